"""Alerts for a need that is not being ordered."""

from datetime import date

import numpy as np

from restock_planner.alerts.sourcing_alerts import why_no_source
from restock_planner.common.arrays import Records
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import DUST
from restock_planner.policy.lot_sizing import round_order

SLOWEST_NOTED = 0.1  # demand a period; to leave anything slower unstocked is no surprise
FORGOTTEN_DAYS = 182  # after the last sale; from then on, an empty shelf no longer counts as hiding demand
PATIENCE_DAYS = 3  # that a held order may wait


def unmet_need(situation: Situation, nodes: Records, sku_plan: SkuPlan) -> None:
    """A need that no plan will ever order."""
    unit = sku_plan.unit
    tree, sourcing, name = situation.tree, situation.tree.sourcing, situation.tree.names[0]
    need = nodes[0]["wanted"]
    if need <= DUST or nodes[0]["sent"] or situation.is_made or not tree.is_replenished:
        return
    if sourcing.supplier_name is None:
        message = (
            f"{name} needs {unit.amount(need)}, but the item has no supplier. Name one in items or, if it is made "
            "there, give it a row in bom, regimes or capacity."
        )
        if (item := sku_plan.sku.item) and item.sourcing_rows:
            why = why_no_source(item, name, situation.shared.date)
            message = f"{name} needs {unit.amount(need)}, but the item has no valid source: {why}"
        sku_plan.raise_alert(f"{name} supplier", "unplanned", "critical", message, location=name)
        return
    smallest = round_order(sourcing.pack_size, sourcing.pack_size, sourcing.moq, np.inf)
    if smallest > max(nodes[0]["room"], tree.max_stock[0]) and not situation.positions[0].open_supply:
        message = (
            f"{name} needs {unit.amount(need)}, but the smallest order, {unit.amount(smallest)}, passes its max_stock "
            f"of {unit.amount(tree.max_stock[0])}. Raise max_stock, or lower pack_size or moq."
        )
        sku_plan.raise_alert(name, "order_blocked", "critical", message, location=name)


def demand_never_met(situation: Situation, sku_plan: SkuPlan) -> None:
    """Limits or costs under which demand will go unmet for good."""
    unit = sku_plan.unit
    tree, name = situation.tree, situation.tree.names[0]
    if not tree.sourcing.is_bought:
        return
    demand, own = situation.protection.steady[0].sum(), situation.protection.steady[0][0]
    between_orders = 7 / len(tree.sourcing.order_days) if situation.periods.days == 1 else 1
    if (passing := demand * between_orders - own) > tree.max_stock[0]:
        message = (
            f"About {unit.about(passing)} of each delivery stay at {name} overnight, but its max_stock is "
            f"{unit.amount(tree.max_stock[0])}, so orders cannot keep up with demand. Raise max_stock."
        )
        sku_plan.raise_alert(f"{name} flow", "order_blocked", "critical", message, location=name)
    elif (
        situation.policy.loses_sales
        and min(demand, situation.protection.mean[0]) >= SLOWEST_NOTED
        and situation.levels[0] == 0
        and np.isnan(tree.fixed_level[0])
    ):
        message = (
            f"{name} is not stocked, with demand of {unit.about(demand)} a {situation.periods.unit}: holding it costs "
            "more than losing the sales. Check the costs and the pack, or fix a level in stocking."
        )
        sku_plan.raise_alert(name, "not_stocked", "warning", message, location=name)


def nothing_to_forecast_from(situation: Situation, sku_plan: SkuPlan) -> None:
    """An empty shelf sells nothing, so without a word from a planner it would stay empty for good."""
    tree, sales, names = situation.tree, sku_plan.sku.sales, situation.shared.location_names
    if not (tree.is_replenished and tree.sourcing.is_bought) or sku_plan.sku.name in situation.shared.assembly().skus:
        return
    if not situation.shared.reported_until:  # a business that reports no sales plans by forecast rows or levels alone
        return
    for at, (name, position) in enumerate(zip(tree.names, situation.positions, strict=True)):
        if position.stock or position.open_supply or tree.child_count[at] or situation.levels[at] > 0:
            continue
        if not np.isnan(tree.fixed_level[at]) or any(row.location == name for row in sku_plan.sku.forecasts):
            continue
        is_own = sales["location"] == (names.index(name) if name in names else -1)
        last = int(sales["day"][is_own & (sales["quantity"] > 0)].max(initial=0))
        if last < situation.periods.first_day - FORGOTTEN_DAYS and not situation.outlook.mean[at, 0] >= SLOWEST_NOTED:
            why = f"has sold none since {date.fromordinal(last)}" if last else "has no sales to forecast from"
            message = (
                f"{name} has no stock and {why}, so it gets none. If it should be selling, give it a forecast row or "
                "a level in stocking. If not, set active to false there."
            )
            group = "Several empty shelves are not being filled."
            sku_plan.raise_alert(f"{name} unsold", "not_stocked", "warning", message, group, location=name)


def pack_never_fits(situation: Situation, sku_plan: SkuPlan) -> None:
    tree, amount = situation.tree, sku_plan.unit.amount
    for at in np.flatnonzero(tree.pack_size > np.maximum(tree.max_stock, 1.0)).tolist():
        name = tree.names[at]
        message = (
            f"{name} takes packs of {amount(tree.pack_size[at])}, but its max_stock is {amount(tree.max_stock[at])}, "
            "so it is supplied late or never. Raise max_stock, or lower pack_size in stocking."
        )
        sku_plan.raise_alert(f"{name} pack", "order_blocked", "critical", message, location=name)


def awaiting_approval(sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    periods = sku_plan.periods
    known = (sku_plan.proposals.get(each.id, each) for each in sku_plan.sku.proposals)
    stopped = {each.tree.names[0] for each in sku_plan.situations if not each.tree.is_replenished}
    # An order that rests on a doubt has the doubt's alert.
    waiting = [each for each in known if each and each.is_open and each.location not in stopped and not each.doubts]
    if waiting and -periods.index(min(each.date for each in waiting).toordinal()) >= periods.in_days(PATIENCE_DAYS):
        message = (
            f"Orders for {unit.amount(sum(each.pending for each in waiting))} are held for approval, the first since "
            f"{min(each.date for each in waiting)}, and nothing is ordered in their place. Release or reject them."
        )
        sku_plan.raise_alert("", "awaiting_approval", "warning", message)
