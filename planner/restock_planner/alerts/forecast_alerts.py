"""Alerts about the user's own forecast rows."""

from math import sqrt

import numpy as np

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan

GROUP = "Several forecasts have no sd, and so get little safety stock."
NARROW = 100  # increments in a period, from which a Poisson count varies by a tenth or less


def missing_spread(situation: Situation, sku_plan: SkuPlan) -> None:
    """A row replaces the built-in forecast's spread too, so a sales history does not help."""
    tree, unit = situation.tree, sku_plan.unit
    if unit.increment >= 1 or not np.isnan(tree.fixed_level).any():
        return
    largest: dict[str, float] = {}
    for row in sku_plan.sku.forecasts:
        if row.sd is None and (not row.day or row.day.toordinal() >= situation.periods.first_day):
            largest[row.location] = max(largest.get(row.location, 0.0), row.mean)
    for name, is_active in zip(tree.names, tree.is_active, strict=True):
        if is_active and (mean := largest.get(name, 0.0)) >= NARROW:
            message = (
                f"The forecast of {unit.about(mean)} at {name} has no sd, so demand is taken as a Poisson count of "
                f"increments of {unit.amount(1)}. That varies by only {unit.about(sqrt(mean))}, which gives little "
                "safety stock. Give its forecast rows an sd."
            )
            sku_plan.raise_alert(name, "no_sd", "warning", message, GROUP, location=name)
