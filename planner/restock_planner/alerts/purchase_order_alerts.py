"""Alerts about whole purchase orders: one that waits or is blocked, and terms that cannot be applied."""

from restock_planner.common.formatting import counted, price, some_of
from restock_planner.context.decisions import Severity
from restock_planner.purchasing.joint.choice import Choice
from restock_planner.purchasing.joint.orders import JointOrder

MOST_LISTED = 100


def raise_purchase_order_alerts(orders: list[JointOrder]) -> None:
    for order in orders:
        _missing_prices(order)
        if not (choice := order.choice):
            if not any(each.can_order for each in order.candidates):  # nothing was looked at, so nothing has ended
                for kind in ("order_waits", "order_blocked"):
                    order.anchor.keep_alerts(f"{kind} {order.key}", exactly=True)
        elif choice.outcome == "too slow" or (choice.outcome == "no room" and choice.is_due):
            _blocked(order, choice)
        elif choice.outcome != "order":
            _waits(order)


def _missing_prices(order: JointOrder) -> None:
    supplier = order.supplier
    unpriced = [each for each in order.candidates if not each.is_priced]
    if supplier.min_order_value and (names := [each.sku for each in unpriced]):
        effect = "is ignored" if len(unpriced) == len(order.candidates) else "is met by the other items where it can be"
        message = (
            f"{supplier.supplier} has a min_order_value of {price(supplier.min_order_value)}, but there is no "
            f"unit_cost for {some_of(names)}, so the minimum {effect}. Give each a unit_cost in items or sourcing."
        )
        _raise(order, "no_unit_cost", "warning", message, names)
    elif supplier.order_cost and (names := [each.sku for each in unpriced if not each.situation.tree.lot_holding_cost]):
        effect = "once a week" if len(names) == len(order.candidates) else "as if they cost what its other items do"
        message = (
            f"{supplier.supplier} has an order_cost, but there is neither a holding_cost nor a unit_cost for "
            f"{some_of(names)} to weigh it against, so they are ordered about {effect}. Give one of the two in items."
        )
        _raise(order, "no_unit_cost", "warning", message, names)


def _blocked(order: JointOrder, choice: Choice) -> None:
    supplier, names = order.supplier, [each.sku for each in order.candidates if each.own]
    why, fix = "max_stock, the capacity or a planner's rejection leaves no room for that much", "Raise those limits"
    if choice.outcome == "too slow":
        why, fix = "there is no forecast demand to make up the rest with", "Order it by hand, buy from another supplier"
        if yearly := choice.turnover * 365 / order.candidates[0].situation.periods.days:
            why = f"that much would take {supplier.min_order_value / yearly:,.1f} years to sell"
    message = (
        f"Nothing is ordered from {supplier.supplier} for {order.location}, although it needs {some_of(names)}, worth "
        f"{price(_value_needed(order))}. The min_order_value is {price(supplier.min_order_value)}, and {why}. "
        f"{fix}, or agree on a lower minimum."
    )
    _raise(order, "order_blocked", "critical", message, names)


def _waits(order: JointOrder) -> None:
    supplier, names = order.supplier, [each.sku for each in order.candidates if each.own]
    why = f"to pay the order cost of {price(supplier.order_cost)}" if supplier.order_cost else "to fill a truck"
    if not supplier.accepts(_value_needed(order)):
        why = f"to make up the minimum of {price(supplier.min_order_value)}"
    message = (
        f"The next purchase order from {supplier.supplier} for {order.location} waits, with "
        f"{counted(len(names), 'SKU')} below the order-up-to level ({some_of(names)}). That costs less than {why} "
        "today. Each plan weighs it again."
    )
    _raise(order, "order_waits", "info", message, names)


def _value_needed(order: JointOrder) -> float:
    return sum(each.terms.value_of(each.own) or 0.0 for each in order.candidates)


def _raise(order: JointOrder, kind: str, severity: Severity, message: str, skus: list[str]) -> None:
    data = {"sku": skus[0] if len(skus) == 1 else None, "skus": skus[:MOST_LISTED], "count": len(skus)}
    place = {"supplier": order.supplier.supplier, "location": order.location}
    order.anchor.raise_alert(order.key, kind, severity, message, **data, **place)
