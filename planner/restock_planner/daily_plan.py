"""The daily plan, from the records to the decisions. Each step hands a value to the next, and none goes back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from restock_planner.alerts import sku_alerts, supply_alerts
from restock_planner.alerts.capacity_alerts import raise_capacity_alerts
from restock_planner.alerts.purchase_order_alerts import raise_purchase_order_alerts
from restock_planner.approvals.guard import withdraw_settled
from restock_planner.approvals.place import place_orders
from restock_planner.approvals.release import carry_out_approvals
from restock_planner.assembly.alerts import raise_production_alerts
from restock_planner.assembly.kits import components_of
from restock_planner.assembly.net_requirements import net_requirements
from restock_planner.assembly.product_family import ProductFamily
from restock_planner.assembly.production import plan_production, publish_production
from restock_planner.common.errors import CannotPlan
from restock_planner.context.situation import situations_of
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.purchasing.capacity.orders import orders_within_capacity
from restock_planner.purchasing.joint.orders import order_jointly
from restock_planner.replenishment.facts import order_facts
from restock_planner.replenishment.mode_switch import switch_mode
from restock_planner.replenishment.moves import move_stock, settle_moves
from restock_planner.replenishment.needs import Needs, needs_of
from restock_planner.replenishment.other_sources import with_other_sources
from restock_planner.replenishment.replenish import replenish
from restock_planner.routing.daily_routes import plan_routes
from restock_planner.routing.route_decisions import publish_routes

OnFailure = Callable[[Sku, Exception], SkuPlan]


@dataclass(frozen=True)
class SkuNeeds:
    """One SKU, planned as far as it can be without the others. It has needs for each of its networks."""

    sku_plan: SkuPlan
    needs: list[Needs] = field(default_factory=list)
    unknown_locations: list[str] = field(default_factory=list)


def plan_alone(sku: Sku, family: ProductFamily, shared: Shared) -> SkuNeeds:
    """The first steps, in which a SKU needs to know nothing of the others."""
    situations, unknown = family.situations_of(sku.name) if sku in family else situations_of(sku, shared)
    sku_plan = SkuPlan.open(sku, shared, situations)
    sku_plan.start_ledgers()
    withdraw_settled(situations, sku_plan)
    centralised = [switch_mode(situation, sku_plan) for situation in situations]
    move_stock(situations, sku_plan, centralised)
    needs = [needs_of(each, sku_plan, mode) for each, mode in zip(situations, centralised, strict=True)]
    return SkuNeeds(sku_plan, needs, unknown)


def plan_skus(skus: list[Sku], shared: Shared, on_failure: OnFailure | None = None) -> list[SkuPlan]:
    """Decide what is needed on top of all earlier decisions.

    `skus` is one SKU, or all that share vehicles, a capacity, a purchase order or a bill of materials. `on_failure`
    gives the plan of a SKU whose own steps raise an unexpected error, so that the others still get theirs.
    """
    family = ProductFamily(skus, shared)
    alone = [_or_alert(partial(plan_alone, sku, family, shared), sku, shared, on_failure) for sku in skus]
    sku_plans, needs = [each.sku_plan for each in alone], [needs for each in alone for needs in each.needs]

    # The joint steps, which are the only places where SKUs meet.
    carry_out_approvals(sku_plans, shared)
    routes, deliveries = plan_routes(needs, shared)
    production = [plan_production(site, needs, deliveries) for site in family.sites]
    publish_production(production, sku_plans)
    requirements = net_requirements(needs, deliveries, production)
    buyers = [each.buyer for each in requirements]
    orders = orders_within_capacity(buyers, sku_plans, shared, components_of(family.sites))
    raise_capacity_alerts(orders)

    lines = [replenish(requirement, order) for requirement, order in zip(requirements, orders, strict=True)]
    lines = with_other_sources(requirements, lines, sku_plans, shared)
    lines, joint_orders = order_jointly(
        buyers, lines, sku_plans, shared, lambda at: order_facts(requirements[at], requirements[at].nodes, None)
    )
    place_orders(buyers, lines)
    raise_purchase_order_alerts(joint_orders)
    publish_routes(routes, sku_plans)

    raise_production_alerts(production)
    for each in alone:
        for network in each.needs:
            supply_alerts.supply_gaps(network.situation, network.gaps, each.sku_plan)
        settle_moves(each.sku_plan)
        networks = [(needs.situation, needs.is_centralised) for needs in each.needs]
        sku_alerts.raise_daily_alerts(each.sku_plan, networks, each.unknown_locations)
    return sku_plans


def plan_sku(sku: Sku, shared: Shared) -> SkuPlan:
    return plan_skus([sku], shared)[0]


def _or_alert(steps: Callable[[], SkuNeeds], sku: Sku, shared: Shared, on_failure: OnFailure | None) -> SkuNeeds:
    try:
        return steps()
    except CannotPlan as error:
        return SkuNeeds(sku_alerts.cannot_plan(sku, shared, str(error)))
    except Exception as error:
        if on_failure is None:
            raise
        return SkuNeeds(on_failure(sku, error))
