"""What became of each of a SKU's orders: the evidence for its supplier's record."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from restock_planner.beliefs.unreported_receipts import unreported_receipts
from restock_planner.inventory.deliveries import Delivery, deliveries
from restock_planner.model.advice import changed_on_advice
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_record import Outcome
from restock_planner.model.transactions import Shipment, Supply

MOST_KEPT, KEPT_DAYS = 40, 365  # of one SKU's finished orders


def bought_from(row: Supply, decided: Shipment | None, sources: list[Sourcing], shared: Shared) -> Sourcing | None:
    """Which of the item's sources it was ordered from, by restock or by someone else. The first, if none is named."""
    place = shared.locations.get(row.location)
    if (decided.kind != "order") if decided else (place and place.source):
        return None
    name = decided.supplier if decided else row.supplier if row.supplier in shared.suppliers else None
    return next((each for each in sources if name in (None, each.supplier_name)), None)


def outcomes_of(sku: Sku, supplier: str, shared: Shared) -> list[Outcome]:
    """Of the orders placed before the plan's date, so that confirming today's orders changes no record."""
    sources = every_source(sku.item)
    if not (source := next((each for each in sources if each.supplier_name == supplier), None)):
        return []
    periods, orders = Periods.of(shared), defaultdict[str, list[Delivery]](list)
    others = {each.id for each in sku.shipments if each.kind != "order"}
    others |= changed_on_advice(sku.memory.advice, sku.supply)
    bought = replace(
        sku,
        shipments=[each for each in sku.shipments if each.id not in others],
        supply=[row for row in sku.supply if (row.decision or row.id) not in others],
        receipts=[each for each in sku.receipts if each.supply not in others and each.date < shared.date],
    )
    overdue = set()
    for row, decided, receipts in deliveries(bought, periods):
        if row.quantity and bought_from(row, decided, sources, shared) is source:
            orders[row.decision or row.id].append((row, decided, receipts))
            if not receipts and row.due < shared.date and shared.policy.receipts != "assumed":
                overdue.add(row.location)
    came, in_erp = unreported_receipts(sku, overdue, shared).came, {row.id for row in sku.supply}
    lead_days = source.promised_lead_time * periods.days
    if periods.days == 1 and source.supplier and (worked := len(source.supplier.working_days)) < 7:
        lead_days += -(-lead_days // worked) * (7 - worked)  # at the longest
    known = {each[0]: Outcome(*each) for each in sku.outcomes if each[1] == supplier}
    known |= {key: _outcome(key, supplier, parts, lead_days, in_erp, came) for key, parts in orders.items()}
    placed = (each for each in known.values() if each.sent < periods.first_day)
    return recent(list(placed), shared.date)


def recent(outcomes: list[Outcome], today: date) -> list[Outcome]:
    """The same few are left, whether or not the older ones have been archived."""
    day, ordered = today.toordinal(), sorted(outcomes, key=lambda each: (each.promised, each.id))
    past = [each for each in ordered if day - KEPT_DAYS <= each.promised < day]
    return past[-MOST_KEPT:] + [each for each in ordered if each.promised >= day]


def overtaken(outcomes: list[Outcome]) -> list[Outcome]:
    """Those of one SKU's orders that are still awaited, although one that was due later has come."""
    newest = max((each.promised for each in outcomes if each.arrived), default=0)
    return [each for each in outcomes if each.is_awaited and max(each.promised, each.confirmed) < newest]


def _outcome(
    key: str, supplier: str, parts: list[Delivery], lead_days: int, in_erp: set[str], came: set[str]
) -> Outcome:
    first, decided, _ = parts[0]
    confirmed = sum(row.quantity for row, _, _ in parts)
    due = round(sum(row.due.toordinal() * row.quantity for row, _, _ in parts) / confirmed)
    if decided:
        sent, promised, ordered = decided.sent.toordinal(), decided.due.toordinal(), decided.quantity or confirmed
    else:
        sent, ordered = first.sent.toordinal() if first.sent else due - lead_days, confirmed
        # Someone's own order may be for any date, but one of restock's was for a lead time after it was placed.
        promised = min(due, sent + lead_days) if first.decision else due
    receipts = [receipt for _, _, own in parts for receipt in own]
    inward = [(day, units) for day, units in receipts if units > 0]
    days, total = [day for day, _ in inward], sum(units for _, units in inward)
    return Outcome(
        id=key,
        supplier=supplier,
        sent=sent,
        promised=promised,
        confirmed=due if first.id in in_erp else 0,
        confirmed_share=round(min(confirmed / ordered, 1.0), 3),
        first_receipt=min(days, default=0),
        last_receipt=max(days, default=0),
        arrived=round(sum(day * units for day, units in inward) / total) if total else 0,
        received_share=round(min(max(sum(units for _, units in receipts) / ordered, 0.0), 1.0), 3),
        is_awaited=not receipts and first.id not in came,
    )
