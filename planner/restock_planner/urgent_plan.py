"""The short plan between daily ones, for a SKU with new backorders, customer orders or approvals. All else waits."""

from restock_planner.alerts import customer_order_alerts, doubt_alerts, stockout_alerts
from restock_planner.approvals.guard import withdraw_settled
from restock_planner.approvals.release import carry_out_approvals, goes_whole
from restock_planner.common.errors import CannotPlan
from restock_planner.context.situation import situations_of
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import is_limited
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.replenishment.moves import move_stock


def relieve_shortages(sku: Sku, shared: Shared) -> SkuPlan:
    try:
        situations, _ = situations_of(sku, shared)
    except CannotPlan:
        situations = []
    # The levels of an item in a bill of materials need its whole plant, so its summary stays as it was.
    sku_plan = SkuPlan.open(sku, shared, [] if sku.name in shared.assembly().skus else situations)
    if situations:
        withdraw_settled(situations, sku_plan)
    # Only a full plan knows the capacity left, and the rest of a purchase order.
    needs_others = sku.proposals and is_limited(sku.item, shared.capacities())
    if sku.proposals and not needs_others and not any(goes_whole(each, shared) for each in sku.proposals):
        carry_out_approvals([sku_plan], shared)
    move_stock(situations, sku_plan)
    for situation in situations:
        doubt_alerts.suspect_records(situation, sku_plan)
        stockout_alerts.stockouts(situation, sku_plan, backorders_only=True)
    sku_plan.needs_full_plan = customer_order_alerts.has_pressing_news(situations, sku_plan)
    sku_plan.keep_all_alerts()
    return sku_plan
