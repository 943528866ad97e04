"""Alerts for a location that is out of stock."""

import numpy as np

from restock_planner.common.formatting import plain
from restock_planner.common.unit import Unit
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import DUST, Position
from restock_planner.model.delivery_days import days_in


def stockouts(situation: Situation, sku_plan: SkuPlan, *, backorders_only: bool) -> None:
    unit = sku_plan.unit
    for at, (name, position) in enumerate(zip(situation.tree.names, situation.positions, strict=True)):
        if not situation.tree.is_active[at]:
            continue
        left = (
            position.stock
            + position.due_today
            + sum(each.quantity for each in position.replaced_stock if not each.period)
        )
        if left < -DUST:
            state = f"has backorders of {unit.amount(-position.stock)}"
        elif left <= DUST and not backorders_only and situation.outlook.unconsumed.mean[at, 0] >= 0.5:
            state = f"is out of stock, with a forecast demand of {unit.about(situation.outlook.unconsumed.mean[at, 0])}"
        else:
            if position.stock <= DUST:  # a shelf that is still empty keeps its alert, whatever is due or forecast
                sku_plan.keep_alerts(f"stockout {name}", exactly=True)
            continue
        sku_plan.raise_alert(
            name,
            "stockout",
            "critical" if left < -DUST else "warning",
            f"{name} {state}. {_next_supply(position, unit)}{_waits(situation, at)}{_surplus_elsewhere(situation, at)}",
            location=name,
            backlog=plain(max(-position.stock, 0.0)),
        )
        _slipped_supply(name, position, sku_plan)


def _next_supply(position: Position, unit: Unit) -> str:
    held = f" Orders for {unit.amount(units)} are held for approval." if (units := position.withheld("held")) else ""
    if not position.on_its_way:
        return f"Nothing is on its way.{held}"
    first = min(position.on_its_way, key=lambda supply: supply.expected or supply.due)
    when = f"expected on {first.expected}" if first.expected else f"due on {first.due}"
    return f"The next {unit.amount(first.quantity)} {'were' if first.period < 0 else 'are'} {when}.{held}"


def _waits(situation: Situation, at: int) -> str:
    if situation.positions[at].on_its_way or not situation.tree.has_delivery_days[at]:
        return ""
    return f" Its delivery_days are {', '.join(days_in(int(situation.tree.delivery_days[at])))}."


def _surplus_elsewhere(situation: Situation, at: int) -> str:
    """A fixed level counts all of a network's stock, so a surplus at one store keeps orders from another."""
    positions = situation.positions
    if (
        at == 0
        or np.isnan(situation.tree.fixed_level[0])
        or not situation.tree.is_replenished
        or positions[at].on_its_way
        or positions[0].open_supply
        or positions[situation.tree.source[at]].stock > DUST
    ):
        return ""
    most = max(range(len(positions)), key=lambda each: positions[each].stock)
    if positions[most].stock < max(-positions[at].stock, 1.0):
        return ""
    name, units = situation.tree.names[most], situation.unit.amount(positions[most].stock)
    return (
        f" {name} holds {units}, which count towards the network's fixed level and so hold orders back. Move some "
        f"here, make {name} the partner of {situation.tree.names[at]}, or leave that level blank."
    )


def _slipped_supply(name: str, position: Position, sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    for supply in position.on_its_way:
        promised = sku_plan.sku.memory.awaited.get(supply.id, supply.due)
        sku_plan.memory.awaited[supply.id] = supply.due
        if supply.due > promised and supply.period >= 0:
            message = (
                f"{supply.id}, {unit.amount(supply.quantity)} for {name}, slipped from {promised} to {supply.due}."
            )
            sku_plan.raise_alert(
                f"{supply.id} {promised} {supply.due}",
                "late_supply",
                "critical",
                message,
                location=name,
                supply=supply.id,
            )
