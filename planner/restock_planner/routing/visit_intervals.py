"""What each interval between two visits costs a shelf in service and money, under each approach.

Tables hold a visit in period i and the next in j at [i + 1, j]. Row 0 is the interval before the first visit.
"""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.settings import Routing
from restock_planner.routing import service_violation_index
from restock_planner.routing.ambiguity_set import NORMAL_MAD
from restock_planner.routing.shelf import DUST, Shelf, ShelfLevel

MOST_SAFETY = 4.0  # standard deviations; safety stock beyond that does not grow with the interval
CONFIDENCE = 1.96  # the paper's Gamma, for the total demand under Cost-R


@dataclass(frozen=True)
class IntervalTables:
    service: Floats  # the index, or what stands in for it; it counts before any money
    money: Floats
    total: Floats  # to have been sent, with that visit's load


def demand_paths_of(shelf: Shelf, routing: Routing) -> service_violation_index.DemandPaths:
    demand, window = shelf.demand, (shelf.min_stock, shelf.max_stock)
    paths = demand.worst_case
    if shelf.level is None and routing.approach == "svi-s":
        paths = demand.sampled
    elif shelf.level is None and routing.approach == "svi-rs" and demand.scenarios:
        paths = demand.by_scenario
    return service_violation_index.DemandPaths.of(
        paths, shelf.idle, shelf.lag, window, service_violation_index.utility_of(routing.utility)
    )


def intervals_of(shelf: Shelf, routing: Routing, most: Floats) -> IntervalTables:
    """`most` is what the source can have sent it by each period."""
    if shelf.level:
        return _by_level(shelf, shelf.level, most, routing.objective)
    if routing.approach == "cost-r":
        service, total = _robust(shelf, routing.spread, most)
    elif routing.approach == "mvp":
        service, total = _least_likely_violation(shelf, most)
    else:
        service, total = np.zeros((2, shelf.periods + 1, shelf.periods + 1))
        service_violation_index.tabulate(demand_paths_of(shelf, routing), shelf.demand.below, most, service, total)
    return IntervalTables(service, shelf.holding_cost * total * _gaps(shelf.periods), total)


def _gaps(periods: int) -> Floats:
    return np.maximum(np.arange(periods + 1.0) - _firsts(periods), 0.0)


def _firsts(periods: int) -> Floats:
    return np.maximum(np.arange(-1, periods), 0)[:, None]


def _since_visit(values: Floats, lag: int) -> Floats:
    """By row of a table and period: the sum from the visit up to that period's closing."""
    summed, periods = np.append(0.0, np.cumsum(values)), len(values) - lag
    return np.asarray(np.maximum(summed[lag + 1 :] - summed[_firsts(periods).astype(int)], 0.0))


def by_stretch(wanted: Floats) -> Floats:
    """From what each period wants, by row, to what each stretch does."""
    periods = wanted.shape[1]
    wanted = np.where(np.arange(periods) >= _firsts(periods), wanted, -np.inf)
    return np.column_stack([np.full(periods + 1, -np.inf), np.maximum.accumulate(wanted, axis=1)])


def _summed(by_period: Floats) -> Floats:
    """From [row, end, period], over the periods of each stretch."""
    periods = np.arange(by_period.shape[2])
    within = (periods >= _firsts(len(periods))[:, :, None]) & (periods < np.arange(len(periods) + 1)[:, None])
    return np.asarray((by_period * within).sum(axis=2))


def _sendable(total: Floats, most: Floats) -> Floats:
    return np.clip(total, 0.0, np.append(0.0, most)[:, None])


def _by_level(shelf: Shelf, level: ShelfLevel, most: Floats, objective: str) -> IntervalTables:
    """The level's safety stock grows with the spread of demand until the next visit."""
    sd = np.sqrt(_since_visit(level.variance, shelf.lag) + _since_visit(level.level_sd, shelf.lag) ** 2)
    safety = np.full_like(sd, level.safety)
    if not level.is_fixed:
        factor = min(max(level.safety, 0.0) / max(sd[0, 0], DUST), MOST_SAFETY)
        safety = factor * sd + max(level.safety - factor * sd[0, 0], 0.0) * (sd[0, 0] > 0)
    idle = shelf.idle[shelf.lag :]
    wanted = np.ceil(shelf.min_stock + safety - idle - (0.5 if sd.any() and not level.is_fixed else DUST))
    wanted = np.maximum(wanted, shelf.lacking)
    total = _sendable(shelf.pack_size * np.ceil(by_stretch(wanted) / shelf.pack_size - DUST), shelf.room)
    sent = _sendable(total, most)
    service = service_violation_index.EXCESS_PRICE * _summed(np.maximum(shelf.lacking - sent[:, :, None], 0.0))
    money = shelf.holding_cost * sent * _gaps(shelf.periods)
    if level.is_fixed:  # it is kept to as closely as the vehicles allow
        service += _summed(np.maximum(wanted[:, None] - sent[:, :, None], 0.0))
        if objective == "service":
            service += _summed(np.maximum(sent[:, :, None] - np.maximum(wanted[:, None], 0.0), 0.0))
    elif sd.any():
        spread = np.maximum(sd[:, None], DUST) / 1.7  # a logistic curve stands in for the normal one
        money += level.shortage_cost * _summed(spread * np.logaddexp(0.0, -(idle + sent[:, :, None]) / spread))
    return IntervalTables(service, money, total)


def _robust(shelf: Shelf, spread: float, most: Floats) -> tuple[Floats, Floats]:
    """Cost-R: the window must hold for all demand in the paper's set 16."""
    sd, idle = shelf.demand.mad / NORMAL_MAD * (shelf.demand.above > 0), shelf.idle[shelf.lag :]
    reach = spread * _since_visit(sd, shelf.lag)
    reach = np.minimum(reach, CONFIDENCE * np.sqrt(sd @ sd) + spread * sd.sum() - reach)
    least, highest = shelf.min_stock + reach - idle, shelf.max_stock - reach - idle
    total = by_stretch(least)
    total = _sendable(np.minimum(total, np.maximum(-by_stretch(-highest), by_stretch(shelf.lacking[None]))), most)
    outside = np.maximum(least[:, None] - total[:, :, None], total[:, :, None] - highest[:, None])
    return service_violation_index.EXCESS_PRICE * _summed(outside * (outside > DUST)), total


def _least_likely_violation(shelf: Shelf, most: Floats) -> tuple[Floats, Floats]:
    """MVP: quantities fixed in advance, which put most of the sampled closing stocks inside the window."""
    periods, (chances, deviations) = shelf.periods, shelf.demand.sampled
    stock = (shelf.idle - np.cumsum(deviations, axis=1))[:, shelf.lag :]
    service, total = np.zeros((2, periods + 1, periods + 1))
    for row, first in enumerate([0, *range(periods)]):
        for end in range(first + 1, periods + 1):
            stocks = np.sort(stock[:, first:end], axis=None)
            tried = np.clip(np.append(0.0, shelf.min_stock - stocks[::-1]), 0.0, most[first] if row else 0.0)
            low, high = (stocks.searchsorted(edge - tried) for edge in (shelf.min_stock - DUST, shelf.max_stock + DUST))
            best = (high - low).argmax()
            service[row, end], total[row, end] = (len(stocks) - high[best] + low[best]) * chances[0], tried[best]
    return service, total
