"""How much to order at once, where each order has a cost or the price falls with the quantity.

The order-up-to level becomes the reorder point: an order is placed once the position is below it, and goes `beyond`
it. That is the (s, S) policy, whose cost is that of Zheng and Federgruen, "Finding Optimal (s, S) Policies Is About as
Simple as Evaluating a Single Policy".
"""

import math
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.demand_tables import chance_above, quantile, tables_for
from restock_planner.common.jit import compiled, inlined, kernel
from restock_planner.model.sources import Usage, cost_per_unit
from restock_planner.model.sourcing import Sourcing
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.policy.protection_interval import ProtectionInterval

GRID = 256  # points on each side of the newsvendor's level; a wide range is searched in steps of several units
FINER = 32
LONGEST_LOT_DAYS = 365
LOTS_AHEAD_DAYS = 119  # of further forecast; after that, its last week is taken to go on


@dataclass(frozen=True, slots=True)
class LotRule:
    reorder_level: float = 0.0  # the best for a lone location with backorders
    beyond: float = 0.0
    rate: float = 0.0  # the demand a period that uses up a lot
    most_beyond: float = 0.0  # what a price break may add
    usual_cost: float = 0.0  # of a unit, in the best lot


def lot_rule(protection: ProtectionInterval) -> LotRule:
    tree, sourcing, holding = protection.tree, protection.tree.sourcing, protection.tree.lot_holding_cost
    if not tree.orders_in_lots:
        return LotRule()
    demand = _demand_after(protection)
    total, waiting = np.cumsum(demand), np.cumsum(demand * np.arange(len(demand)))
    if total[-1] <= 0:
        return LotRule()
    # The cover with the least cost for each unit, so that a lot follows the demand that is to come.
    cover = int(np.argmin((sourcing.order_cost + holding * waiting) / np.maximum(total, 1e-12))) + 1
    level = beyond = 0.0
    if sourcing.order_cost:
        level, top = _reorder_rule(protection, total[cover - 1] / cover)
        beyond = min(top - level, np.ceil(total[min(2 * cover + protection.calendar.order_gap, len(total) - 1)]))
        beyond = max(np.floor(beyond - (sourcing.pack_size - 1) / 2), 0.0)  # rounding up to packs adds the rest
    rate = min(total[cover - 1] / cover, total[-1] / len(total))
    return LotRule(level, beyond, rate, total[-1], cost_per_unit(sourcing, Usage(rate, holding)))


def _demand_after(protection: ProtectionInterval) -> Floats:
    """A year's forecast from the end of the protection interval, evened out over each week."""
    outlook, periods = protection.outlook.unconsumed, protection.calendar.periods
    mean, year = outlook.mean[:, : max(outlook.foreseen, periods.week)].sum(axis=0), periods.in_days(LONGEST_LOT_DAYS)
    start = min(int(protection.periods[0]), len(mean) - periods.week)
    weeks = mean[start : len(mean) - (len(mean) - start) % periods.week].reshape(-1, periods.week).mean(axis=1)
    return np.repeat(weeks, periods.week)[np.minimum(np.arange(year), len(weeks) * periods.week - 1)]


def _reorder_rule(protection: ProtectionInterval, rate: float) -> tuple[float, float]:
    """The level below which to order, and the one to order up to."""
    tree, periods, uncertain = protection.tree, protection.calendar.periods, protection.uncertain
    review = 7 / len(tree.sourcing.order_days) if periods.days == 1 else 1.0
    steady_mean, steady_variance, _ = protection.steady
    dispersion = steady_variance.sum() / steady_mean.sum() if steady_mean.sum() > 0 else 1.0
    fractile, holding = max(protection.fractile, 0.05), tree.lot_holding_cost
    order_cost = min(tree.sourcing.order_cost, holding * rate * periods.in_days(LONGEST_LOT_DAYS) ** 2 / 2)
    mean, variance = uncertain.mean[0], uncertain.variance[0]
    tables = tables_for(np.array([mean, review * rate]), np.array([variance, review * rate * dispersion]))
    span = 2 * math.sqrt(2 * order_cost * rate / holding / fractile) + 4 * math.sqrt(variance) + 8
    newsvendor, shortage = quantile(mean, variance, fractile), fractile / (1 - fractile)
    return best_reorder_rule(tables, newsvendor, order_cost / (holding * review), shortage, float(np.ceil(span / GRID)))


@compiled
def best_reorder_rule(
    tables: Floats, newsvendor: float, order_cost: float, shortage_cost: float, step: float
) -> tuple[float, float]:
    """Tries every (s, S), since the cost is not convex. Return s + 1 and S.

    The tables are of demand over the protection interval, and over one review period. Holding costs 1.
    """
    costs = np.zeros(2 * GRID + 1)  # of a period that starts at each position, above that of the best
    for point in range(GRID):
        up, down = newsvendor + point * step, newsvendor - (point + 1) * step
        costs[GRID + point + 1] = costs[GRID + point] + step * (1 - (1 + shortage_cost) * _chance(tables, 0, up, step))
        costs[GRID - point - 1] = costs[GRID - point] - step * (
            1 - (1 + shortage_cost) * _chance(tables, 0, down, step)
        )
    tail = np.array([_chance(tables, 1, point * step, step) for point in range(len(costs))])
    if tail[0] <= 0:
        return newsvendor, newsvendor
    visits = np.zeros(len(costs))  # the periods that start so many steps below S, from one order to the next
    visits[0] = 1 / tail[0]
    for below in range(1, len(visits)):
        for fall in range(1, below + 1):
            visits[below] += (tail[fall - 1] - tail[fall]) * visits[below - fall] / tail[0]
    least, top = np.inf, GRID
    for start in range(GRID, len(costs)):
        cost, length = order_cost, 0.0
        for below in range(start + 1):
            cost, length = cost + visits[below] * costs[start - below], length + visits[below]
            if cost / length < least - 1e-9:
                least, top = cost / length, start
    # To wait pays for as long as a period costs less than the average one.
    level, cost, fine = newsvendor, 0.0, np.ceil(step / FINER)
    for _ in range(GRID * FINER):
        cost -= fine * (1 - (1 + shortage_cost) * _chance(tables, 0, level - fine, fine))
        if cost >= least:
            break
        level -= fine
    return level, newsvendor + (top - GRID) * step


@kernel
def _chance(tables: Floats, row: int, start: float, step: float) -> float:
    """The mean chance that demand exceeds each of `step` units from `start`."""
    points, total = int(min(step, FINER)), 0.0
    for point in range(points):
        total += chance_above(tables, row, start + np.floor(step * (point + 0.5) / points))
    return total / points


def price_rows(sourcing: Sourcing) -> Floats:
    """A row for each price, by rising quantity: the least quantity, and the cost of a unit."""
    breaks = [(each.min_quantity, each.unit_cost) for each in sourcing.breaks if sourcing.unit_cost is not None]
    return np.array([(0.0, sourcing.unit_cost or 0.0), *breaks], float)


@inlined
def value_at(prices: Floats, quantity: float) -> float:
    value = 0.0
    for row in range(len(prices)):
        if quantity >= prices[row, 0] - SLACK:
            value = prices[row, 1] * quantity
    return value


@kernel
def size_lot(
    need: float, room: float, place: Records, may_go_beyond: bool, prices: Floats, pack_size: float, moq: float
) -> float:
    """What to order in place of `need`. Unless it `may_go_beyond`, more is bought only where it costs less in all."""
    if need <= SLACK:
        return need
    wanted: float = need + place.beyond * may_go_beyond
    quantity = round_order(wanted, pack_size, moq, room)
    for row in range(1, len(prices)):
        lot = round_order(prices[row, 0], pack_size, moq, room) if prices[row, 0] < np.inf else 0.0
        if lot > quantity > 0 and lot >= prices[row, 0] - SLACK:
            saved = value_at(prices, quantity) - value_at(prices, lot)
            if may_go_beyond and place.lot_rate > 0 and lot - need <= place.most_beyond:
                held = ((lot - need) ** 2 - (quantity - need) ** 2) / (2 * place.lot_rate)
                saved += place.usual_cost * (lot - quantity) - place.lot_holding_cost * held
            if saved >= 0:
                wanted = quantity = lot
    return wanted
