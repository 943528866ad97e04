"""A quick estimate of when stock runs out, and of what that would cost.

All stock at and below a location is treated as one pool.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.model.capacity import usual_limit
from restock_planner.model.supplier_calendar import LONGEST_PROTECTION_DAYS, order_periods
from restock_planner.model.transactions import Disruption
from restock_planner.policy.lot_sizing import round_order


@dataclass(frozen=True)
class StockoutRisk:
    runs_out: int | None  # the first period whose forecast demand is not met
    short: float  # the most units missing, on forecast demand
    stake: float | None  # the expected shortage cost, where costs are given


def demand_below(situation: Situation, at: int, count: int) -> tuple[Floats, Floats]:
    """Mean and variance of the demand at and below a location, from today to the close of each period."""
    tree, outlook = situation.tree, situation.outlook
    if count > outlook.horizon:
        outlook = situation.demand_to_come(count)
    below = tree.at_and_below(at)
    variances = outlook.total_variance[below, 1 : count + 1]
    pooled = outlook.pooled(variances.sum(axis=0), np.sqrt(variances).sum(axis=0))
    return outlook.total_mean[below, 1 : count + 1].sum(axis=0), pooled


def supply_below(situation: Situation, at: int, count: int, *, with_overdue: bool = True) -> Floats:
    """By period: the stock at and below a location, plus all that is due by then.

    Goods in transit between those locations count as stock.
    """
    coming = np.zeros(count)
    for each in situation.tree.at_and_below(at).tolist():
        coming[0] += situation.positions[each].stock
        for supply in (*situation.positions[each].on_its_way, *situation.positions[each].replaced_stock):
            period = max(supply.period, 0) if each == at or supply.period > situation.tree.lead_time[each] else 0
            if period < count and (with_overdue or supply.period >= 0):
                coming[period] += supply.quantity
    return np.cumsum(coming)


def risk_of(situation: Situation, at: int, supply: Floats, first: int = 0) -> StockoutRisk:
    """The risk of a stockout, given cumulative `supply` by period. Periods before `first` are ignored."""
    mean, variance = demand_below(situation, at, len(supply))
    missing = (mean - supply)[first:]
    expected = list(map(_expected_above_zero, missing.tolist(), np.sqrt(variance[first:]).tolist()))
    units = max(expected) if situation.policy.loses_sales else sum(expected)  # backorders cost in every period
    is_out = missing >= 0.5
    return StockoutRisk(
        runs_out=first + int(is_out.argmax()) if is_out.any() else None,
        short=max(float(missing.max()), 0.0),
        stake=units * float(situation.protection.shortage_cost[at]) if situation.tree.priced else None,
    )


def _expected_above_zero(mean: float, sd: float) -> float:
    if sd <= 0:
        return max(mean, 0.0)
    z = mean / sd
    return max(sd * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) + mean * math.erfc(-z / math.sqrt(2)) / 2, 0.0)


def periods_until_resupply(situation: Situation, at: int) -> int:
    """The periods until a shipment decided at the next chance can reach the customers."""
    tree, periods = situation.tree, int(situation.protection.periods[at])
    if at or not situation.calendar.closure:
        return periods
    from_others = situation.next_other_arrival + tree.reach[0] - tree.lead_time[0] - 1
    return int(min(periods + max(situation.calendar.closure_left - 1, 0), from_others))


def closure_risk(situation: Situation, closure: Disruption) -> StockoutRisk | None:
    """The risk of a stockout until the first order after the closure can reach the customers.

    None where the closure is over, or more than a year ahead.
    """
    periods, tree = situation.periods, situation.tree
    start, longest = max(periods.index(closure.start.toordinal() - 1) + 1, 0), periods.in_days(LONGEST_PROTECTION_DAYS)
    if start > longest or (closure.end and closure.end < periods.today):
        return None
    is_open = order_periods(tree.sourcing.supplier, situation.shared.disruptions, periods, start + longest)
    is_open[-1] = True
    reach, lead_time = int(tree.reach[0]), int(tree.lead_time[0])
    reopens = start + int(is_open[start:].argmax())
    supply = supply_below(situation, 0, max(reopens + reach - 1, start + 1))
    sold = np.append(0.0, demand_below(situation, 0, len(supply))[0])
    position = situation.echelon_positions()[0] - situation.positions[0].withheld("held", "declined")
    safety = situation.levels[0] - situation.protection.mean[0]
    chances = [*np.flatnonzero(is_open[1:start]) + 1, reopens]
    limit = usual_limit(tree.item, situation.shared.capacities())
    for done, (period, following) in enumerate(pairwise(chances), 2):  # the orders placed before the closure
        # What the later orders can bring; the rest is ordered early.
        later = limit * (len(chances) - done) if done < len(chances) else 0.0
        covered = max(sold[following + reach - 1], sold[reopens + reach - 1] - later) - sold[period]
        level = safety + covered if np.isnan(tree.fixed_level[0]) else situation.levels[0]
        room = tree.max_stock.sum() + sold[min(period + lead_time + 1, len(supply))] - position
        order = round_order(
            level - position + sold[period], tree.sourcing.pack_size, tree.sourcing.moq, min(room, limit)
        )
        position += order
        supply[period + lead_time :] += order
    if second := tree.second_source:
        wait = 1 if situation.policy.loses_sales else reopens - start
        if not tree.priced or (tree.premium_of(second) or 0.0) < wait * situation.protection.shortage_cost[0]:
            supply[start + second.lead_time :] += max(sold[-1] - position, 0.0) + sold[-1]
    return risk_of(situation, 0, supply, start)
