"""Holding and shortage costs from an item's unit cost and price, and the value of an order."""

from dataclasses import replace
from datetime import date

from restock_planner.common.formatting import without_dust
from restock_planner.model.master_data import Item
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.settings import Policy
from restock_planner.model.sources import every_source, sources_of

DAYS_IN_YEAR = 365
USUAL_HOLDING_RATE = 0.25  # a year; it sizes lots where an item has a price, but no holding cost


def with_costs_from_prices(sku: Sku, policy: Policy, day: date) -> Sku:
    """Only blank costs are filled in, and only with a `holding_rate`. They go by the price that is paid that day."""
    if sku.item and sku.item.sourcing_rows:
        sources = (*sources_of(sku.item, None, day), sku.item.sourcing, *every_source(sku.item))
        prices = [each.unit_cost for each in sources]
        sku = replace(sku, item=replace(sku.item, unit_cost=next(filter(None, prices), sku.item.unit_cost)))
    if not (policy.holding_rate and (item := sku.item) and item.unit_cost):
        return sku
    if item.holding_cost is None:
        days = 7 if policy.period == "week" else 1
        item = replace(item, holding_cost=policy.holding_rate * item.unit_cost * days / DAYS_IN_YEAR)
    if needs_margin(item, policy) and (item.price or 0.0) > (unit_cost := item.unit_cost or 0.0):
        item = replace(item, shortage_cost=(item.price or 0.0) - unit_cost)
    return replace(sku, item=item)


def needs_margin(item: Item, policy: Policy) -> bool:
    """Whether a shortage is to cost the margin of the sale that it loses."""
    return policy.loses_sales and item.shortage_cost is None and not item.has_service_level


def value_of(item: Item | None, quantity: float) -> float | None:
    return None if item is None or item.unit_cost is None else without_dust(round(item.unit_cost * quantity, 6))
