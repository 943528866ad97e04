"""Chooses the periods that a backtest replays, and checks that the history is long enough."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from restock_connectors.folder.planning_folder import Folder, Warn
from restock_connectors.schema import settings
from restock_connectors.schema.settings import Settings
from restock_planner.common.errors import BadInput
from restock_planner.model.periods import Periods
from restock_planner.model.sourcing import WEEKDAYS
from restock_worker.runtime.clock import first_of_period

LEAST_LEARNING = {1: 7, 7: 4}  # periods of sales before the window, by the days in a period
ENOUGH = {1: 28, 7: 8}  # to learn from, and to judge by
USUAL_DAYS = 364
LONG_GAP_DAYS = 28


@dataclass(frozen=True)
class Window:
    start: date
    periods: int


def window_of(folder: Folder, overrides: Settings, start: date | None, end: date | None, warn: Warn) -> Window:
    """By default, the window is the last year of the history, or the last two thirds of a shorter one."""
    days = sorted(map(date.fromisoformat, folder.rows("demand").column("date").distinct()))
    if not days:
        raise BadInput("There is no history to replay. Add demand.csv, with the columns date, sku, location, quantity.")
    warn_of_gaps(folder, warn)
    chosen = settings.layered(folder.settings, overrides)
    if not chosen["week_start"]:
        is_weekly = len({day.weekday() for day in days}) == 1
        chosen["week_start"] = WEEKDAYS[(days[0] if is_weekly else start or days[0]).weekday()]
    periods = Periods(first_of_period(days[0], chosen), 7 if chosen["period"] == "week" else 1)
    last, least = periods.index(days[-1].toordinal()), LEAST_LEARNING[periods.days] * _needs_history(folder)
    history = f"The history runs from {days[0]} to {days[-1]}"
    if last < least:
        raise BadInput(
            f"{history}, which is too short to judge. A backtest needs {periods.span(least)} of sales to learn from "
            f"and at least 1 to replay; {periods.span(ENOUGH[periods.days])} of each are better."
        )

    stop = periods.index(end.toordinal()) if end else last
    usual = max(stop + 1 - periods.in_days(USUAL_DAYS), (stop + 1) // 3, least)
    first = periods.index(start.toordinal()) if start else min(usual, stop)
    fix = f"Choose dates from {periods.start(least)} to {days[-1]}."
    if start and end and end < start:
        raise BadInput(f"The window ends on {end}, before it starts on {start}. Swap the dates.")
    if not 0 <= first <= stop <= last:
        asked = " ".join(f"{word} {day}" for word, day in (("from", start), ("to", end)) if day)
        raise BadInput(f"{history}, so it does not hold the window {asked}. {fix}")
    if first < least:
        raise BadInput(
            f"{history}, so it is too short before {periods.start(first)}: the forecast needs {periods.span(least)} "
            f"of sales to learn from. {fix}"
        )
    if least and first < ENOUGH[periods.days]:
        warn(f"The forecast starts with only {periods.span(first)} of sales. A later start would judge it more fairly.")
    if stop - first + 1 < ENOUGH[periods.days]:
        warn(
            f"A window of {periods.span(stop - first + 1)} says little about the policies, because the opening "
            "stock decides much of the cost, and safety stock seldom pays in so short a time."
        )
    return Window(periods.today + timedelta(days=first * periods.days), stop - first + 1)


def warn_of_gaps(folder: Folder, warn: Warn) -> None:
    """A long gap in the demand rows is more often a broken export or a mistyped year than a time with no sales."""
    rows = folder.rows("demand")
    days = sorted(map(date.fromisoformat, {row["date"] for row in rows}))
    gaps = sorted((later - earlier, earlier, later) for earlier, later in pairwise(days))
    if len(gaps) > 2 and gaps[-1][0] > max(timedelta(days=LONG_GAP_DAYS), 4 * gaps[len(gaps) * 3 // 4 - 1][0]):
        _, earlier, later = gaps[-1]
        place = folder.sheets["demand"].place(next(at for at, row in enumerate(rows) if row["date"] == str(later)))
        warn(f"{place}: there is no demand row between {earlier} and {later}. Check the date, or the export.")


def _needs_history(folder: Folder) -> bool:
    """False if every SKU and location that sells has a given forecast or a fixed order-up-to level."""
    given = [*folder.rows("forecast"), *(row for row in folder.rows("stocking") if "level" in row)]
    provided = {(row["sku"], row["location"]) for row in given}
    return any((row["sku"], row["location"]) not in provided for row in folder.rows("demand"))
