"""Roughly how much a location buys from a supplier in all, which decides what its minimum and order cost come to."""

from collections.abc import Iterable

import numpy as np

from restock_planner.common.errors import CannotPlan
from restock_planner.model.money import with_costs_from_prices
from restock_planner.model.network import Tree, trees_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sourcing import Volume

SALES_DAYS = 56


def volumes_of(supplier: str, skus: Iterable[Sku], shared: Shared) -> dict[tuple[str, str], Volume]:
    """By buying location and SKU, where it is the first choice by priority and price."""
    volumes = {}
    for sku in (each for each in skus if each.item and each.item.active):
        try:
            trees = trees_of(with_costs_from_prices(sku, shared.policy, shared.date), shared)[0]
        except CannotPlan:
            continue
        for tree in (each for each in trees if each.sourcing.supplier_name == supplier):
            rate = _demand(sku, tree, shared)
            volumes[tree.names[0], sku.name] = Volume(
                rate * (tree.sourcing.unit_cost or 0.0), rate * tree.lot_holding_cost
            )
    return volumes


def _demand(sku: Sku, tree: Tree, shared: Shared) -> float:
    """In a period. A full forecast of every SKU would cost too much here."""
    periods, total = Periods.of(shared), 0.0
    recent = sku.sales[(sku.sales["day"] < periods.first_day) & (sku.sales["day"] >= periods.first_day - SALES_DAYS)]
    days = periods.first_day - int(sku.sales["day"].min(initial=periods.first_day - 1))
    for name in tree.names:
        if given := [
            row.mean for row in sku.forecasts if row.location == name and (row.day or shared.date) >= shared.date
        ]:
            total += float(np.mean(given))
        elif name in shared.location_names:
            sold = recent["quantity"][recent["location"] == shared.location_names.index(name)].sum()
            total += max(float(sold), 0.0) * periods.days / min(days, SALES_DAYS)
    return total
