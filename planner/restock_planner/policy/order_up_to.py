"""Inventory positions, how far each is below its order-up-to level, and the room that `max_stock` leaves."""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.lot_sizing import SLACK


@inlined
def measure_positions(nodes: Records, forgets_surplus: bool) -> bool:
    """Echelon positions: stock at, below and on its way to each location, less backorders.

    Return whether any location that has a source is above its level, or will be once it has had a whole pack.
    """
    is_above = False
    for at in range(len(nodes) - 1, -1, -1):
        node = nodes[at]
        position = node.stock + node.on_order
        for index in range(node.first_child, node.first_child + node.child_count):
            child = nodes[index]
            position += child.position
            is_above |= (child.position > child.level) | (child.pack_size > 1)
        node.position = position
        if forgets_surplus:
            node.surplus = 0.0
    return is_above


@inlined
def counted(node: Records) -> float:
    """The position that its level is compared with."""
    position: float = node.position - node.later - node.surplus + node.lost
    return position


@inlined
def shortfall(node: Records) -> float:
    level: float = 0.0 if node.centralised else node.level
    return level - counted(node)


@inlined
def units_wanted(node: Records) -> float:
    """What a location asks of its source on a delivery day: its shortfall in whole packs, as far as it has room."""
    wanted: float = min(np.ceil(shortfall(node) - SLACK), np.floor(node.room + SLACK))
    if node.pack_size > 1:
        pack = node.pack_size
        wanted = pack * min(np.ceil(shortfall(node) / pack - SLACK), np.floor(node.room / pack + SLACK))
    return max(wanted, 0.0) if node.takes_delivery else 0.0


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
        stock = opening = node.stock + node.just_arrived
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
            # Backorders that today's rationing left make no room, or a second plan would fill that room.
            stock = max(stock, min(opening + min(allocated, node.counted_backorders), 0.0))
        stock += arriving[(today + node.lead_time) % len(arriving), at] - sales[node.lead_time, at]
        node.room, lowest = node.max_stock - stock, stock
        # Supply that is due later must fit too, but what is needed until then is never held up for it.
        for period in range(node.lead_time + 1, min(len(arriving), len(sales))):
            arrives = arriving[(today + period) % len(arriving), at]
            stock += arrives - sales_below[period, at]
            if arrives > 0:
                node.room = min(node.room, max(node.max_stock - stock, -lowest))
            lowest = min(lowest, stock)
