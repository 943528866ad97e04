"""Sales and returns that are far larger than anything before them."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from restock_planner.beliefs.timeline import Timeline
from restock_planner.common.arrays import Floats
from restock_planner.common.jit import inlined, kernel
from restock_planner.forecasting.promotion_calendar import LONGEST_DAYS
from restock_planner.model.holidays import Holidays
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.transactions import GivenForecast

TIMES, MARGIN = 4.0, 20.0  # a typo is more than TIMES the largest earlier sale, plus MARGIN
FEWEST_SALES = 10
CONFIRMS_WITHIN = 7  # periods in which a second sale of that size shows a new level of demand
BEYOND_BELIEF = 30.0  # times the largest earlier sale; even a run of these is a mistake
RECURRING = 3  # so many on separate occasions are real, whatever their size
CANCELS_WITHIN = 28  # periods in which a return of that size takes the typo back


@dataclass(frozen=True, slots=True)
class Typo:
    row: int
    column: int
    excess: float  # reported, less believed
    is_absurd: bool  # otherwise it may be a peak that comes every year, which the forecast judges for itself
    is_cancelled: bool = False  # by a return, so that nobody needs telling


def typos_in(timeline: Timeline, sku: Sku, holidays: Holidays) -> list[Typo]:
    believed = timeline.sold.copy()
    _replace_typos(timeline.sold, believed)
    typos: list[Typo] = []
    for row, column in np.argwhere(believed != timeline.sold).tolist():
        sold, earlier = timeline.sold[row, column], typos[-1] if typos else None
        if earlier and _takes_back(earlier, row, column, sold):
            typos[-1:] = Typo(row, earlier.column, -sold, True, True), Typo(row, column, sold, True, True)
        elif not _was_foreseen(timeline, row, column, sku.forecasts):
            most = BEYOND_BELIEF * believed[row, :column].max()
            if not 0 < sold <= most * _announced_lift(timeline, row, column, sku, holidays):
                typos.append(Typo(row, column, sold - believed[row, column], sold > most))
    return typos


def is_borne_out(typo: Typo, timeline: Timeline, sku: Sku, location_names: list[str]) -> bool:
    """Whether a later count reports customers waiting for it. Books with a typo show a negative stock instead."""
    name, counts = timeline.names[typo.row], sku.counts
    if typo.is_absurd or typo.excess <= 0 or name not in location_names:
        return False
    is_since = (counts["day"] >= timeline.date_of(typo.column).toordinal()) & (
        counts["day"] <= timeline.periods.last_day
    )
    return bool(
        (counts["backlog"][is_since & (counts["location"] == location_names.index(name))] >= typo.excess / 2).any()
    )


def _takes_back(typo: Typo, row: int, column: int, sold: float) -> bool:
    is_near = typo.row == row and column - typo.column <= CANCELS_WITHIN and not typo.is_cancelled
    return is_near and sold < 0 and abs(typo.excess + sold) <= typo.excess / 2


def _was_foreseen(timeline: Timeline, row: int, column: int, forecasts: list[GivenForecast]) -> bool:
    own = (each for each in forecasts if each.location == timeline.names[row])
    highest = sum(
        each.mean + 3 * (each.sd or 0.0) for each in own if not each.day or timeline.column_of(each.day) == column
    )
    return bool(0 < timeline.sold[row, column] <= TIMES * highest)


def _announced_lift(timeline: Timeline, row: int, column: int, sku: Sku, holidays: Holidays) -> float:
    """The share of `BEYOND_BELIEF` that a promotion, a holiday or its eve makes believable. 0 in an ordinary period."""
    name, first = timeline.names[row], timeline.date_of(column)
    last = first + timedelta(timeline.periods.days - 1)
    lifts = [
        1.0 if each.uplift is None else max(each.uplift / TIMES, 1.0)
        for each in sku.promotions
        if each.includes(name, first, last)
        and (each.end - each.start).days < LONGEST_DAYS
        and not (each.is_adjustment and (each.uplift or 0) < 2)
    ]
    is_holiday = any(holidays.on(name, first + timedelta(ahead)) for ahead in range(timeline.periods.days + 1))
    return max(lifts, default=float(is_holiday) / 3)


@kernel
def _replace_typos(sold: Floats, believed: Floats) -> None:
    """A typo is believed to be an average period."""
    for series in range(len(sold)):
        largest, mean, sales = 0.0, 0.0, 0
        for period in range(sold.shape[1]):
            units = sold[series, period]
            is_odd = sales >= FEWEST_SALES and abs(units) > TIMES * largest + MARGIN
            if is_odd and not _is_confirmed(sold[series], believed[series], period, largest):
                believed[series, period] = np.rint(mean)
            else:
                largest, sales, mean = max(largest, units), sales + (units > 0), mean + 0.1 * (max(units, 0.0) - mean)


@kernel
def _is_confirmed(sold: Floats, believed: Floats, period: int, largest: float) -> bool:
    """Whether earlier sales of this size make it a pattern. If so, they are believed too."""
    units, latest, times = sold[period], period, 1
    for earlier in range(period - 1, -1, -1):
        if _is_alike(sold, believed, earlier, units):
            if latest - earlier > CONFIRMS_WITHIN:
                latest, times = earlier, times + 1
            elif latest == period and units <= BEYOND_BELIEF * largest:
                times = RECURRING
    for earlier in range(period if times >= RECURRING else 0):
        if _is_alike(sold, believed, earlier, units):
            believed[earlier] = sold[earlier]
    return times >= RECURRING


@inlined
def _is_alike(sold: Floats, believed: Floats, period: int, units: float) -> bool:
    return bool(believed[period] != sold[period] and 0 < units / TIMES <= sold[period] <= units * TIMES)
