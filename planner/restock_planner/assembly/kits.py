"""The bought components of each plant, as a shared capacity has to value them."""

import math

import numpy as np

from restock_planner.assembly.site import Site
from restock_planner.model.capacity import pools_of
from restock_planner.policy.protection_interval import USUAL_SAFETY
from restock_planner.purchasing.capacity.kits import Component, Components, Product, Use
from restock_planner.purchasing.capacity.problem import LONGEST


def components_of(sites: list[Site]) -> Components:
    """Those that draw on a capacity."""
    return {key: component for site in sites for key, component in _components(site).items()}


def _components(site: Site) -> Components:
    plant, members = site.plant, site.members
    bought = [
        at
        for at, member in enumerate(members)
        if plant.is_component[at]
        and not member.is_idle
        and pools_of(member.situation.tree.item, member.situation.shared.capacities())
    ]
    products = {
        at: _product(site, at)
        for at, member in enumerate(members)
        if not member.is_idle and (member.demand or not plant.is_component[at]) and plant.contents[at, bought].any()
    }
    delays = {at: plant.delays_to(at) for at in products}
    safety = np.full(len(plant), np.inf)  # in periods of demand
    for at in bought:
        if plant.mean_demand[at] > 0:
            safety[at] = site.levels[at] / plant.mean_demand[at] - site.periods_covered(at)
    components = {}
    for at in bought:
        if users := [user for user in products if plant.contents[user, at]]:
            uses = tuple(Use(products[user], plant.contents[user, at], int(delays[user][at])) for user in users)
            least = safety[plant.contents[users].any(axis=0)].min()
            spare = (safety[at] - least) * plant.mean_demand[at] if math.isfinite(safety[at]) else 0.0
            components[members[at].name, members[at].location] = Component(
                uses, plant.stages[at].holding_cost, plant.mean_demand[at], spare
            )
    return components


def _product(site: Site, at: int) -> Product:
    member, stage = site.members[at], site.plant.stages[at]
    delay, service_level = int(site.plant.delays_to(at).max()), member.situation.tree.item.service_level
    mean, variance = member.expected(LONGEST + delay + 1)
    shortage_cost = stage.shortage_cost
    if shortage_cost is None:
        shortage_cost = stage.holding_cost * service_level / (1 - service_level)
    sd, position = math.sqrt(variance[: delay + 1].sum()), member.situation.echelon_positions()[0]
    if site.plant.is_component[at]:  # its level is mostly for others, so only its own customers count here
        below_level = USUAL_SAFETY * sd + max(-position, 0.0)
    else:
        below_level = site.levels[at] - position - mean[: stage.lead_time + 1].sum()
    needs = np.maximum(below_level + np.cumsum(mean), 0.0)
    return Product(member.name, stage.holding_cost, max(shortage_cost, 1e-12), sd, needs)
