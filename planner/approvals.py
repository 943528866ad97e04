"""Holding orders for a planner, and carrying out the verdicts."""

from dataclasses import replace
from statistics import median
from typing import Any

from planner.decisions import Book
from planner.inputs import Shared
from planner.ledger import DUST, positions_of
from planner.ordering.packs import round_order
from planner.proposals import Proposal
from planner.situation import Situation
from planner.withheld import lead_time_of, leaves_today, stays_declined
from planner.words import about, amount, plain

ORDERS_REMEMBERED, FEWEST_FOR_USUAL = 9, 3
PATIENCE_DAYS = 3


def place_order(now: Situation, book: Book, quantity: float, reason: str, facts: dict[str, Any]) -> None:
    """Publish the order, or propose it where a rule holds it back."""
    (location, position), lead_time, quantity = now.place(0), int(now.tree.lead_time[0]), plain(quantity)
    reason += _counted_too(book, location, now.shared)
    if not (why := _why_held(now, book, quantity)):
        book.ship("order", reason, quantity=quantity, takes=lead_time, to=(location, position), **facts)
        _remember(book, location, quantity)
        return
    due, held = now.periods.start(lead_time), f"It waits for approval: {why}."
    own_id = book.write("proposal", f"{reason} {held}", location=location, **facts, quantity=quantity, due=str(due))
    terms = {name: value for name, value in facts.items() if name != "supplier"}
    book.proposals[own_id] = Proposal(
        own_id, book.sku.name, now.periods.today, location, facts["supplier"], quantity, lead_time, reason, held, terms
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
    past = [quantity for _, quantity in book.memory.orders.get(location, ())]
    if len(past) < FEWEST_FOR_USUAL:
        past += [row.quantity for row in book.sku.supply if row.location == location and not row.decision]
    past = [quantity for quantity in past if quantity > 0]
    if len(past) >= FEWEST_FOR_USUAL:
        return float(median(past))
    sales = sum(map(now.forecaster.usual_sales, tree.names)) if len(book.sku.sales) else 0.0
    need = (sales or now.cover.steady[0].sum()) * now.calendar.order_gap
    return float(max([round_order(need, tree.item.pack_size, tree.item.moq, float("inf")), *past]))


def _remember(book: Book, location: str, quantity: float) -> None:
    by_day, today = dict(book.memory.orders.get(location, ())), book.periods.first_day
    by_day[today] = by_day.get(today, 0) + quantity
    book.memory.orders = book.memory.orders | {location: [*by_day.items()][-ORDERS_REMEMBERED:]}


def _counted_too(book: Book, location: str, shared: Shared) -> str:
    own = [each for each in book.sku.proposals if each.location == location]
    held = sum(each.pending for each in own if not leaves_today(each, shared))
    declined = sum(each.declined for each in own if stays_declined(each, shared))
    parts = [f"{amount(held)} that are held back"] * bool(held) + [f"{amount(declined)} declined"] * bool(declined)
    return f" What it holds also counts {' and '.join(parts)}." if parts else ""


def carry_out_verdicts(book: Book, shared: Shared) -> None:
    """A released order leaves with the first plan on whose date its supplier takes orders."""
    for each in book.sku.proposals:
        if each.is_published or not each.decided or (each.released and not leaves_today(each, shared)):
            continue
        (_release if each.released else _reject)(each, book, shared)
        book.proposals[each.id] = replace(each, is_published=True) if each.declined else None


def _release(proposal: Proposal, book: Book, shared: Shared) -> None:
    quantity, location = proposal.released, proposal.location
    changed = f" in place of {amount(proposal.quantity)}" * (quantity != proposal.quantity)
    reason = f"Order {amount(quantity)}: {proposal.verdict['by']} released it{changed}{_note(proposal)}."
    reason += f" The proposal of {proposal.date} said: {proposal.reason}"
    # The units at a premium, or ahead of need, are the last of an order, so a change falls on them first.
    facts: dict[str, Any] = {
        name: plain(max(value + quantity - proposal.quantity, 0)) if value and name != "peak" else value
        for name, value in proposal.facts.items()
    }
    book.ship(
        "order",
        reason,
        quantity=quantity,
        takes=lead_time_of(proposal, book.sku, shared),
        to=(location, positions_of(book.sku, {location: 1.0}, shared)[location]),
        supplier=proposal.supplier,
        proposal=proposal.id,
        approval=proposal.verdict | {"proposed": proposal.quantity},
        **facts,
    )
    _remember(book, location, quantity)


def _reject(proposal: Proposal, book: Book, shared: Shared) -> None:
    again = shared.approval.pause_ends(proposal.decided or shared.date, book.periods.days)
    reason = (
        f"{proposal.verdict['by']} rejected the order of {amount(proposal.quantity)} from {proposal.supplier}"
        f"{_note(proposal)}. Until {again}, only new need is ordered."
    )
    facts = {"location": proposal.location, "proposal": proposal.id, "approval": proposal.verdict}
    book.write("alert", reason, kind="order_rejected", severity="info", **facts)


def _note(proposal: Proposal) -> str:
    return f" ({note})" if (note := proposal.verdict.get("note")) else ""


def review_declined(now: Situation, book: Book, need: float) -> None:
    """Declined units stand in for stock, so they must give way where the need has been met in another way."""
    item, surplus = now.tree.item, max(-need, 0.0)
    for old in book.sku.proposals if now.calendar.takes_orders else ():
        each = book.proposals.get(old.id, old)
        if not (each and each.is_published and each.location == now.tree.names[0]) or each.decided == now.periods.today:
            continue
        unmet = round_order(each.declined - surplus, item.pack_size, item.moq, float("inf"))
        left = min(each.declined, unmet + each.facts.get("pulled_forward", 0)) * stays_declined(each, now.shared)
        surplus = max(surplus - (each.declined - left), 0.0)
        if left != each.declined:
            book.proposals[each.id] = replace(each, declined=plain(left)) if left else None


def warn_of_waiting(book: Book) -> None:
    periods = book.periods
    waiting = [each for each in book.sku.proposals if not each.decided]
    if waiting and -periods.index(min(each.date for each in waiting).toordinal()) >= periods.in_days(PATIENCE_DAYS):
        reason = (
            f"Orders for {amount(sum(each.quantity for each in waiting))} wait for approval, the first since "
            f"{min(each.date for each in waiting)}, and nothing is ordered in their place. Release or reject them."
        )
        book.warn("", "awaiting_approval", "warning", reason)
