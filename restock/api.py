"""The Python API: DataFrames or a folder in, decisions out. No server is needed."""

import datetime
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from restock.offline.backtest import run_backtest
from restock.offline.backtest_window import window_of
from restock.offline.contract import find_contract
from restock.offline.forecast import COLUMNS, forecasts, rows_of
from restock.offline.routes import plan_routes
from restock.offline.session import PlanningSession
from restock.offline.simulate import day_after_the_data, run_simulation
from restock_connectors.folder.dataframes import read_frames
from restock_connectors.folder.planning_folder import Folder, read_folder
from restock_connectors.schema.events import plan_date
from restock_connectors.schema.settings import checked
from restock_planner.context.decisions import Decision

__all__ = ["Decision", "Plan", "backtest", "contract", "forecast", "levels", "plan", "routes", "simulate"]

Tables = str | os.PathLike[str] | Mapping[str, pd.DataFrame]
_COLUMNS = ["id", "type", "date", "sku", "location", "supplier", "source", "quantity", "due", "reason"]


@dataclass(frozen=True)
class Plan:
    """The decisions for one date, in the order in which they are made."""

    date: datetime.date
    decisions: list[Decision]

    def to_frame(self) -> pd.DataFrame:
        """One row per decision: its `id` and `type`, and a column for each field of its data."""
        rows = [{"id": decision.id, "type": decision.type, **decision.data} for decision in self.decisions]
        return pd.DataFrame(rows, columns=list(dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row)])))


def plan(
    tables: Tables, *, date: datetime.date | str | None = None, settings: Mapping[str, object] | None = None
) -> Plan:
    """Make the plan that the agent would, from a planning folder or DataFrames by table name.

    `date` is today's business date unless given. `settings` win over the folder's. Raises `BadInput`.
    """
    session = _open(tables, date, settings)
    return Plan(session.date, session.plan()[1])


def levels(
    tables: Tables, *, date: datetime.date | str | None = None, settings: Mapping[str, object] | None = None
) -> pd.DataFrame:
    """The order-up-to `level` of each `sku` and `location`, with its `position` and the `periods` of `demand` covered.

    The arguments are those of `plan`.
    """
    rows = _open(tables, date, settings).levels()
    columns = ["sku", "location", "level", "position", "periods", "demand"]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*columns, *(name for row in rows for name in row)])))


def contract(
    tables: Tables,
    *,
    change_cost: float | None = None,
    sku: str | None = None,
    location: str | None = None,
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """The demand pattern that is cheapest for a buyer and a plant together, as `restock contract --json` gives it."""
    return find_contract(_open(tables, date, settings, after_the_data=True), sku, location, change_cost)


def routes(
    tables: Tables, *, date: datetime.date | str | None = None, settings: Mapping[str, object] | None = None
) -> dict[str, Any]:
    """The visits over the horizon, as `restock routes --json` gives them. The arguments are those of `plan`."""
    return plan_routes(_open(tables, date, settings))[0]


def simulate(
    tables: Tables,
    *,
    periods: int = 100_000,
    seed: int = 0,
    compare: Sequence[Mapping[str, object]] = (),
    bound: bool = False,
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """The policy's mean costs a period on sampled demand and closures, as `restock simulate --json` gives them.

    Each of `compare` holds other settings to run on the same demand. `date` is just after the data unless given.
    """
    others = [checked({name: str(value) for name, value in changes.items()}, "compare") for changes in compare]
    session = _open(tables, date, settings, after_the_data=True)
    return run_simulation(session, periods=periods, seed=seed, compare=others, bound=bound)


def forecast(
    tables: Tables,
    *,
    periods: int | None = None,
    date: datetime.date | str | None = None,
    settings: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Demand by `date`, `sku` and `location`, with the columns that `restock forecast` saves.

    `periods` is 28 days or 8 weeks, and `date` just after the data, unless given.
    """
    dates, found = forecasts(_open(tables, date, settings, after_the_data=True), periods)
    rows = [row for each in found for row in rows_of(dates, each)]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def backtest(
    tables: Tables,
    *,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    restore_demand: bool = False,
    settings: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """Mean costs a period on the history, beside the usual rules, as `restock backtest --json` gives them."""
    first, last, overrides = _day(start, "start"), _day(end, "end"), checked(settings or {}, "settings")
    folder = _read(tables, overrides)
    window = window_of(folder, overrides, first, last, _warn)
    session = PlanningSession(folder, window.start, overrides, warn=_warn)
    return run_backtest(session, window.periods, restore=restore_demand)


def _open(
    tables: Tables,
    date: datetime.date | str | None,
    settings: Mapping[str, object] | None,
    after_the_data: bool = False,
) -> PlanningSession:
    day, overrides = _day(date, "date"), checked(settings or {}, "settings")
    folder = _read(tables, overrides)
    if after_the_data:
        day = day or day_after_the_data(folder, overrides)
    return PlanningSession(folder, day, overrides, warn=_warn)


def _day(date: datetime.date | str | None, name: str) -> datetime.date | None:
    if date is None:
        return None
    return plan_date(date.isoformat()[:10] if isinstance(date, datetime.date) else date, name)


def _read(tables: Tables, overrides: dict[str, Any]) -> Folder:
    return read_frames(tables, _warn) if isinstance(tables, Mapping) else read_folder(Path(tables), _warn, overrides)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
