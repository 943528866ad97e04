"""The order rule that all capacity policies share, compiled for the agent and the simulator."""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.policy.order_up_to import shortfall

# An offer is one day's terms, and how far the low and high levels lie above the ordinary one.
BASE, LIMIT, PREMIUM, LOW, HIGH = range(5)


@inlined
def within_capacity(to_low: float, to_high: float, base: float, limit: float) -> float:
    """Up to the low level at any price, and on to the high one as far as the base capacity goes."""
    return min(max(0.0, to_low, min(base, to_high)), limit)


@kernel
def order_for(need: float, room: float, offer: Floats, pack_size: float, moq: float) -> float:
    """In whole packs. Only what the low level asks for is rounded up past the base."""
    room = min(room, offer[LIMIT])
    must = round_order(need + offer[LOW], pack_size, moq, room)
    # A pack is bought early only when most of it is wanted.
    wanted = max(min(need, need + offer[HIGH]), need + offer[HIGH] - max(pack_size, moq) / 2 + SLACK)
    return max(must, round_order(wanted, pack_size, moq, min(room, offer[BASE])))


@kernel
def aim_at(nodes: Records, at: int, order: float) -> None:
    """Have `replenish` order just this much."""
    nodes[at].level += order - shortfall(nodes[at])


@kernel
def shave_orders(nodes: Records, offers: Floats, pack_size: float, moq: float) -> float:
    """Aim each buying location at its order within capacity, and return the premium that these pay."""
    paid = 0.0
    for at in range(len(nodes)):
        if nodes[at].source < 0 and offers[at, BASE] >= 0 and np.isfinite(nodes[at].level):
            order = order_for(shortfall(nodes[at]), nodes[at].room, offers[at], pack_size, moq)
            aim_at(nodes, at, order)
            paid += offers[at, PREMIUM] * max(order - offers[at, BASE], 0.0)
    return paid
