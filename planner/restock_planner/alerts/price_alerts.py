"""Alerts for an item that was to be planned by its prices, and cannot be."""

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.money import needs_margin

GROUP = "Several SKUs are planned by their service level, since their prices give no costs."


def unusable_prices(situation: Situation, sku_plan: SkuPlan) -> None:
    tree, item, unit = situation.tree, situation.tree.item, situation.unit
    if not situation.policy.holding_rate or tree.priced or not needs_margin(item, situation.policy):
        return
    why = f"it has no {'price' if item.unit_cost else 'unit_cost'}"
    if item.unit_cost and item.price is not None:
        why = f"its price of {unit.cost(item.price)} is not above its unit_cost of {unit.cost(item.unit_cost)}"
    message = (
        f"{item.sku} is planned for a service level of {item.service_level:.0%}, since {why}. Correct that in "
        "items or sourcing, or give it a shortage_cost or a service_level."
    )
    sku_plan.raise_alert(tree.names[0], "no_margin", "warning", message, GROUP, location=tree.names[0])
