"""One day of the policy of Zhao, Birge, DeValve and Inman (2026), compiled, on trees of any depth.

The day has three phases: `expedite_and_transfer`, `measure_needs` and `replenish`. The agent and the simulator run the
same three. They are separate because the agent's joint steps come before the last.
"""

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.allocation import allocate_from, put_on_order
from restock_planner.policy.lost_sales import measure_losses
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.policy.order_up_to import measure_positions, measure_room, shortfall


@inlined
def _hand_over(giver: Records, node: Records, backorders: float) -> float:
    quantity: float = min(backorders, giver.stock)
    if quantity <= SLACK:
        return 0.0
    giver.stock -= quantity
    node.on_order += quantity
    node.before_expedite += quantity
    return quantity


@kernel
def expedite_and_transfer(nodes: Records, expedited: Floats) -> None:
    """Clear emergency backorders, costliest first: from a partner, then from the nearest source with stock.

    `expedited[i, k]` becomes what location i gets from k + 1 tiers up.
    """
    for rank in range(len(nodes)):
        node = nodes[nodes[rank].by_shortage_cost]
        if node.partner >= 0:
            node.transferred = _hand_over(nodes[node.partner], node, node.emergency_backorders - node.before_transfer)
    for rank in range(len(nodes)):
        at = nodes[rank].by_shortage_cost
        node, source = nodes[at], nodes[at].source
        for tier in range(expedited.shape[1]):
            expedited[at, tier] = 0.0
            if source >= 0 and node.may_expedite and node.emergency_backorders > node.before_expedite:
                expedited[at, tier] = _hand_over(nodes[source], node, node.emergency_backorders - node.before_expedite)
                source = nodes[source].source


@inlined
def measure_needs(
    nodes: Records,
    arriving: Floats,
    taking_room: Floats,
    today: int,
    before_arrival: Floats,
    sales: Floats,
    sales_below: Floats,
    phase: int,
    skips_losses: bool,
    has_limits: bool,
    loses_sales: bool,
) -> None:
    """Fill in each location's inventory position, the sales that it will lose anyway, and its room.

    `arriving` and `taking_room` are rings of open supply by period and location, which start at `today`. The three
    forecasts are by period, and start at `phase`. What a flag turns off is not read.
    """
    measure_positions(nodes)
    if skips_losses:
        measure_losses(nodes, arriving, today, before_arrival[phase])
    if has_limits:
        measure_room(nodes, taking_room, today, sales[phase:], sales_below[phase:], loses_sales)


@kernel
def replenish(
    nodes: Records, takes_orders: bool, pack_size: float, moq: float, claims: Records, chances: Floats, ladder: Floats
) -> None:
    """Order each network up to its level, and allocate from the buying location down to the stores."""
    for at in range(len(nodes)):
        node = nodes[at]
        if node.source < 0:
            node.wanted = max(shortfall(node), 0.0)
            node.sent = round_order(node.wanted, pack_size, moq, node.room) if takes_orders else 0.0
            put_on_order(node)
        if node.child_count:
            allocate_from(nodes, at, claims, chances, ladder)
