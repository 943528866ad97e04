"""Matches the agent's own shipments with the ERP's supply rows and receipts, so that each delivery counts once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.transactions import Receipt, Shipment, Supply

Delivery = tuple[Supply, Shipment | None, list[tuple[int, float]]]


def deliveries(sku: Sku, periods: Periods) -> Iterator[Delivery]:
    """Each delivery once, whether the agent, the ERP or both know it, with its receipts as (day, quantity).

    A move that people made by hand gets a shipment too, so that it leaves its source as the agent's own do.
    """
    shipments = {shipment.id: shipment for shipment in sku.shipments}
    groups: dict[str, list[Supply]] = defaultdict(list)
    group_of = {}
    for row in sorted(sku.supply, key=lambda row: (row.due, row.id)):
        group_of[row.id] = row.decision or row.id
        groups[group_of[row.id]].append(row)
    for own in sorted(sku.shipments, key=lambda own: (own.sent, own.id)):
        if own.id not in groups and own.id not in group_of:
            groups[own.id].append(Supply(own.id, own.location, own.quantity, own.due))
    receipts: dict[str, list[Receipt]] = defaultdict(list)
    for receipt in sorted(sku.receipts, key=lambda receipt: (receipt.date, receipt.id)):
        if receipt.date.toordinal() <= periods.last_day:
            receipts[group_of.get(receipt.supply, receipt.supply)].append(receipt)

    for key, rows in groups.items():
        if len(rows) > 1:
            # A row that names a decision replaces it, even where the decision has a row under its own id.
            rows = [row for row in rows if row.decision or key not in shipments]
        received = _match(rows, receipts.get(key, []))
        if losses := [replace(each, quantity=each.lost) for each in receipts.get(key, ()) if each.lost]:
            rows = _with_losses(rows, received, losses)
        for row in rows:
            shipment = shipments.get(key)
            if row.source or row.sent:
                shipment = _as_sent(row, shipment, received[row.id])
            yield row, shipment, received[row.id]


def _as_sent(row: Supply, decided: Shipment | None, receipts: list[tuple[int, float]]) -> Shipment | None:
    if decided:
        if decided.source and row.sent and row.sent > decided.sent:  # it left later than it was decided
            return replace(decided, sent=row.sent, after_source_count=None)
        return decided
    if row.source is None:
        return None
    kind, decided_on = row.decided_as or ("move", None)
    sent = row.sent or decided_on
    # Goods cannot have left after they arrived.
    days = [sent.toordinal() if sent else row.due.toordinal() - row.transit_days, *(day for day, _ in receipts)]
    return Shipment(row.id, kind, date.fromordinal(max(min(days), 1)), row.location, row.quantity, row.due, row.source)


def _with_losses(
    rows: list[Supply], received: dict[str, list[tuple[int, float]]], losses: list[Receipt]
) -> list[Supply]:
    still_open = [replace(row, quantity=row.quantity - sum(units for _, units in received[row.id])) for row in rows]
    lost = _match(still_open, losses)
    return [replace(row, lost=sum(units for _, units in lost[row.id])) for row in rows]


def _match(rows: list[Supply], receipts: list[Receipt]) -> dict[str, list[tuple[int, float]]]:
    """Where an ERP split a decision, a receipt under the decision's id fills the earliest part first."""
    received: dict[str, list[tuple[int, float]]] = {row.id: [] for row in rows}
    for receipt in sorted(receipts, key=lambda receipt: receipt.supply not in received):
        left = receipt.quantity
        parts = [row for row in rows if row.id == receipt.supply] or rows
        for row in parts[:-1]:
            taken = min(left, row.quantity - sum(quantity for _, quantity in received[row.id]))
            if taken > 0:
                received[row.id].append((receipt.date.toordinal(), taken))
                left -= taken
        if left or not receipt.quantity:
            received[parts[-1].id].append((receipt.date.toordinal(), left))
    return received
