"""Alerts about coming promotions that the forecast has to guess at, or cannot place."""

from datetime import timedelta

from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan

GUESSES = "The effect of several SKUs' promotions is a guess. List past promotions, or give each row an uplift."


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
    recent = sku_plan.periods.today - timedelta(days=sku_plan.periods.days)
    rows = [each for each in sku_plan.sku.promotions if each.end > recent and each.location not in (None, *known)]
    if names := sorted({str(each.location) for each in rows}):
        message = (
            f"The promotion {some_of(sorted({each.id for each in rows}))} of {sku_plan.sku.name} is not planned for "
            f"at {some_of(names)}, which is no known location. Correct the spelling, or add it to locations."
        )
        sku_plan.raise_alert(" ".join(names), "unmatched_promotion", "warning", message)
