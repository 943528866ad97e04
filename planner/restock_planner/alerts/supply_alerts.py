"""Alerts about open supply."""

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.context.supply_gaps import SupplyGaps
from restock_planner.inventory.position import DUST


def late_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    for name, position in zip(situation.tree.names, situation.positions, strict=True):
        for supply in position.on_its_way:
            if supply.period < 0:
                sku_plan.raise_alert(
                    f"{supply.id} {supply.due}",
                    "late_supply",
                    "warning",
                    f"{unit.amount(supply.quantity)} for {name} were due on {supply.due}. They have not been received, "
                    "and "
                    f"still count as on order. Report the receipt of {supply.id}, its new due date, or quantity 0.",
                    location=name,
                    supply=supply.id,
                )


def unmatched_decisions(situation: Situation, sku_plan: SkuPlan) -> None:
    """A row that names an unknown decision probably means one of ours, which then counts twice."""
    unit = sku_plan.unit
    known = {shipment.id for shipment in (*sku_plan.sku.shipments, *sku_plan.shipments)}
    unmatched = {row.id: row for row in sku_plan.sku.supply if row.decision and row.decision not in known}
    for name, position in zip(situation.tree.names, situation.positions, strict=True) if unmatched else ():
        ours = {each.quantity: each for each in position.open_supply if each.decided and each.decided.id == each.id}
        for row in (unmatched[each.id] for each in position.open_supply if each.id in unmatched):
            if twin := ours.get(row.quantity):
                message = (
                    f"{row.id} names the decision {row.decision}, which is unknown, so it counts on top of "
                    f"{twin.id} for the same {unit.amount(row.quantity)}. If they are the same order, correct its "
                    "decision."
                )
                sku_plan.raise_alert(
                    f"{row.id} {row.decision}", "unmatched_decision", "warning", message, location=name, supply=row.id
                )


def supply_gaps(situation: Situation, gaps: SupplyGaps, sku_plan: SkuPlan) -> None:
    """Supply that is on order, but comes too late to do its job."""
    unit = sku_plan.unit
    for at, supply in gaps.first.items():
        name = situation.tree.names[at]
        key = f"{name} {supply.id} {supply.due}"
        bridged = any(shipment.location == name for shipment in sku_plan.shipments)
        falls_short = situation.echelon_positions()[at] - gaps.later[at] < gaps.level[at] - DUST
        needs_bridge = gaps.level[at] > situation.levels[at] - gaps.later[at] and (bridged or falls_short)
        if needs_bridge or f"supply_gap {key}" in sku_plan.sku.memory.alerts:
            message = (
                f"{name} may run short before {supply.id} brings {unit.amount(supply.quantity)} on {supply.due}. Bring "
                "it forward if you can. To bridge the gap, restock orders only what the forecast will soon use up."
            )
            sku_plan.raise_alert(key, "supply_gap", "warning", message, location=name, supply=supply.id)
