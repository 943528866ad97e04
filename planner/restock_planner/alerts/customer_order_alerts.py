"""Alerts for customer orders that stock does not cover, or that are past their date."""

from restock_planner.common.formatting import plain, some_of
from restock_planner.context.decisions import Severity
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.customer_orders import BookedOrder
from restock_planner.projection.order_promising import Promise, promises_of

KIND = "customer_order"


def has_pressing_news(situations: list[Situation], sku_plan: SkuPlan) -> bool:
    """Whether an order that no plan has seen cannot wait for the next one."""
    seen = set(sku_plan.sku.memory.customer_orders)
    return not sku_plan.sku.successors and any(
        each.is_pressing and _version(each.order) not in seen
        for situation in situations
        if any(order.open and _version(order) not in seen for order in situation.orders)
        for each in promises_of(situation, None)
    )


def uncovered_orders(situation: Situation, sku_plan: SkuPlan) -> None:
    if sku_plan.sku.successors:  # the successor buys for these orders, and says so
        return
    decided = {each.id for each in sku_plan.shipments if each.kind in ("order", "production")}
    seen, overdue = set(sku_plan.sku.memory.customer_orders), dict[str, list[Promise]]()
    for promise in promises_of(situation, decided):
        version = _version(promise.order)
        sku_plan.memory.customer_orders.append(version)
        was_late = f"{KIND} late {version}" in sku_plan.sku.memory.alerts
        if promise.due < 0 and not (was_late and promise.is_late):
            overdue.setdefault(promise.order.location, []).append(promise)
        elif promise.is_late:
            _raise(promise, f"late {version}", "critical", situation, sku_plan)
        elif promise.is_pressing and version not in seen:
            _raise(promise, f"new {version}", "info", situation, sku_plan)
    for name, promises in overdue.items():
        _raise_overdue(name, promises, situation, sku_plan)


def _version(order: BookedOrder) -> str:
    """An order whose date, place or quantity changes is news again."""
    return f"{order.id} {order.location} {order.due} {order.quantity:g}"


def _raise(promise: Promise, episode: str, severity: Severity, situation: Situation, sku_plan: SkuPlan) -> None:
    order, amount = promise.order, sku_plan.unit.amount
    short = sku_plan.unit.about(max(promise.uncovered, promise.unordered))
    message = (
        f"Customer order {order.id}, {amount(order.open)} at {order.location}, is due on {order.due}, and stock will "
        f"not cover {short} of it. {_outcome(promise, situation)}"
    )
    sku_plan.raise_alert(episode, KIND, severity, message, **_data(promise, situation), quantity=plain(order.open))


def _raise_overdue(name: str, promises: list[Promise], situation: Situation, sku_plan: SkuPlan) -> None:
    """One alert for a location, since a feed of sales without ids leaves every order open."""
    first, units = promises[0].order, sum(each.order.open for each in promises)
    last = max(promises, key=lambda each: float("inf") if each.met is None else each.met)
    subject = f"Customer order {first.id} was due at {name} on {first.due}"
    if promises[1:]:
        subject = f"Customer orders {some_of([each.order.id for each in promises])} were due at {name} from {first.due}"
    outcome = _outcome(last, situation, "They") if last.is_late else "Stock covers them."
    message = (
        f"{subject}, and the {sku_plan.unit.amount(units)} not yet shipped count as backorders. {outcome} If they "
        "have been shipped, give those sales the order's id. To cancel an order, send it with quantity 0."
    )
    data = _data(last, situation) | {"customer_order": first.id, "due": str(first.due), "quantity": plain(units)}
    sku_plan.raise_alert(f"overdue {name} {first.id}", KIND, "critical" if last.is_late else "warning", message, **data)


def _outcome(promise: Promise, situation: Situation, subject: str = "It") -> str:
    periods, tree = situation.periods, situation.tree
    if promise.met is None:
        return f"{subject} cannot be met, since no more is bought for {promise.order.location}."
    if not promise.is_late:
        return f"With new supply it can be met on time, on {promise.order.due}."
    text = f"{subject} can be met on {periods.start(promise.met)}"
    if promise.unordered and situation.positions[0].withheld("held"):
        return f"{text} at the earliest, if the order that is held for approval is released."
    if promise.unordered and (closure := situation.calendar.closure):
        return f"{text} at the earliest, since {tree.sourcing.supplier_name} is closed {closure}."
    return f"{text}{' at the earliest' * bool(promise.unordered)}, {periods.span(promise.met - promise.due)} late."


def _data(promise: Promise, situation: Situation) -> dict[str, object]:
    order = promise.order
    met = None if promise.met is None else str(max(situation.periods.start(promise.met), order.due))
    return {"location": order.location, "customer_order": order.id, "due": str(order.due), "expected": met}
