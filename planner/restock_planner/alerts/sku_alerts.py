"""What a planner should know about one SKU. Each alert is raised once, when its episode begins.

All of them look at the positions after today's decisions, which is what the next plan will see.
"""

from datetime import date

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.common.formatting import about, amount, plain
from restock_planner.context.decisions import SkuPlan
from restock_planner.context.situation import Situation
from restock_planner.context.supply_gaps import SupplyGaps
from restock_planner.inventory.position import DUST, Position
from restock_planner.policy.lot_sizing import round_order

STALE_DAYS = 3
QUIET_DAYS = 28  # a slow mover may go this long without a sale, where other SKUs keep reporting
MISSED_SALES = 10  # so many expected sales do not fail to happen by chance


def stockouts(situation: Situation, sku_plan: SkuPlan, *, backlog_only: bool) -> None:
    for at, (name, position) in enumerate(zip(situation.tree.names, situation.positions, strict=True)):
        left = position.stock + position.due_today
        if left < -DUST:
            state = f"owes its customers {amount(-position.stock)}"
        elif left <= DUST and not backlog_only and situation.outlook.mean[at, 0] >= 0.5:
            state = f"has none left, with demand of {about(situation.outlook.mean[at, 0])} forecast"
        else:
            continue
        sku_plan.warn(
            name,
            "stockout",
            "critical" if left < -DUST else "warning",
            f"{name} {state}. {_next_supply(position)}{_stranded(situation, at)}",
            location=name,
            backlog=plain(max(-position.stock, 0.0)),
        )
        _slipped_supply(name, position, sku_plan)


def _next_supply(position: Position) -> str:
    held = f" Orders for {amount(units)} are held back." if (units := position.withheld("held")) else ""
    if not position.on_its_way:
        return f"Nothing is on its way.{held}"
    first = min(position.on_its_way, key=lambda supply: supply.due)
    return f"The next {amount(first.quantity)} {'were' if first.period < 0 else 'are'} due on {first.due}.{held}"


def _stranded(situation: Situation, at: int) -> str:
    """Levels count all of a network's stock, so a surplus at one store keeps orders from another."""
    positions = situation.positions
    if (
        at == 0
        or positions[at].on_its_way
        or positions[0].open_supply
        or positions[situation.tree.source[at]].stock > DUST
    ):
        return ""
    most = max(range(len(positions)), key=lambda each: positions[each].stock)
    if positions[most].stock < max(-positions[at].stock, 1.0):
        return ""
    name, units = situation.tree.names[most], amount(positions[most].stock)
    return f" {name} holds {units}, which count towards the network's level. Move some here, or make it a partner."


def _slipped_supply(name: str, position: Position, sku_plan: SkuPlan) -> None:
    for supply in position.on_its_way:
        promised = sku_plan.sku.memory.awaited.get(supply.id, supply.due)
        sku_plan.memory.awaited[supply.id] = supply.due
        if supply.due > promised and supply.period >= 0:
            reason = f"{supply.id}, {amount(supply.quantity)} for {name}, slipped from {promised} to {supply.due}."
            sku_plan.warn(
                f"{supply.id} {promised} {supply.due}",
                "late_supply",
                "critical",
                reason,
                location=name,
                supply=supply.id,
            )


def late_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    for name, position in zip(situation.tree.names, situation.positions, strict=True):
        for supply in position.on_its_way:
            if supply.period < 0:
                sku_plan.warn(
                    f"{supply.id} {supply.due}",
                    "late_supply",
                    "warning",
                    f"{amount(supply.quantity)} for {name} were due on {supply.due}, and still count as on their "
                    f"way. Report the receipt of {supply.id}, its new date, or quantity 0.",
                    location=name,
                    supply=supply.id,
                )


def negative_counts(situation: Situation, sku_plan: SkuPlan) -> None:
    for name, position in zip(situation.tree.names, situation.positions, strict=True):
        if position.written_off:
            reason = (
                f"{name} was counted at {amount(-position.written_off)} on {position.counted}. Sales are lost, "
                "not owed, so it is planned as 0. Count it again."
            )
            sku_plan.warn(f"{name} {position.counted}", "negative_stock", "warning", reason, location=name)


def stale_data(situation: Situation, sku_plan: SkuPlan) -> None:
    periods, names = situation.periods, situation.tree.names
    is_component = any(sku_plan.sku.name in parts for parts in situation.shared.assembly().bom.values())
    if is_component and not any(position.last_sale for position in situation.positions):
        return  # its products' sales show whether the feed runs
    limit = situation.policy.stale_after or periods.in_days(STALE_DAYS)

    def silence(day: int) -> int:
        return -periods.index(day) - 1

    def warn(name: str, place: str, day: int, what: str = "count or sale") -> None:
        reason = (
            f"No {what} has come from {place} since {date.fromordinal(day)}, so the plan misses "
            f"{periods.span(silence(day))} of news. Check the feed."
        )
        sku_plan.warn(f"{name} {day}", "stale_data", "warning", reason, location=name)

    latest = max(position.last_news for position in situation.positions)
    if latest and silence(latest) >= limit:
        feed = max(situation.shared.reported_until.get(name, 0) for name in names)
        missed = silence(latest) * sum(map(situation.forecaster.usual_sales, names))
        if silence(feed) >= limit or missed >= MISSED_SALES or silence(latest) >= periods.in_days(QUIET_DAYS):
            warn(names[0], names[0] if len(names) == 1 else f"{names[0]} or its stores", latest)
            return
    for name, position in zip(names, situation.positions, strict=True):
        feed_stopped = silence(situation.shared.reported_until.get(name, 0)) >= limit
        only_counts = feed_stopped and silence(position.last_news) < limit
        day = position.last_sale if only_counts else position.last_news
        if day and silence(day) >= limit:
            known = f"stale_data {name} {day}" in sku_plan.sku.memory.alerts
            if known or silence(day) * situation.forecaster.usual_sales(name) >= MISSED_SALES:
                warn(name, name, day, "sale" if only_counts else "count or sale")


def doubled_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    """A row that names an unknown decision probably means one of ours, which then counts twice."""
    known = {shipment.id for shipment in (*sku_plan.sku.shipments, *sku_plan.shipments)}
    strays = {row.id: row for row in sku_plan.sku.supply if row.decision and row.decision not in known}
    for name, position in zip(situation.tree.names, situation.positions, strict=True) if strays else ():
        ours = {each.quantity: each for each in position.open_supply if each.decided and each.decided.id == each.id}
        for row in (strays[each.id] for each in position.open_supply if each.id in strays):
            if twin := ours.get(row.quantity):
                reason = (
                    f"{row.id} names the decision {row.decision}, which is unknown, so it counts on top of "
                    f"{twin.id} for the same {amount(row.quantity)}. If they are one, correct its decision."
                )
                sku_plan.warn(
                    f"{row.id} {row.decision}", "unmatched_decision", "warning", reason, location=name, supply=row.id
                )


def supply_gaps(situation: Situation, gaps: SupplyGaps, sku_plan: SkuPlan) -> None:
    """Supply that is on order, but comes too late to do its job."""
    for at, supply in gaps.first.items():
        name = situation.tree.names[at]
        key = f"{name} {supply.id} {supply.due}"
        bridged = any(shipment.location == name for shipment in sku_plan.shipments)
        falls_short = situation.echelon_positions()[at] - gaps.later[at] < gaps.level[at] - DUST
        needs_bridge = gaps.level[at] > situation.levels[at] - gaps.later[at] and (bridged or falls_short)
        if needs_bridge or f"supply_gap {key}" in sku_plan.sku.memory.alerts:
            reason = (
                f"{name} may run short before {supply.id} brings {amount(supply.quantity)} on {supply.due}. Bring it "
                "forward if you can. Orders bridge the gap only with what the forecast will soon use up."
            )
            sku_plan.warn(key, "supply_gap", "warning", reason, location=name, supply=supply.id)


def unmet_need(situation: Situation, nodes: Records, sku_plan: SkuPlan) -> None:
    """A need that no plan will ever order."""
    tree, item, name = situation.tree, situation.tree.item, situation.tree.names[0]
    need = nodes[0]["wanted"]
    if need <= DUST or nodes[0]["sent"] or situation.is_made:
        return
    if item.sourcing.supplier_name is None:
        reason = (
            f"{name} needs {amount(need)}, but the item has no supplier. Name one in items or, if it is made there, "
            "give it a row in bom, regimes or capacity."
        )
        sku_plan.warn(f"{name} supplier", "unplanned", "critical", reason, location=name)
        return
    smallest = round_order(item.sourcing.pack_size, item.sourcing.pack_size, item.sourcing.moq, np.inf)
    if smallest > max(nodes[0]["room"], tree.max_stock[0]) and not situation.positions[0].open_supply:
        reason = (
            f"{name} needs {amount(need)}, but the smallest order, {amount(smallest)}, passes its max_stock of "
            f"{amount(tree.max_stock[0])}. Raise max_stock, or lower pack_size or moq."
        )
        sku_plan.warn(name, "order_blocked", "critical", reason, location=name)


def starved(situation: Situation, sku_plan: SkuPlan) -> None:
    """Limits or costs under which demand will go unmet for good."""
    tree, name = situation.tree, situation.tree.names[0]
    if not tree.sourcing.is_bought:
        return
    demand, own = situation.protection.steady[0].sum(), situation.protection.steady[0][0]
    between_orders = 7 / len(tree.sourcing.order_days) if situation.periods.days == 1 else 1
    if (passing := demand * between_orders - own) > tree.max_stock[0]:
        reason = (
            f"About {about(passing)} of each delivery stay at {name} overnight, but its max_stock is "
            f"{amount(tree.max_stock[0])}, so orders cannot keep up with demand. Raise max_stock."
        )
        sku_plan.warn(f"{name} flow", "order_blocked", "critical", reason, location=name)
    elif (
        situation.policy.loses_sales
        and min(demand, situation.protection.mean[0]) >= 1
        and situation.levels[0] == 0
        and np.isnan(tree.fixed_level[0])
    ):
        reason = (
            f"{name} is not stocked, with demand of {about(demand)} a {situation.periods.unit}: holding it costs "
            "more than losing the sales. Check the costs and the pack, or set a level."
        )
        sku_plan.warn(name, "not_stocked", "warning", reason, location=name)
