"""How a query's result differs from the last one."""

from dataclasses import dataclass

import numpy as np

from restock_connectors.schema.columns import Rows
from restock_connectors.schema.tables import Table
from restock_planner.common.arrays import Flags


@dataclass(frozen=True)
class Difference:
    before: Rows
    now: Rows
    is_new: Flags  # for each row of `now`: its key was not there before
    is_changed: Flags  # and whether it is new or has other values
    vanished: Rows

    @classmethod
    def of(cls, table: Table, before: Rows, now: Rows) -> "Difference":
        """Both have one row per key."""
        if not before or not now:
            return cls(before, now, np.ones(len(now), bool), np.ones(len(now), bool), before)
        both = before.followed_by(now)
        old_keys, keys = np.split(both.keys(table.key), [len(before)])
        old_rows, rows = np.split(both.keys(both.columns), [len(before)])
        vanished = only(before, ~np.isin(old_keys, keys))
        return cls(before, now, ~np.isin(keys, old_keys), ~np.isin(rows, old_rows), vanished)

    @property
    def changed(self) -> Rows:
        return only(self.now, self.is_changed)


def only(rows: Rows, wanted: Flags) -> Rows:
    return rows if wanted.all() else rows.take(np.flatnonzero(wanted))


def having(rows: Rows, column: str, values: set[str]) -> Rows:
    return only(rows, rows.column(column).where(values.__contains__))
