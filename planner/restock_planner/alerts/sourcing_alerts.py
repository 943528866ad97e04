"""Alerts for an item's buying terms that cannot be used as they are given."""

from collections.abc import Iterator
from datetime import date

from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.master_data import Item
from restock_planner.model.sources import lapsed_terms, obstacle, valid_sources

GROUPS = {
    "obstacle": "a supplier that cannot be used",
    "break": "a price break that raises the price",
    "price": "a price of 0",
    "unit": "a purchase_unit with no purchase_size",
    "lapsed": "terms that have ended",
    "order_cost": "an order_cost that is not used",
}


def unusable_terms(situation: Situation, sku_plan: SkuPlan) -> None:
    tree, item = situation.tree, sku_plan.sku.item
    if item and tree.is_replenished and (item.sourcing_rows or item.sourcing.order_cost):
        for problem, about, message in _problems(item, situation):
            name, group = tree.names[0], f"Several SKUs have {GROUPS[problem]}."
            sku_plan.raise_alert(
                f"{name} {problem} {about}", "unusable_terms", "warning", message, group, location=name
            )


def why_no_source(item: Item, location: str, day: date) -> str:
    """For an item that has `sourcing` rows, with the fix."""
    rows = [row for row in item.sourcing_rows if row.applies_to(location)]
    if barred := [each.supplier_name or "" for each in valid_sources(item, location, day) if each.priority == 0]:
        return f"{some_of(barred)} {'has' if len(barred) == 1 else 'have'} priority 0. Raise it, or order by hand."
    if ended := [row for row in rows if row.end and row.end < day]:
        last = max(ended, key=lambda row: row.end or day)
        return f"its terms with {last.supplier_name} ended on {last.end}. Extend them in sourcing, or add a supplier."
    if coming := [row for row in rows if row.start and row.start > day]:
        first = min(coming, key=lambda row: row.start or day)
        return (
            f"its terms with {first.supplier_name} start only on {first.start}. Add a row in sourcing for until then."
        )
    return "no usable row in sourcing is for that location. Add one, or name a supplier in items."


def _problems(item: Item, situation: Situation) -> Iterator[tuple[str, object, str]]:
    tree, unit, day = situation.tree, situation.unit, situation.shared.date
    location, regular = tree.names[0], tree.sourcing
    for source in valid_sources(item, location, day):
        name = source.supplier_name
        if why := obstacle(source):
            yield "obstacle", name, f"{item.sku} is not bought from {name}: {why}."
        if source.unit_cost == 0 and tree.other_sources:
            yield "price", name, f"{item.sku} has a unit_cost of 0 from {name}, which is taken as unknown. Correct it."
        if source.lacks_purchase_size:
            yield (
                "unit",
                name,
                f"{name} sells {item.sku} by the {source.purchase_unit}, but there is no purchase_size, so orders are "
                "in stock units only. Say in sourcing how many units one holds.",
            )
        for row in item.sourcing_rows:
            if row.supplier_name != name or not (row.applies_to(location) and row.is_valid_on(day)):
                continue
            below = source.unit_cost_of(row.min_quantity)
            if row.min_quantity and row.unit_cost and below is not None and row.unit_cost > below:
                yield (
                    "break",
                    f"{name} {row.min_quantity}",
                    f"The price from {name} rises from {unit.cost(below)} to {unit.cost(row.unit_cost)} at "
                    f"{unit.amount(row.min_quantity)} units, so that price break is ignored. Correct it in sourcing.",
                )
    if (ended := lapsed_terms(item, location, day)) and regular.supplier_name == item.sourcing.supplier_name:
        yield (
            "lapsed",
            ended,
            f"The terms with {regular.supplier_name} ended on {ended}, and {item.sku} has no other valid source. It is "
            "still bought there, on the terms in items. Extend the row in sourcing, or add another supplier.",
        )
    if regular.order_cost and not tree.lot_holding_cost and not tree.has_fixed_network_level:
        yield (
            "order_cost",
            "",
            f"The order_cost of {item.sku} is not used, since there is no cost of holding to weigh it against. "
            "Give it a holding_cost or a unit_cost.",
        )
