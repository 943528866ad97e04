"""What is left to order and allocate once production has taken its components."""

import math
from collections.abc import Mapping

from restock_planner.assembly.demand_and_capacity import REGIMES
from restock_planner.assembly.facts import level_facts, need_facts
from restock_planner.assembly.production import Production, echelon_needs
from restock_planner.assembly.site_items import SiteItem
from restock_planner.model.capacity import ordered_today
from restock_planner.replenishment.needs import Needs, needs_of
from restock_planner.replenishment.requirement import NO_ROUTES, DependentDemand, Requirement, RouteDeliveries


def net_requirements(
    all_needs: list[Needs], deliveries: Mapping[Needs, RouteDeliveries], all_production: list[Production]
) -> list[Requirement]:
    """One for each of `all_needs`, with what the routes and the bills of materials add."""
    netted = {needs: each for production in all_production for needs, each in _after(production).items()}
    return [netted.get(needs) or Requirement(needs, deliveries.get(needs, NO_ROUTES)) for needs in all_needs]


def _after(production: Production) -> dict[Needs, Requirement]:
    """From the stock as production leaves it, which is what a second plan for this date would see."""
    if not production.requirements:
        return {}
    site, before = production.site, {at: each.needs for at, each in production.requirements.items()}
    own = {
        at: Requirement(
            needs_of(needs.situation, needs.sku_plan, needs.is_centralised), production.requirements[at].deliveries
        )
        for at, needs in before.items()
    }
    (need, for_products), positions, netted = echelon_needs(site, own), site.positions(), {}
    for at, each in own.items():
        member, facts = site.members[at], None
        if not (member.situation.is_made or member.is_idle):
            facts = need_facts(site, at, each.needs, positions[at], need[at]), level_facts(site, at)
        dependent = DependentDemand(for_products[at], need[at], _most_today(member), site.plant.mean_demand[at], facts)
        netted[before[at]] = Requirement(each.needs, each.deliveries, dependent)
    return netted


def _most_today(member: SiteItem) -> float:
    """A supplier whose capacity is given as regimes never delivers more than its best one."""
    if not member.capacity or member.capacity.basis != REGIMES:
        return math.inf
    earlier = ordered_today(member.sku, member.situation.periods, location=member.location)
    return max(member.capacity.chain.amounts) - earlier
