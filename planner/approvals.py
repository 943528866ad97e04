"""Holding orders for a planner, and carrying out the verdicts."""

from dataclasses import replace
from statistics import median
from typing import Any

from planner.decisions import Book
from planner.ledger import DUST, Position
from planner.ordering.packs import round_order
from planner.proposals import Proposal
from planner.risk import demand_below, supply_below
from planner.situation import Situation
from planner.withheld import stays_declined
from planner.words import about, amount, plain

ORDERS_REMEMBERED, FEWEST_FOR_USUAL = 9, 3
PATIENCE_DAYS = 3


def place_order(now: Situation, book: Book, quantity: float, reason: str, facts: dict[str, Any]) -> None:
    """Publish the order, or propose it where a rule holds it back."""
    (location, position), lead_time, quantity = now.place(0), int(now.tree.lead_time[0]), plain(quantity)
    reason += _counted_too(position)
    if not (why := _why_held(now, book, quantity)):
        book.ship("order", reason, quantity=quantity, takes=lead_time, to=(location, position), **facts)
        remember_order(book, location, quantity)
        return
    due, held = now.periods.start(lead_time), f"It waits for approval: {why}."
    own_id = book.write("proposal", f"{reason} {held}", location=location, **facts, quantity=quantity, due=str(due))
    terms = {name: value for name, value in facts.items() if name != "supplier"}
    book.proposals[own_id] = Proposal(
        own_id, book.sku.name, now.periods.today, location, facts["supplier"], quantity, reason, held, terms
    )
    position.withhold(own_id, quantity, due, lead_time, "held")


def _why_held(now: Situation, book: Book, quantity: float) -> str:
    rules, today, location = now.shared.approval, now.periods.today, now.tree.names[0]
    if not rules.has_rule(today):
        return ""
    for each in book.sku.proposals:
        if each.location == location and each.declined and not stays_declined(each, now.shared):
            return f"{each.verdict['by']} declined {amount(each.declined)} on {each.decided}, and the need remains"
    if rules.quantity is not None and quantity > rules.quantity:
        return f"it is above {amount(rules.quantity)}"
    if rules.times_usual and (usual := _usual_order(now, book)) and quantity > rules.times_usual * usual + DUST:
        return f"it is {about(quantity / usual)} times the usual order of {about(usual)}"
    if rules.is_trial(today):
        return f"all orders do until {rules.until}"
    return "all orders do" if rules.all else ""


def _usual_order(now: Situation, book: Book) -> float:
    """The median of the last orders. Sales stand in until there are enough, and the forecast only without sales."""
    tree, location = now.tree, now.tree.names[0]
    unarchived = (each for each in book.sku.shipments if (each.kind, each.location) == ("order", location))
    by_day = {each.sent.toordinal(): each.quantity for each in unarchived} | dict(book.memory.orders.get(location, ()))
    past = [by_day[day] for day in sorted(by_day)[-ORDERS_REMEMBERED:]]
    if len(past) < FEWEST_FOR_USUAL:
        past += [row.quantity for row in book.sku.supply if row.location == location and not row.decision]
    past = [quantity for quantity in past if quantity > 0]
    if len(past) >= FEWEST_FOR_USUAL:
        return float(median(past))
    sales = sum(map(now.forecaster.usual_sales, tree.names)) if len(book.sku.sales) else 0.0
    need = (sales or now.cover.steady[0].sum()) * now.calendar.order_gap
    return float(max([round_order(need, tree.item.pack_size, tree.item.moq, float("inf")), *past]))


def remember_order(book: Book, location: str, quantity: float) -> None:
    by_day, today = dict(book.memory.orders.get(location, ())), book.periods.first_day
    by_day[today] = by_day.get(today, 0) + quantity
    book.memory.orders = book.memory.orders | {location: [*by_day.items()][-ORDERS_REMEMBERED:]}


def _counted_too(position: Position) -> str:
    held, declined = position.withheld("held"), position.withheld("declined")
    parts = [f"{amount(held)} that are held back"] * bool(held) + [f"{amount(declined)} declined"] * bool(declined)
    return f" What it holds also counts {' and '.join(parts)}." if parts else ""


def review_declined(now: Situation, book: Book, need: float) -> None:
    """Declined units stand in for stock. They go as the need is met in another way, or their sales are lost."""
    own = (book.proposals.get(each.id, each) for each in book.sku.proposals if each.location == now.tree.names[0])
    if not (judged := [each for each in own if each and each.declined and each.decided]):
        return
    item, today, surplus = now.tree.item, now.periods.today, max(-need, 0.0)
    unserved = max(demand_below(now, 0, 1)[0][0] - supply_below(now, 0, 1)[0], 0.0) * now.policy.loses_sales
    for each in judged:
        left = declined = each.declined_on(today)
        if now.calendar.takes_orders and each.is_published and each.decided != today:
            unmet = round_order(declined - surplus, item.pack_size, item.moq, float("inf"))
            left = min(declined, unmet + each.facts.get("pulled_forward", 0)) * stays_declined(each, now.shared)
            surplus = max(surplus - (declined - left), 0.0)
        would_be_in = now.periods.index((each.decided or today).toordinal()) + now.tree.lead_time[0] <= 0
        unserved -= (missed := min(unserved, left) * would_be_in)
        changed = replace(each, declined=plain(left), missed=plain(missed), missed_on=today if missed else None)
        if changed != each:
            book.proposals[each.id] = changed if left or not each.is_published else None


def warn_of_waiting(book: Book) -> None:
    periods = book.periods
    known = (book.proposals.get(each.id, each) for each in book.sku.proposals)
    waiting = [each for each in known if each and each.is_open]
    if waiting and -periods.index(min(each.date for each in waiting).toordinal()) >= periods.in_days(PATIENCE_DAYS):
        reason = (
            f"Orders for {amount(sum(each.pending for each in waiting))} are held back, the first since "
            f"{min(each.date for each in waiting)}, and nothing is ordered in their place. See approvals."
        )
        book.warn("", "awaiting_approval", "warning", reason)
