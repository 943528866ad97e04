"""Moving a surplus to a location that will use it sooner, in place of buying for that location."""

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.forecast_arrays import Forecast, receives
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.policy.moves import SURPLUS, Morning, add_move
from restock_planner.policy.order_up_to import measure_positions, shortfall

SAMPLES = 24


@inlined
def may_give(nodes: Records, giver: int, at: int) -> bool:
    node = nodes[at]
    return bool(giver != at and (giver == node.partner or (node.family >= 0 and nodes[giver].family == node.family)))


@inlined
def _usable(node: Records) -> float:
    position: float = node.position - node.surplus
    return position


@inlined
def _kept(morning: Morning, forecast: Forecast, at: int) -> float:
    """What a location needs for itself. That includes its part of any stock that is held for a closure."""
    node, places = morning.nodes[at], forecast.places[morning.phase]
    part = morning.nodes[node.root].level * places[at].demand / max(places[node.root].demand, 1e-12)
    kept: float = max(places[at].keeps, part, node.level + node.pack_size - 1)
    return kept


@inlined
def may_have_spare(nodes: Records, places: Records) -> bool:
    """A quick look for a location that `spare_at` might find. It changes no result."""
    found = False
    for at in range(len(nodes)):
        found |= min(nodes[at].stock, _usable(nodes[at]) - max(places[at].keeps, nodes[at].level)) + SLACK >= 1
    return found


@kernel
def spare_at(morning: Morning, forecast: Forecast, at: int) -> float:
    """The whole units of its own stock that a location can give away."""
    node = morning.nodes[at]
    beyond = _usable(node) - node.later - _kept(morning, forecast, at)
    # What is on order does not help until it comes.
    until_then = forecast.places[morning.phase, at].demand - (node.position - node.stock - node.on_order)
    spare: float = np.floor(min(beyond, node.stock - max(until_then, node.own_level, node.min_stock, 0.0)) + SLACK)
    return spare


@kernel
def rebalance(morning: Morning, forecast: Forecast, count: int, takes_orders: bool, fill: float) -> int:
    """One round. `fill` says how far receivers are filled: at 0 for the protection interval, at 1 to what they keep."""
    nodes = morning.nodes
    for giver in range(len(nodes)):
        if spare_at(morning, forecast, giver) < 1:
            continue
        for rank in range(len(nodes)):
            at = nodes[rank].by_shortage_cost
            if count == len(morning.moves) or not nodes[at].may_rebalance or not may_give(nodes, giver, at):
                continue
            if receives(forecast.places[morning.phase, at], nodes[at].transfer_time):
                most = min(
                    spare_at(morning, forecast, giver), _wanted(morning, forecast, at, giver, takes_orders, fill)
                )
                count += _transfer(morning, forecast, count, at, giver, most)
    return count


@kernel
def _wanted(morning: Morning, forecast: Forecast, at: int, giver: int, takes_orders: bool, fill: float) -> float:
    """What would otherwise be bought for it today, or what it lacks and nothing upstream will bring."""
    nodes, node = morning.nodes, morning.nodes[at]
    root = nodes[node.root]
    bought = shortfall(root) if takes_orders and root.is_replenished else 0.0
    if nodes[giver].root == node.root:
        bought = min(bought, root.surplus)
    unmet, above = shortfall(node) - node.later if at != node.root else 0.0, at
    while above != node.root:
        demand = max(forecast.places[morning.phase, above].demand, nodes[above].level)
        bought = min(bought, demand + fill * (_kept(morning, forecast, above) - demand) - _usable(nodes[above]))
        above = nodes[above].source
        if above == giver:
            return 0.0  # an allocation will do
        unmet -= max(nodes[above].stock, 0.0) + nodes[above].on_order
    if root.has_computed_level and root.is_replenished:
        unmet = 0.0  # its next order will
    room = node.max_stock - node.stock - node.on_order + forecast.sales[morning.phase, at]
    wanted: float = min(np.ceil(max(bought, unmet) - SLACK), np.floor(room + SLACK))
    return wanted


@kernel
def _transfer(morning: Morning, forecast: Forecast, count: int, at: int, giver: int, most: float) -> bool:
    nodes, node = morning.nodes, morning.nodes[at]
    cost = node.transfer_cost if node.is_priced else 0.0
    low, high = 0.0, most + 1
    while high - low > 1:
        unit = np.floor((low + high) / 2)
        low, high = (unit, high) if _holding_saved(morning, forecast, at, giver, unit) > cost else (low, unit)
    if low == 0:
        return False
    saves, samples = np.nan, min(int(low), SAMPLES)
    if morning.explains and node.is_priced:
        saves = 0.0
        for sample in range(samples):
            saves += _holding_saved(morning, forecast, at, giver, (sample + 0.5) * low / samples + 0.5) * low / samples
    add_move(morning, count, at, giver, True, SURPLUS, low).saves = saves
    measure_positions(nodes, False)
    above = nodes[giver].source
    while above >= 0:  # until it is measured again
        nodes[above].surplus = max(nodes[above].surplus - low, 0.0)
        above = nodes[above].source
    return True


@inlined
def _holding_saved(morning: Morning, forecast: Forecast, at: int, giver: int, unit: float) -> float:
    """The cost of holding the `unit`-th unit until the giver sells it, less that of holding it at the receiver.

    The giver buys its replacement later, and the receiver buys one less now, so those costs cancel.
    """
    node, other, places = morning.nodes[at], morning.nodes[giver], forecast.places[morning.phase]
    stays = min((_usable(other) - unit + 0.5) / max(places[giver].rate, 1e-12), node.year)
    beyond_level = max(_usable(node) + unit - 0.5 - node.level, 0.0)
    waits = node.transfer_time + min(beyond_level / max(places[at].rate, 1e-12), node.year)
    waits += min(node.level / places[at].rate, node.year / 2) if places[at].rate > 0 else 0.0
    saved: float = other.holding_cost * stays - node.holding_cost * waits
    return saved
