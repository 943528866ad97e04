"""The order book: what customers have ordered, and what the sales with the same ids have shipped of it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from restock_planner.inventory.position import DUST, Position
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import CustomerOrder

EARLIEST_DAYS = 180  # a sale so long before the due date only happens to have the order's id


@dataclass(frozen=True, slots=True)
class Shipped:
    location: str
    day: int
    quantity: float


@dataclass(frozen=True, slots=True)
class BookedOrder:
    id: str
    location: str
    quantity: float
    due: date
    shipped: tuple[Shipped, ...] = ()  # no more than was ordered

    @property
    def open(self) -> float:
        return self.open_after(date.max.toordinal())

    def open_after(self, day: int) -> float:
        left = self.quantity - sum(each.quantity for each in self.shipped if each.day <= day)
        return left if left > DUST else 0.0


def order_book(sku: Sku, shared: Shared, last_day: int) -> list[BookedOrder]:
    """The orders that are not cancelled, the earliest first, with the sales up to `last_day`. A return reopens none."""
    orders = sorted((each for each in sku.customer_orders if each.quantity > 0), key=lambda each: (each.due, each.id))
    if not orders:
        return []
    sales, lines = sku.sales[(sku.sales["day"] <= last_day) & (sku.sales["quantity"] > 0)], defaultdict(list)
    sales = np.sort(sales[np.isin(sales["line"], [each.line for each in orders])], order=["day", "location"])
    for code, day, line, quantity in sales[["location", "day", "line", "quantity"]].tolist():
        lines[line].append(Shipped(shared.location_names[code], day, quantity))
    return [_booked(each, lines[each.line]) for each in orders]


def _booked(order: CustomerOrder, lines: list[Shipped]) -> BookedOrder:
    left, shipped = order.quantity, []
    for line in lines:
        if left > DUST and line.day >= order.due.toordinal() - EARLIEST_DAYS:
            shipped.append(Shipped(line.location, line.day, min(line.quantity, left)))
            left -= line.quantity
    return BookedOrder(order.id, order.location, order.quantity, order.due, tuple(shipped))


def enter_overdue(book: list[BookedOrder], positions: dict[str, Position], sku: Sku, shared: Shared) -> None:
    """What is open past its date becomes backorders. Those that the latest count already has are not added again."""
    for name in {each.location for each in book}.intersection(positions):
        position, own = positions[name], [each for each in book if each.location == name]
        position.overdue_orders = sum(each.open for each in own if each.due < shared.date)
        counted = 0.0
        if day := position.counted:
            code = shared.location_names.index(name)
            backlog = sku.counts["backlog"][(sku.counts["location"] == code) & (sku.counts["day"] == day.toordinal())]
            counted = min(
                float(backlog.sum()), sum(each.open_after(day.toordinal()) for each in own if each.due <= day)
            )
        owed = max(-position.stock, 0.0)
        position.stock = round(position.stock + counted - position.overdue_orders, 6)
        added = (max(-position.stock, 0.0) - owed) * position.emergency_share
        position.emergency_backorders = min(
            max(position.emergency_backorders + round(added), 0), max(-position.stock, 0)
        )
