"""Alerts about coming promotions that the forecast has to guess at, or that no order will follow."""

from datetime import timedelta

import numpy as np

from restock_planner.common.formatting import amount, some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.promotions import Promotion

GUESSES = "The effect of several SKUs' promotions is a guess. List past promotions, or give each row an uplift."
FIXED = "Several SKUs have a promotion, but a fixed level. Raise their levels in stocking, or leave them blank."
LIKE_A_PERCENTAGE = 10.0  # an uplift of this or more


def guessed_lift(situation: Situation, sku_plan: SkuPlan) -> None:
    """Once a promotion bears on today's levels."""
    sku, periods = sku_plan.sku, situation.periods
    unstated = [each for each in sku.promotions if each.uplift is None and each.start >= periods.today]
    if not unstated or situation.shared.patterns().promotions.seen:
        return
    if any(each.start < periods.today and not each.is_adjustment for each in sku.promotions):
        return
    added = {cause.name for cause, units in situation.added_within(0).items() if cause.kind == "promotion" and units}
    for name in sorted(added.intersection(each.id for each in unstated)):
        message = (
            f"No past promotion is listed, so what {name!r} does to the demand for {sku.name} is a guess. List past "
            "promotions, or give its row an uplift."
        )
        sku_plan.raise_alert(name, "promotion_guess", "warning", message, GUESSES)


def unknown_locations(sku_plan: SkuPlan, known: set[str]) -> None:
    rows = [each for each in _not_over(sku_plan) if each.location not in (None, *known)]
    if names := sorted({str(each.location) for each in rows}):
        message = (
            f"The promotion {some_of(sorted({each.id for each in rows}))} of {sku_plan.sku.name} is not planned for "
            f"at {some_of(names)}, which is no known location. Correct the spelling, or add it to locations."
        )
        sku_plan.raise_alert(" ".join(names), "unmatched_promotion", "warning", message)


def ignored_promotions(situation: Situation, sku_plan: SkuPlan) -> None:
    """Those of a replaced item, those at a warehouse with no customers, and those that meet a fixed level."""
    sku, tree, rows = sku_plan.sku, situation.tree, _not_over(sku_plan)

    def warn(name: str, place: str, why: str, group: str = "") -> None:
        message = f"No stock is added for the promotion {name!r} of {sku.name}, since {why}"
        sku_plan.raise_alert(f"{name} {place}", "promotion_ignored", "warning", message, group)

    if sku.successors:
        for name in sorted({each.id for each in rows if each.uplift is None or each.uplift > 1}):
            warn(name, "", f"it is replaced. Unless it only clears old stock, list it for {some_of(sku.successors)}.")
    if not rows or not tree.is_replenished:
        return
    sells_nothing = (tree.child_count > 0) & ~situation.outlook.unconsumed.mean.any(axis=1)
    idle = {tree.names[at] for at in np.flatnonzero(sells_nothing & tree.is_active)}
    placed = {each.id for each in rows if each.location not in idle}
    for name, place in sorted({(each.id, str(each.location)) for each in rows if each.id not in placed}):
        warn(name, place, f"{place} sells none itself. Name its stores, or leave location blank for all.")
    for at in np.flatnonzero(~np.isnan(tree.fixed_level)).tolist():
        for cause, units in situation.added_within(at).items():
            if cause.kind in ("promotion", "uplift") and units >= 1:
                why = f"the level at {tree.names[at]} is fixed. Raise it in stocking, or leave it blank."
                warn(cause.name, "", why, FIXED)


def percentage_uplifts(sku_plan: SkuPlan) -> None:
    for each in _not_over(sku_plan):
        if each.uplift is not None and each.uplift >= LIKE_A_PERCENTAGE:
            message = (
                f"The uplift {each.id!r} multiplies the demand for {sku_plan.sku.name} by {amount(each.uplift)}, and "
                f"orders will follow it. For {amount(each.uplift)}% more, write {1 + each.uplift / 100:g}."
            )
            group = "Several SKUs have an uplift of 10 times or more. If it is a percentage, write 1.2 for 20% more."
            sku_plan.raise_alert(f"uplift {each.id} {each.uplift}", "suspect_data", "warning", message, group)


def _not_over(sku_plan: SkuPlan) -> list[Promotion]:
    recent = sku_plan.periods.today - timedelta(days=sku_plan.periods.days)
    return [each for each in sku_plan.sku.promotions if each.end > recent]
