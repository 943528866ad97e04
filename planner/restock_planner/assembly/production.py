"""Today's production at one site. It comes after the routes, which may raise a level, and before the orders."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from restock_planner.assembly.components import SLACK, links_of, within_components
from restock_planner.assembly.demand_and_capacity import capacity_today
from restock_planner.assembly.facts import level_facts, need_facts
from restock_planner.assembly.site import Site
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import plain
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import ordered_today
from restock_planner.model.transactions import Shipment
from restock_planner.policy.order_up_to import units_wanted
from restock_planner.reasons.production import ProductionFacts, ProductionLimit
from restock_planner.replenishment.needs import Needs
from restock_planner.replenishment.requirement import NO_ROUTES, Requirement, RouteDeliveries


@dataclass(frozen=True)
class Production:
    """Each mapping is by the index of an item among the site's members."""

    site: Site
    requirements: dict[int, Requirement]  # before production; an idle item has none
    batches: dict[int, ProductionFacts]
    lacking: dict[int, tuple[float, int]]  # what could also be made, and the component that holds it up


def plan_production(site: Site, all_needs: list[Needs], deliveries: Mapping[Needs, RouteDeliveries]) -> Production:
    needs_of = {(each.sku_plan.sku.name, each.situation.tree.names[0]): each for each in all_needs}
    requirements = {
        at: Requirement(needs, deliveries.get(needs, NO_ROUTES))
        for at, member in enumerate(site.members)
        if (needs := needs_of.get((member.name, member.location)))
    }
    if not requirements:
        return Production(site, {}, {}, {})
    makers = {
        at: each
        for at, each in requirements.items()
        if site.members[at].situation.is_made and not site.members[at].is_idle
    }
    (need, _), positions, capacity = echelon_needs(site, requirements), site.positions(), _capacity_left(site, makers)
    wanted = np.clip(np.ceil(need - SLACK), 0.0, capacity)
    stock = np.array([_spare_stock(site, at, requirements.get(at)) for at in range(len(need))])
    made = _within_stock_and_room(site, makers, wanted, stock)

    left, batches, lacking = stock - made @ site.plant.quantities, {}, {}
    for at, requirement in makers.items():
        uses = site.plant.stages[at].uses
        short = next((part for part, units in uses if left[part] < units - SLACK), None)
        if short is not None and made[at] < wanted[at] - SLACK:
            lacking[at] = wanted[at] - made[at], short
        if plain(made[at]) > 0:
            batches[at] = ProductionFacts(
                quantity=made[at],
                need=need_facts(site, at, requirement.needs, positions[at], need[at]),
                limit=_limit(site, at, made, need[at], capacity[at], short, stock),
                components={site.members[part].name: plain(units * plain(made[at])) for part, units in uses},
                component_units={site.members[part].name: site.members[part].sku.unit for part, _ in uses},
                level=level_facts(site, at),
                between_visits=requirement.deliveries.between_visits.get(0, 0.0),
            )
    return Production(site, requirements, batches, lacking)


def echelon_needs(site: Site, requirements: Mapping[int, Requirement]) -> tuple[Floats, Floats]:
    """How far each echelon is below its level, and the part of that which lies at the products that it goes into."""
    plant = site.plant
    need, for_products = np.zeros((2, len(plant)))
    below_level = site.levels - site.positions()
    for at, requirement in requirements.items():
        if site.members[at].is_idle:
            continue
        units = plant.quantities[:, at]
        if not math.isnan(site.members[at].fixed_level):
            for_products[at] = units @ below_level
        elif plant.is_shared[at]:
            # What is built into a surplus of one product is of no use to another.
            for_products[at] = units @ (need + np.floor(np.maximum(-need, 0.0) + SLACK))
        else:
            for_products[at] = units @ need
        need[at] = round(requirement.buyer.need + requirement.nodes["lost"][0] + for_products[at], 6)
    return need, for_products


def _capacity_left(site: Site, makers: Mapping[int, Requirement]) -> Floats:
    """After earlier plans for this date. It is 0 for what is not made."""
    capacity = np.zeros(len(site.plant))
    for at in makers:
        member = site.members[at]
        earlier = ordered_today(member.sku, member.situation.periods, "production", member.location)
        capacity[at] = max(round(capacity_today(member.situation, member.capacity) - earlier, 6), 0.0)
    return capacity


def _spare_stock(site: Site, at: int, requirement: Requirement | None) -> float:
    """Stock that has been received, and that no store asks for today."""
    member = site.members[at]
    stock = member.situation.positions[0].stock
    if member.has_stores and requirement and site.plant.is_component[at]:
        nodes, deliveries = requirement.nodes, requirement.deliveries
        stores = np.flatnonzero(member.situation.tree.source == 0).tolist()
        stock -= sum(
            deliveries.load_for(each) if each in deliveries.loads else units_wanted(nodes[each]) for each in stores
        )
        stock -= math.ceil(nodes["own_level"][0] - SLACK)
    return max(stock, 0.0)


def _within_stock_and_room(site: Site, makers: Mapping[int, Requirement], wanted: Floats, stock: Floats) -> Floats:
    """In rounds, since what one stage uses makes room for its components under their `max_stock`."""
    made, room = np.zeros((2, len(wanted)))
    room[list(makers)] = [each.buyer.room for each in makers.values()]
    for _ in range(len(wanted)):
        used = made @ site.plant.quantities
        asked = np.maximum(np.minimum(wanted, np.floor(room + used + SLACK)) - made, 0.0)
        more = within_components(links_of(site.plant), asked, stock - used)
        if more.max() <= SLACK:
            break
        made += more
    return np.asarray(made)


def _limit(
    site: Site, at: int, made: Floats, need: float, capacity: float, short: int | None, stock: Floats
) -> ProductionLimit | None:
    if made[at] >= need - SLACK:
        return None
    needed = math.ceil(need - SLACK)
    if made[at] >= capacity - SLACK:
        return ProductionLimit(needed, "capacity", capacity)
    if short is None:
        return ProductionLimit(needed, "max_stock", site.members[at].situation.tree.max_stock[0])
    others = made @ site.plant.quantities[:, short] - made[at] * site.plant.quantities[at, short]
    part = site.members[short].sku
    return ProductionLimit(needed, "component", stock[short], part.name, others * (others > SLACK), part.unit)


def publish_production(all_production: list[Production], sku_plans: list[SkuPlan]) -> None:
    """Publish each batch, and take its components out of stock."""
    plan_of = {each.sku.name: each for each in sku_plans}
    for production in all_production:
        for at, batch in production.batches.items():
            _publish(production.site, at, batch, plan_of)


def _publish(site: Site, at: int, batch: ProductionFacts, plan_of: Mapping[str, SkuPlan]) -> None:
    member, stage = site.members[at], site.plant.stages[at]
    sku_plan, parts = plan_of[member.name], [site.members[part] for part, _ in stage.uses]
    to = member.situation.place(0)
    used = {part.name: part.sku.unit.plain(batch.components[part.name]) for part in parts}
    sku_plan.ship("production", batch, quantity=batch.quantity, takes=stage.lead_time, to=to, components=used)
    # A closing count of any of them shows that the day is over, so no other count of that day includes this.
    closed = next(filter(None, (each.situation.positions[0].counted_today for each in (member, *parts))), None)
    made = sku_plan.shipments[-1] = replace(sku_plan.shipments[-1], after_count=closed)
    for part in parts:
        position, units = part.situation.positions[0], batch.components[part.name]
        position.stock = round(position.stock - units, 6)
        usage = Shipment(f"{made.id} {part.name}", "usage", made.sent, "", units, made.sent, member.location)
        usage = replace(usage, after_source_count=position.counted_today or closed, used_in=member.name)
        plan_of[part.name].shipments.append(usage)
