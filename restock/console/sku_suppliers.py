"""The suppliers of one SKU at one buying location, as its page lists them."""

from dataclasses import dataclass

from restock_planner.context.situation import Situation
from restock_planner.model.master_data import Item
from restock_planner.model.sources import obstacle, valid_sources
from restock_planner.model.sourcing import Sourcing


@dataclass(frozen=True)
class SupplierRow:
    terms: Sourcing
    role: str
    lead_time: str


def suppliers_of(item: Item | None, situation: Situation) -> list[SupplierRow]:
    """Empty for an item with no `sourcing` rows, whose one supplier is in the page's heading."""
    tree, order = situation.tree, [each.supplier_name for each in situation.tree.sources]
    if not (item and item.sourcing_rows and tree.is_replenished):
        return []
    listed = valid_sources(item, tree.names[0], situation.shared.date)
    listed.sort(key=lambda each: [*order, each.supplier_name].index(each.supplier_name))
    return [SupplierRow(each, _role(each, order), _lead_time(each, situation)) for each in listed]


def _role(terms: Sourcing, order: list[str | None]) -> str:
    if terms.supplier_name not in order:
        return "Cannot be used" if obstacle(terms) else "Only by hand"
    return "Regular" if terms.supplier_name == order[0] else "Second source"


def _lead_time(terms: Sourcing, situation: Situation) -> str:
    span = situation.periods.span(terms.promised_lead_time)
    return span.replace("day", "working day") if terms.supplier and len(terms.supplier.working_days) < 7 else span
