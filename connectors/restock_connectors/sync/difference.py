"""How a query's result differs from the last one."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, repeat

import numpy as np

from restock_connectors.schema.columns import Rows
from restock_connectors.schema.tables import Table
from restock_planner.common.arrays import Flags, Ints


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
        of_key = _numbered(np.zeros(len(before) + len(now), np.int64), before, now, table.key)
        of_row = _numbered(of_key, before, now, {*before.columns, *now.columns}.difference(table.key))
        (old_keys, keys), (old_rows, rows) = (np.split(each, [len(before)]) for each in (of_key, of_row))
        vanished = only(before, ~np.isin(old_keys, keys))
        return cls(before, now, ~np.isin(keys, old_keys), ~np.isin(rows, old_rows), vanished)

    @property
    def changed(self) -> Rows:
        return only(self.now, self.is_changed)


def _numbered(numbers: Ints, before: Rows, now: Rows, columns: Iterable[str]) -> Ints:
    """Refine the numbers of both tables' rows, so that an old row shares a new one's only if these columns agree."""
    for name in columns:
        old, new = before.column(name), now.column(name)
        index, absent = dict(zip(new.values, count(), strict=False)), len(new.values)
        if (int(numbers.max()) + 1) * (absent + 1) >= 2**63:
            numbers = np.unique(numbers, return_inverse=True)[1]
        codes = (np.fromiter(map(index.get, each.values, repeat(absent)), np.int32)[each.codes] for each in (old, new))
        numbers = numbers * (absent + 1) + np.concatenate(list(codes))
    return numbers


def only(rows: Rows, wanted: Flags) -> Rows:
    return rows if wanted.all() else rows.take(np.flatnonzero(wanted))


def having(rows: Rows, column: str, values: set[str]) -> Rows:
    return only(rows, rows.column(column).where(values.__contains__))
