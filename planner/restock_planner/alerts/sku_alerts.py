"""The checks that end each SKU's daily plan. They see the stock after today's decisions, as the next plan will."""

from restock_planner.alerts import (
    advice_alerts,
    customer_order_alerts,
    data_alerts,
    doubt_alerts,
    excess_alerts,
    forecast_alerts,
    invoice_alerts,
    order_alerts,
    price_alerts,
    promotion_alerts,
    sourcing_alerts,
    status_alerts,
    stockout_alerts,
    supply_alerts,
    truck_alerts,
)
from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.plan_inputs import Shared, Sku


def raise_daily_alerts(sku_plan: SkuPlan, networks: list[tuple[Situation, bool]], unknown_locations: list[str]) -> None:
    """Each network comes with whether its stock is centralised, in which case its stores are empty on purpose."""
    for situation, is_centralised in networks:
        status_alerts.closed_location(situation, sku_plan)
        status_alerts.run_out(situation, sku_plan)
        customer_order_alerts.uncovered_orders(situation, sku_plan)
        if not situation.tree.is_active.any():
            continue
        is_last_stock = bool(sku_plan.sku.item and not sku_plan.sku.item.sourcing.purchasable)
        stockout_alerts.stockouts(situation, sku_plan, backorders_only=is_centralised or is_last_stock)
        order_alerts.demand_never_met(situation, sku_plan)
        order_alerts.nothing_to_forecast_from(situation, sku_plan)
        order_alerts.pack_never_fits(situation, sku_plan)
        price_alerts.unusable_prices(situation, sku_plan)
        sourcing_alerts.unusable_terms(situation, sku_plan)
        truck_alerts.bulky_packs(situation, sku_plan)
        forecast_alerts.missing_spread(situation, sku_plan)
        excess_alerts.excess_stock(situation, sku_plan)
        advice_alerts.advise_on_supply(situation, sku_plan)
        supply_alerts.late_supply(situation, sku_plan)
        supply_alerts.own_supplier_record(situation, sku_plan)
        supply_alerts.doubted_supply(situation, sku_plan)
        supply_alerts.unmatched_decisions(situation, sku_plan)
        promotion_alerts.guessed_lift(situation, sku_plan)
        promotion_alerts.ignored_promotions(situation, sku_plan)
        data_alerts.negative_counts(situation, sku_plan)
        doubt_alerts.suspect_records(situation, sku_plan)
        if not is_last_stock:  # its sales are meant to stop
            doubt_alerts.stalled_sales(situation, sku_plan)
            doubt_alerts.missing_sales(situation, sku_plan)
            data_alerts.stale_data(situation, sku_plan)
    advice_alerts.close_advice(sku_plan)
    data_alerts.unknown_relatives(sku_plan)
    data_alerts.shared_predecessor(sku_plan)
    if networks and sku_plan.sku.promotions:
        promotion_alerts.percentage_uplifts(sku_plan)
        shared = networks[0][0].shared
        planned = (name for situation, _ in networks for name in situation.tree.names)
        promotion_alerts.unknown_locations(sku_plan, {*shared.locations, *shared.location_names, *planned})
    invoice_alerts.repeated_lines(sku_plan)
    order_alerts.awaiting_approval(sku_plan)
    if unknown_locations:
        message = (
            f"{sku_plan.sku.name} is not planned at {some_of(unknown_locations)}. Add each of those, with its source, "
            "to the locations table."
        )
        sku_plan.raise_alert(" ".join(unknown_locations), "unplanned", "critical", message)


def cannot_plan(sku: Sku, shared: Shared, why: str) -> SkuPlan:
    """The plan of a SKU that cannot be planned: one alert. It holds up no other SKU."""
    sku_plan = SkuPlan.open(sku, shared, [])
    sku_plan.raise_alert(why, "unplanned", "critical", f"{sku.name} cannot be planned: {why}.")
    sku_plan.keep_all_alerts()
    return sku_plan
