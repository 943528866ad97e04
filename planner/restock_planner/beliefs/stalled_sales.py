"""Runs of periods with no sale, although the ledger shows stock. The shelf may be empty, or demand may have ended."""

from dataclasses import dataclass

import numpy as np

from restock_planner.beliefs.timeline import Timeline
from restock_planner.common.arrays import Flags, Floats
from restock_planner.forecasting.history import History

UNLIKELY = 10.0  # the surprise of such a run
LONGER = 1.5  # and it is this many times as long as any other in the year before
HOLDS_DAYS = 14  # for so long after that, the forecast does not take it for an end of demand
STEADY = 0.9  # the share of periods with a sale, in the year before
ENDED = 0.02  # the weight of the sales before such an end


@dataclass(frozen=True, slots=True)
class Stall:
    row: int
    start: int
    stop: int  # the next period with a sale, or the plan's own
    stock: float  # that the ledger showed before any delivery
    is_demand_over: bool  # it has lasted too long, or new goods do not sell either
    ended_by_delivery: bool
    was_steady: bool  # otherwise its sales come in bursts, and long lulls are likelier than chance alone suggests


def stalls_in(
    timeline: Timeline, sales: Floats, surprise: Floats, totals: Floats, closing: Floats, needs_counts: Flags
) -> list[Stall]:
    """`totals` is each run's whole surprise. Where `needs_counts`, a run counts only if it holds two counts."""
    stalls, today = [], timeline.today
    is_last = (totals[:, :today] >= UNLIKELY) & (np.append(sales[:, 1:], np.ones((len(sales), 1)), axis=1) > 0)
    for row, last in np.argwhere(is_last & (closing[:, :today] > 0)).tolist():
        sold = np.flatnonzero(sales[row, :last])
        start, stop = int(sold[-1]) + 1, last + 1
        stock, counts = closing[row, start:stop], np.count_nonzero(~np.isnan(timeline.counts[row, start:stop]))
        usual_gap = np.diff(sold[sold >= start - timeline.periods.in_days(364)]).max(initial=1) - 1
        evidence = surprise[row, start:stop] * ~((stock <= 0) | timeline.was_closed[row, start:stop])
        if counts < 2:
            evidence *= ~(timeline.silent | needs_counts)[row, start:stop]
        is_clear = (np.cumsum(evidence) >= UNLIKELY) & (np.arange(1, stop - start + 1) > LONGER * usual_gap)
        if is_clear.any():
            stalls.append(_stall(timeline, row, start, start + int(is_clear.argmax()), stop, evidence, stock))
    return stalls


def has_ended_here_only(stall: Stall, timeline: Timeline) -> bool:
    """Demand has long been over at this location, while others still sell. So it is no off-season."""
    recent = timeline.today - timeline.periods.in_days(HOLDS_DAYS)
    is_lasting = stall.is_demand_over and stall.stop == timeline.today and stall.start <= recent
    return bool(is_lasting and timeline.sold[stall.row, -1] <= 0 and (timeline.sold[:, recent:] > 0).any())


def without_ended_demand(history: History, ended: list[Stall]) -> History:
    """Smoothing would take months to forget it. One new sale ends the stall, and brings the history back."""
    sales, exposure = history.sales.copy(), history.exposure.copy()
    for stall in ended:
        sales[stall.row, : stall.start] *= ENDED
        exposure[stall.row, : stall.start] *= ENDED
        exposure[stall.row, stall.start :] = 1.0
    return History(sales, exposure, history.has_row)


def _stall(timeline: Timeline, row: int, start: int, clear: int, stop: int, evidence: Floats, stock: Floats) -> Stall:
    deliveries = np.flatnonzero(timeline.received[row, start : stop + 1])
    first = int(deliveries[0]) if len(deliveries) else stop - start + 1
    unsold = evidence[first:].sum()  # new goods that do not sell either show that an empty shelf is not the cause
    is_over = unsold >= UNLIKELY or stop - clear > timeline.periods.in_days(HOLDS_DAYS)
    before = stock[:first][~np.isnan(stock[:first])]
    resumed = stop < timeline.today and start + first > clear and first <= stop - start and unsold < UNLIKELY / 2
    shown = float(before[-1]) if len(before) else float(stock[-1])
    year = timeline.sold[row, max(start - timeline.periods.in_days(364), 0) : start]
    sells = year[(year > 0).argmax() :] > 0
    weekdays = np.arange(len(sells)) % timeline.periods.week
    was_steady = sells.sum() >= STEADY * np.isin(weekdays, weekdays[sells]).sum()  # on the days that it is open
    by_delivery = resumed and len(before) and shown > 0
    return Stall(row, start, stop, shown, bool(is_over and not resumed), bool(by_delivery), bool(was_steady))
