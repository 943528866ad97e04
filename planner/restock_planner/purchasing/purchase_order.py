"""A purchase order: one plan's orders to one supplier for one location. It is published when the plan closes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from restock_planner.common.formatting import without_dust
from restock_planner.context.decisions import Decision, alert
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.sourcing import Supplier
from restock_planner.model.truck_loads import Load, trucks_needed
from restock_planner.reasons.purchase_order import PurchaseOrderFacts


class PublishedLine(NamedTuple):
    """What a batch leaves of an order or proposal, until the plan closes. The fields are the stored format."""

    purchase_order: str
    sku: str
    id: str
    supplier: str
    location: str
    value: float | None
    size: float
    is_held: bool
    added: float | None = None  # the size beyond what was proposed, if a planner released it
    pack: float = 0.0  # the size of one


def published_lines(sku_plans: Iterable[SkuPlan]) -> list[PublishedLine]:
    return [
        PublishedLine(
            data["purchase_order"],
            sku_plan.sku.name,
            decision.id,
            data["supplier"],
            data["location"],
            data.get("value"),
            item.size * sku_plan.unit.increments(data["quantity"]),
            decision.type == "restock.proposal",
            item.size * sku_plan.unit.increments(data["quantity"] - data["approval"]["proposed"])
            if "approval" in data
            else None,
            item.size * (sku_plan.terms_with(data["supplier"], data["location"]) or item.sourcing).pack_size,
        )
        for sku_plan in sku_plans
        if (item := sku_plan.sku.item)
        for decision in sku_plan.decisions
        if decision.type in ("restock.order", "restock.proposal") and "purchase_order" in (data := decision.data)
    ]


def purchase_orders(lines: Iterable[PublishedLine], suppliers: Mapping[str, Supplier], day: date) -> list[Decision]:
    """One for each whose orders all have a value, and any alerts. `lines` are the whole plan's, in any order."""
    by_place: dict[tuple[str, str], list[PublishedLine]] = defaultdict(list)
    for line in sorted(line for line in lines if not line.is_held):
        by_place[line.supplier, line.location].append(line)
    decisions = []
    for (name, _), own in sorted(by_place.items()):
        supplier, is_priced = suppliers.get(name) or Supplier(name), all(line.value is not None for line in own)
        value, size = without_dust(round(sum(line.value or 0.0 for line in own), 6)), sum(line.size for line in own)
        trucks = trucks_needed(supplier, [Load(line.size, line.pack) for line in own])
        facts = PurchaseOrderFacts(supplier, own[0].location, len(own), value, size, trucks)
        if is_priced:
            decisions.append(_purchase_order(own, facts, day))
        if any(line.added is not None for line in own):
            before = trucks_needed(supplier, [Load(line.size - (line.added or 0.0), line.pack) for line in own])
            decisions += _unmet_terms(own[0], facts.unmet_terms(before, is_priced), day)
    return decisions


def _unmet_terms(line: PublishedLine, reason: str, day: date) -> list[Decision]:
    """What a planner released is ordered all the same."""
    data = {"purchase_order": line.purchase_order, "supplier": line.supplier, "location": line.location}
    return [alert(day, line.purchase_order, "terms_not_met", "warning", reason, **data)] if reason else []


def _purchase_order(lines: list[PublishedLine], facts: PurchaseOrderFacts, day: date) -> Decision:
    first, supplier = lines[0], facts.supplier
    data = {
        "date": str(day),
        "purchase_order": first.purchase_order,
        "supplier": first.supplier,
        "location": first.location,
        "value": facts.value,
        **({"trucks": facts.trucks} if supplier.truck_size else {}),
        "lines": [line.id for line in lines],
        "reason": facts.in_words(),
    }
    return Decision(first.purchase_order, "restock.purchase_order", data)
