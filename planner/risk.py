"""A quick look ahead: when stock runs out, and what that would cost. All stock below a location counts as one."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.capacity.terms import usual_limit
from planner.inputs import Disruption, Floats
from planner.ordering.calendar import LONGEST_COVER_DAYS, order_periods
from planner.ordering.packs import round_order
from planner.situation import Situation


@dataclass(frozen=True)
class Risk:
    runs_out: int | None  # the first period whose forecast demand is not met
    short: float  # the most units missing, on forecast demand
    stake: float | None  # the expected shortage cost, where costs are given


def demand_below(now: Situation, at: int, count: int) -> tuple[Floats, Floats]:
    """Mean and variance of the demand at and below a location, from today to the close of each period."""
    outlook = now.outlook if count <= now.outlook.horizon else now.forecaster.outlook(now.tree.names, count)
    below = now.tree.at_and_below(at)
    variances = outlook.total_variance[below, 1 : count + 1]
    pooled = outlook.pooled(variances.sum(axis=0), np.sqrt(variances).sum(axis=0))
    return outlook.total_mean[below, 1 : count + 1].sum(axis=0), pooled


def supply_below(now: Situation, at: int, count: int, *, with_overdue: bool = True) -> Floats:
    """The stock at and below a location, with all that is due by each period. What moves within them is stock."""
    coming = np.zeros(count)
    for each in now.tree.at_and_below(at).tolist():
        coming[0] += now.positions[each].stock
        for supply in now.positions[each].on_its_way:
            period = max(supply.period, 0) if each == at or supply.period > now.tree.lead_time[each] else 0
            if period < count and (with_overdue or supply.period >= 0):
                coming[period] += supply.quantity
    return np.cumsum(coming)


def risk_of(now: Situation, at: int, supply: Floats, first: int = 0) -> Risk:
    """Over the periods of `supply`, from `first` on."""
    mean, variance = demand_below(now, at, len(supply))
    missing = (mean - supply)[first:]
    expected = list(map(_expected_above_zero, missing.tolist(), np.sqrt(variance[first:]).tolist()))
    units = max(expected) if now.policy.loses_sales else sum(expected)  # backlog costs in every period
    is_out = missing >= 0.5
    return Risk(
        runs_out=first + int(is_out.argmax()) if is_out.any() else None,
        short=max(float(missing.max()), 0.0),
        stake=units * float(now.cover.shortage_cost[at]) if now.tree.priced else None,
    )


def _expected_above_zero(mean: float, sd: float) -> float:
    if sd <= 0:
        return max(mean, 0.0)
    z = mean / sd
    return max(sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) + mean * math.erfc(-z / math.sqrt(2)) / 2, 0.0)


def until_mended(now: Situation, at: int) -> int:
    """The periods until a shipment decided at the next chance can reach the customers."""
    return int(now.cover.periods[at]) + (at == 0) * max(now.calendar.closure_left - 1, 0)


def closure_risk(now: Situation, closure: Disruption) -> Risk | None:
    """Until the first order after it can reach the customers. None where it is over, or more than a year ahead."""
    periods, tree = now.periods, now.tree
    start, longest = max(periods.index(closure.start.toordinal() - 1) + 1, 0), periods.in_days(LONGEST_COVER_DAYS)
    if start > longest or (closure.end and closure.end < periods.today):
        return None
    is_open = order_periods(tree.supplier, now.shared.disruptions, periods, start + longest)
    is_open[-1] = True
    reach, lead_time = int(tree.reach[0]), int(tree.lead_time[0])
    reopens = start + int(is_open[start:].argmax())
    supply = supply_below(now, 0, max(reopens + reach - 1, start + 1))
    sold = np.append(0.0, demand_below(now, 0, len(supply))[0])
    position = now.echelon_positions()[0] - now.positions[0].withheld("held", "declined")
    safety, chances = now.levels[0] - now.cover.mean[0], [*np.flatnonzero(is_open[1:start]) + 1, reopens]
    limit = usual_limit(tree.item, now.shared.capacities())
    for done, (period, following) in enumerate(pairwise(chances), 2):  # the orders that go out before it
        later = limit * (len(chances) - done) if done < len(chances) else 0.0  # what they cannot bring is bought ahead
        covered = max(sold[following + reach - 1], sold[reopens + reach - 1] - later) - sold[period]
        level = safety + covered if np.isnan(tree.fixed_level[0]) else now.levels[0]
        room = tree.max_stock.sum() + sold[min(period + lead_time + 1, len(supply))] - position
        order = round_order(level - position + sold[period], tree.item.pack_size, tree.item.moq, min(room, limit))
        position += order
        supply[period + lead_time :] += order
    return risk_of(now, 0, supply, start)
