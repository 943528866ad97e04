"""Moving a surplus to a location that will use it sooner, in place of buying for that location."""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.forecast_arrays import Forecast, receives
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.policy.moves import SURPLUS, Morning, add_move
from restock_planner.policy.order_up_to import measure_positions, shortfall

SAMPLES = 24
# How far each round fills the receivers: at 0 for the protection interval, and at 1 to what they keep. It stops short
# of that, so that none becomes a giver.
FILLS = (0.0, 0.25, 0.6, 0.6)


@inlined
def may_give(nodes: Records, giver: int, at: int) -> bool:
    node = nodes[at]
    return bool(giver != at and (giver == node.partner or (node.family >= 0 and nodes[giver].family == node.family)))


@inlined
def _usable(node: Records) -> float:
    position: float = node.position - node.surplus
    return position


@inlined
def _kept(nodes: Records, places: Records, at: int) -> float:
    """What a location needs for itself. That includes its part of any stock that is held for a closure."""
    node = nodes[at]
    part = nodes[node.root].level * places[at].demand / max(places[node.root].demand, 1e-12)
    kept: float = max(places[at].keeps, part, node.level + node.pack_size - 1)
    return kept


@inlined
def _lacks(nodes: Records, places: Records, at: int, fill: float) -> float:
    demand = max(places[at].demand, nodes[at].level)
    lacks: float = demand + fill * (_kept(nodes, places, at) - demand) - _usable(nodes[at])
    return lacks


@inlined
def _is_limited(node: Records) -> bool:
    """Whether it may be unable to take a whole transfer on the day of an order."""
    return bool(node.has_delivery_days or node.max_stock < np.inf)


@inlined
def _room(node: Records, place: Records, sales: float) -> float:
    room: float = np.floor(node.max_stock - node.stock - node.on_order + sales + SLACK)
    return max(room, 0.0) if receives(place, node.transfer_time) else 0.0


@inlined
def may_have_spare(nodes: Records, places: Records) -> bool:
    """A quick look for a location that `spare_at` might find. It changes no result."""
    found = False
    for at in range(len(nodes)):
        found |= min(nodes[at].stock, _usable(nodes[at]) - max(places[at].keeps, nodes[at].level)) + SLACK >= 1
    return found


@kernel
def spare_at(nodes: Records, places: Records, at: int) -> float:
    """The whole units of its own stock that a location can give away."""
    node = nodes[at]
    beyond = _usable(node) - node.later - _kept(nodes, places, at) - places[at].peaks
    # What is on order does not help until it comes.
    until_then = places[at].demand - (node.position - node.stock - node.on_order)
    spare: float = np.floor(min(beyond, node.stock - max(until_then, node.own_level, node.min_stock, 0.0)) + SLACK)
    return spare


@kernel
def count_later_transfers(nodes: Records, places: Records, sales: Floats) -> None:
    """A surplus is not bought again only because its receiver cannot take it today."""
    for at in range(len(nodes)):
        nodes[at].taken = 0.0
    for at in range(len(nodes)):
        node, root = nodes[at], nodes[nodes[at].root]
        if not (node.may_rebalance and _is_limited(node) and node.source >= 0):
            continue
        room = _room(node, places[at], sales[at])
        lacks = np.ceil(_lacks(nodes, places, at, FILLS[-1]) - SLACK)
        for giver in range(node.root + 1, node.root + root.tree_size):
            if lacks <= room or root.surplus <= 0 or giver == node.source or not may_give(nodes, giver, at):
                continue
            units = min(lacks, spare_at(nodes, places, giver) - nodes[giver].taken)
            if units > 0 and _holding_saved(nodes, places, at, giver, units) > node.transfer_cost * node.is_priced:
                root.surplus = max(root.surplus - max(units - room, 0.0), 0.0)
                nodes[giver].taken += units
                lacks, room = lacks - units, max(room - units, 0.0)


@kernel
def rebalance(morning: Morning, forecast: Forecast, count: int, takes_orders: bool, fill: float) -> int:
    """One round. A surplus that is too small for all is shared in proportion to what each lacks."""
    nodes, places = morning.nodes, forecast.places[morning.phase]
    for giver in range(len(nodes)):
        spare, all_wanted = spare_at(nodes, places, giver), 0.0
        if spare < 1:
            continue
        for at in range(len(nodes)):
            all_wanted += _wanted(morning, forecast, at, giver, takes_orders, fill)
        for rank in range(len(nodes)):
            at = nodes[rank].by_shortage_cost
            wanted = _wanted(morning, forecast, at, giver, takes_orders, fill)
            if wanted > 0 and count < len(morning.moves):
                most = min(spare_at(nodes, places, giver), np.ceil(wanted * spare / max(all_wanted, spare) - SLACK))
                count += _transfer(morning, forecast, count, at, giver, most)
    return count


@kernel
def _wanted(morning: Morning, forecast: Forecast, at: int, giver: int, takes_orders: bool, fill: float) -> float:
    """What would otherwise be bought for it, or what it lacks and nothing upstream will bring."""
    nodes, node, places = morning.nodes, morning.nodes[at], forecast.places[morning.phase]
    if not node.may_rebalance or not may_give(nodes, giver, at):
        return 0.0
    root = nodes[node.root]
    bought = shortfall(root) if (takes_orders or _is_limited(node)) and root.is_replenished else 0.0
    if nodes[giver].root == node.root:
        bought = min(bought, root.surplus)
    unmet, above = shortfall(node) - node.later if at != node.root else 0.0, at
    while above != node.root:
        bought = min(bought, _lacks(nodes, places, above, fill))
        above = nodes[above].source
        if above == giver:
            return 0.0  # an allocation will do
        unmet -= max(nodes[above].stock, 0.0) + nodes[above].on_order
    if root.has_computed_level and root.is_replenished and not _is_limited(node):
        unmet = 0.0  # its next order will
    room = _room(node, places[at], forecast.sales[morning.phase, at])
    wanted: float = min(np.ceil(max(bought, unmet, 0.0) - SLACK), room)
    return wanted


@kernel
def _transfer(morning: Morning, forecast: Forecast, count: int, at: int, giver: int, most: float) -> bool:
    nodes, node, places = morning.nodes, morning.nodes[at], forecast.places[morning.phase]
    cost = node.transfer_cost if node.is_priced else 0.0
    low, high = 0.0, most + 1
    while high - low > 1:
        unit = np.floor((low + high) / 2)
        low, high = (unit, high) if _holding_saved(nodes, places, at, giver, unit) > cost else (low, unit)
    if low == 0:
        return False
    saves, samples = np.nan, min(int(low), SAMPLES)
    if morning.explains and node.is_priced:
        saves = 0.0
        for sample in range(samples):
            saves += _holding_saved(nodes, places, at, giver, (sample + 0.5) * low / samples + 0.5) * low / samples
    add_move(morning, count, at, giver, True, SURPLUS, low).saves = saves
    measure_positions(nodes, False)
    above = nodes[giver].source
    while above >= 0:  # until it is measured again
        nodes[above].surplus = max(nodes[above].surplus - low, 0.0)
        above = nodes[above].source
    return True


@inlined
def _holding_saved(nodes: Records, places: Records, at: int, giver: int, unit: float) -> float:
    """The cost of holding the `unit`-th unit until the giver sells it, less that of holding it at the receiver.

    The giver buys its replacement later, and the receiver buys one less now, so those costs cancel.
    """
    node, other = nodes[at], nodes[giver]
    stays = min((_usable(other) - unit + 0.5) / max(places[giver].rate, 1e-12), node.year)
    beyond_level = max(_usable(node) + unit - 0.5 - node.level, 0.0)
    waits = node.transfer_time + min(beyond_level / max(places[at].rate, 1e-12), node.year)
    waits += min(node.level / places[at].rate, node.year / 2) if places[at].rate > 0 else 0.0
    saved: float = other.holding_cost * stays - node.holding_cost * waits
    return saved
