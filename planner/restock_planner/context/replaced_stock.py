"""The stock of the items that a SKU replaces. It counts towards the SKU's levels, but only their own plans move it."""

from dataclasses import replace

from restock_planner.beliefs.beliefs import beliefs_of
from restock_planner.inventory.customer_orders import BookedOrder, enter_overdue, order_book
from restock_planner.inventory.position import DUST, REPLACED, Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku


def enter_replaced(older: Sku, positions: dict[str, Position], shared: Shared) -> list[BookedOrder]:
    """Add the older item's stock, supply and backorders to `positions`. Return its customers' orders."""
    if not (older.item and older.item.active):  # it has been written off
        return []
    periods = Periods.of(shared)
    # Its own plan may run before or after this one, so today's decisions must not count.
    older = replace(older, shipments=[each for each in older.shipments if each.sent < periods.today])
    own = beliefs_of(older, dict.fromkeys(positions, 1.0), shared).positions
    book = order_book(older, shared, periods.last_day)
    if not shared.policy.loses_sales:
        enter_overdue(book, own, older, shared)
    for position, its in zip(positions.values(), own.values(), strict=True):
        position.stock += min(its.stock, 0.0)
        position.overdue_orders += its.overdue_orders
        lots = [(its.stock, 0), *((each.quantity, max(each.period, 0)) for each in its.on_its_way)]
        for quantity, period in lots:
            if quantity > DUST:
                position.withhold(older.name, quantity, periods.start(period), period, REPLACED)
    return book
