"""One morning of the policy of Zhao, Birge, DeValve and Inman (2026), compiled, on trees of any depth.

The agent and the simulator both call `rush`, `measure_positions`, `measure_losses`, `measure_room` and `replenish`,
in that order.
"""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.policy.marginal_allocation import share
from restock_planner.policy.marginal_cache import climb
from restock_planner.policy.rationing import MYOPIC, NO_SHARE, divide, round_to_units


@inlined
def _hand_over(giver: Records, node: Records, backlog: float) -> float:
    quantity: float = min(backlog, giver.stock)
    if quantity <= SLACK:
        return 0.0
    giver.stock -= quantity
    node.on_order += quantity
    node.relief += quantity
    return quantity


@kernel
def rush(nodes: Records, expedited: Floats) -> None:
    """Clear urgent backlog, dearest first: from a partner, then from the nearest location upstream with stock.

    `expedited[i, k]` becomes what location i gets from k + 1 tiers up.
    """
    for rank in range(len(nodes)):
        node = nodes[nodes[rank].dearest]
        if node.partner >= 0:
            node.transferred = _hand_over(nodes[node.partner], node, node.urgent - node.transfer_relief)
    for rank in range(len(nodes)):
        at = nodes[rank].dearest
        node, source = nodes[at], nodes[at].source
        for tier in range(expedited.shape[1]):
            expedited[at, tier] = 0.0
            if source >= 0 and node.may_expedite and node.urgent > node.relief:
                expedited[at, tier] = _hand_over(nodes[source], node, node.urgent - node.relief)
                source = nodes[source].source


@inlined
def measure_positions(nodes: Records) -> None:
    """Echelon positions: stock at, below and on its way to each location, less backlog."""
    for at in range(len(nodes) - 1, -1, -1):
        node = nodes[at]
        position = node.stock + node.on_order
        for child in range(node.first_child, node.first_child + node.child_count):
            position += nodes[child].position
        node.position = position


@inlined
def shortfall(node: Records) -> float:
    level: float = 0.0 if node.held_back else node.level
    counted: float = node.position - node.later + node.lost
    return level - counted


@inlined
def _put_on_its_way(node: Records) -> None:
    node.on_order += node.sent
    if node.lead_time == 0:
        node.due_today += node.sent


@kernel
def _ration(
    nodes: Records, at: int, units: float, own: float, claims: Records, chances: Floats, ladder: Floats
) -> None:
    source = nodes[at]
    first, count = source.first_child, source.child_count
    for offset in range(count):
        child, claim = nodes[first + offset], claims[offset]
        claim.table, claim.wanted, claim.given = first + offset, child.wanted, 0.0
        claim.position, claim.shortage_cost = child.position - child.later + child.lost, child.echelon_shortage_cost
        claim.extra_holding_cost = child.holding_cost - source.holding_cost
    if own > 0:  # the warehouse's own customers bid like a store
        claim = claims[count]
        claim.table, claim.wanted, claim.given, claim.position = len(nodes) + at, own, 0.0, source.due_today
        claim.shortage_cost, claim.extra_holding_cost = source.shortage_cost, 0.0
    elif len(ladder):
        climb(claims, first, count, units, ladder)
    share(claims, count + (own > 0), units, chances)
    for offset in range(count):
        nodes[first + offset].sent = claims[offset].given


@kernel
def _ration_by_rule(nodes: Records, at: int, own: float, claims: Records) -> None:
    """Divide the whole period's stock, so that a second plan does not ration again what the first one kept."""
    source = nodes[at]
    first, count, earlier = source.first_child, source.child_count, 0.0
    for offset in range(count):
        child, claim = nodes[first + offset], claims[offset]
        claim.wanted = child.wanted + np.ceil(child.allocated - SLACK)
        claim.shortage_cost = child.echelon_shortage_cost
        earlier += claim.wanted - child.wanted
    backlog = np.ceil(max(source.owed, -source.stock) - SLACK)
    claims[count].wanted = own + backlog
    has_customers = source.own_level > source.min_stock or backlog > 0
    units = max(np.floor(source.stock + source.owed + SLACK), 0.0) + earlier
    divide(claims, count, units, source.rationing, source.external_share if has_customers else NO_SHARE)
    round_to_units(claims, count + 1)
    if earlier > 0:
        # After news a store may already have more than its part, which the others then go without.
        spare = claims[count].wanted = 0.0
        for offset in range(count):
            claim = claims[offset]
            more = claim.given - (claim.wanted - nodes[first + offset].wanted)
            claim.wanted = max(more, 0.0)
            spare += more
        divide(claims, count, max(spare, 0.0), source.rationing, NO_SHARE)
        round_to_units(claims, count + 1)
    for offset in range(count):
        nodes[first + offset].sent = claims[offset].given


@inlined
def _allocate(nodes: Records, at: int, claims: Records, chances: Floats, ladder: Floats) -> None:
    """Raise the children of location `at` to their levels, or share what there is by the rationing rule."""
    source = nodes[at]
    children = range(source.first_child, source.first_child + source.child_count)
    wanted = own = max(np.ceil(source.own_level - source.due_today - SLACK), 0.0)
    units = max(np.floor(source.stock + SLACK), 0.0)
    for index in children:
        child = nodes[index]
        child.wanted = max(0.0, min(np.ceil(shortfall(child) - SLACK), np.floor(child.room + SLACK)))
        child.sent = child.wanted if units > 0 else 0.0
        wanted += child.wanted
    if source.rationing != MYOPIC:
        _ration_by_rule(nodes, at, own, claims)
    elif wanted > units > 0:
        _ration(nodes, at, units, own, claims, chances, ladder)
    sent = 0.0
    for index in children:
        sent += nodes[index].sent
        _put_on_its_way(nodes[index])
    source.stock -= sent


@kernel
def replenish(
    nodes: Records, takes_orders: bool, pack_size: float, moq: float, claims: Records, chances: Floats, ladder: Floats
) -> None:
    """Order each network up to its level, and allocate from the top down."""
    for at in range(len(nodes)):
        node = nodes[at]
        if node.source < 0:
            node.wanted = max(shortfall(node), 0.0)
            node.sent = round_order(node.wanted, pack_size, moq, node.room) if takes_orders else 0.0
            _put_on_its_way(node)
        if node.child_count:
            _allocate(nodes, at, claims, chances, ladder)


@kernel
def measure_room(
    nodes: Records, arriving: Floats, today: int, sales: Floats, sales_below: Floats, loses_sales: bool
) -> None:
    """How much each location can take today, if it is to close within `max_stock` on the day that arrives.

    `arriving` is a ring of periods by location, in which `today` is the first. `sales` is the forecast by
    period and location, and `sales_below` the same for each echelon.
    """
    for at in range(len(nodes)):
        node = nodes[at]
        if node.max_stock == np.inf:
            continue
        stock = node.stock
        for period in range(node.lead_time):
            stock += arriving[(today + period) % len(arriving), at] - sales[period, at]
            if loses_sales and not node.child_count:
                stock = max(stock, 0.0)
        if node.child_count:
            # What arrives is sent on only the morning after, so all of it is in that day's closing stock.
            allocated = 0.0
            for child in range(node.first_child, node.first_child + node.child_count):
                allocated += nodes[child].allocated
                drawn = shortfall(nodes[child])
                for period in range(node.lead_time):
                    drawn += sales_below[period, child]
                stock -= max(drawn, 0.0)
            # Backlog that today's rationing left makes no room, or a second plan would fill it.
            stock = max(stock, min(node.stock + min(allocated, node.owed), 0.0))
        stock += arriving[(today + node.lead_time) % len(arriving), at] - sales[node.lead_time, at]
        node.room, lowest = node.max_stock - stock, stock
        # Supply that is due later must fit too, but what is needed until then is never held up for it.
        for period in range(node.lead_time + 1, min(len(arriving), len(sales))):
            arrives = arriving[(today + period) % len(arriving), at]
            stock += arrives - sales_below[period, at]
            if arrives > 0:
                node.room = min(node.room, max(node.max_stock - stock, -lowest))
            lowest = min(lowest, stock)
