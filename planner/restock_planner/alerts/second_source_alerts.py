"""Alerts for a gap that a second source does not fill, or fills at length."""

from restock_planner.common.formatting import money
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.purchasing.order_line import OrderLine
from restock_planner.reasons.buying import SecondSourceFacts

LONG_GAP_DAYS = 7
GROUP = "Several SKUs will run short, since a second supplier's minimum or order cost outweighs what they need."


def terms_too_dear(wanted: list[OrderLine], ordered: list[OrderLine]) -> None:
    """`wanted` is what would be ordered if the suppliers had no minimum value or order cost."""
    if not (lines := _seconds(wanted)) or _seconds(ordered):
        return
    line, why = lines[0]
    if why.demand > why.supply and (why.cause != "lead time" or not line.situation.tree.priced):
        message = (
            f"{why.location} will run short before {why.regular} delivers. {why.supplier} could bring "
            f"{line.sku_plan.unit.amount(line.facts.quantity)}, but that is too little for its min_order_value or "
            "order_cost, so nothing is bought there. Order by hand if you know better."
        )
        episode = f"{why.location} {why.supplier} second"
        line.sku_plan.raise_alert(episode, "order_waits", "warning", message, GROUP, location=why.location)


def late_regular_supply(situation: Situation, sku_plan: SkuPlan, ordered: list[OrderLine]) -> None:
    """An open order that would save buying at a higher price, if it came sooner."""
    name, unit = situation.tree.names[0], sku_plan.unit
    for supply in situation.positions[0].on_its_way if situation.tree.other_sources else ():
        sku_plan.keep_alerts(f"supply_gap {name} {supply.id} second", exactly=True)
    for _, why in _seconds(ordered)[:1]:
        gap = why.demand - why.supply
        if why.open_order and why.premium and gap > 0 and (why.regular_arrives - why.arrives).days >= LONG_GAP_DAYS:
            message = (
                f"{why.open_order} reaches {name} only on {why.regular_arrives}. Until then about {unit.about(gap)} "
                f"will be bought from {why.supplier}, for about {money(gap * why.premium)} more. Bring it forward if "
                "you can."
            )
            episode = f"{name} {why.open_order} second"
            sku_plan.raise_alert(episode, "supply_gap", "warning", message, location=name, supply=why.open_order)


def _seconds(lines: list[OrderLine]) -> list[tuple[OrderLine, SecondSourceFacts]]:
    return [(line, line.facts.need) for line in lines if isinstance(line.facts.need, SecondSourceFacts)]
