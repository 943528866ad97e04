"""A purchase order: one plan's orders to one supplier for one location. It is published when the plan closes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from restock_planner.common.formatting import without_dust
from restock_planner.context.decisions import Decision
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.sourcing import Supplier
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
        )
        for sku_plan in sku_plans
        if (item := sku_plan.sku.item)
        for decision in sku_plan.decisions
        if decision.type in ("restock.order", "restock.proposal") and "purchase_order" in (data := decision.data)
    ]


def purchase_orders(lines: Iterable[PublishedLine], suppliers: Mapping[str, Supplier], day: date) -> list[Decision]:
    """One for each whose orders all have a value. `lines` are those of the whole plan, in any order."""
    by_place: dict[tuple[str, str], list[PublishedLine]] = defaultdict(list)
    for line in sorted(line for line in lines if not line.is_held):
        by_place[line.supplier, line.location].append(line)
    return [
        _purchase_order(own, suppliers.get(name) or Supplier(name), day)
        for (name, _), own in sorted(by_place.items())
        if all(line.value is not None for line in own)
    ]


def _purchase_order(lines: list[PublishedLine], supplier: Supplier, day: date) -> Decision:
    first, value = lines[0], without_dust(round(sum(line.value or 0.0 for line in lines), 6))
    size = sum(line.size for line in lines)
    data = {
        "date": str(day),
        "purchase_order": first.purchase_order,
        "supplier": first.supplier,
        "location": first.location,
        "value": value,
        **({"trucks": supplier.trucks_for(size)} if supplier.truck_size else {}),
        "lines": [line.id for line in lines],
        "reason": PurchaseOrderFacts(supplier, first.location, len(lines), value, size).in_words(),
    }
    return Decision(first.purchase_order, "restock.purchase_order", data)
