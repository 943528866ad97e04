"""Alerts about production. A component that is short for a day is part of the plan, and raises none."""

import math

from restock_planner.assembly.components import SLACK
from restock_planner.assembly.facts import products_of
from restock_planner.assembly.markov import overload
from restock_planner.assembly.production import Production
from restock_planner.assembly.site import Site
from restock_planner.common.formatting import some_of
from restock_planner.context.sku_plan import SkuPlan


def raise_production_alerts(all_production: list[Production]) -> None:
    """Once the orders are placed, so that a shortage can name the next delivery."""
    for production in (each for each in all_production if each.requirements):
        site, sku_plans = production.site, {at: each.needs.sku_plan for at, each in production.requirements.items()}
        for at in set(site.strained).intersection(sku_plans):
            _overloaded(site, at, sku_plans[at])
        for at, own_level in enumerate(site.plant.buffers_of(site.levels).tolist()):
            if own_level < -SLACK and at in sku_plans and not site.members[at].is_idle:
                _level_too_low(site, at, own_level, sku_plans[at])
        for at, (need, part) in production.lacking.items():
            position = site.members[at].situation.positions[0]
            is_out = site.members[at].demand and position.stock + position.due_today <= SLACK
            if is_out or site.members[part].is_idle:
                _component_shortage(site, at, need, part, sku_plans[at])


def _overloaded(site: Site, at: int, sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    name, demand, capacity = site.members[at].name, site.plant.mean_demand[at], site.plant.stages[at].mean_capacity
    if at in site.plant.overloads():
        until = f"Until then it uses all its capacity whenever it is below a level of {unit.amount(site.levels[at])}."
        message = f"At {site.location}, {overload(name, demand, capacity, sku_plan.unit)}. {until}"
    else:
        message = (
            f"At {site.location}, the mean demand for {name}, {unit.amount(demand)} a period, takes nearly all its "
            f"mean capacity of {unit.amount(capacity)}. Its order-up-to levels may miss the service level. Raise the "
            "capacity."
        )
    sku_plan.raise_alert(f"{site.location} load", "capacity_shortfall", "critical", message, location=site.location)


def _level_too_low(site: Site, at: int, own_level: float, sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    message = (
        f"The order-up-to level of {site.members[at].name} at {site.location}, {unit.amount(site.levels[at])}, is too "
        f"low. It also counts the units built into {some_of(products_of(site, at))}, and those alone take "
        f"{unit.amount(site.levels[at] - own_level)}. Raise the level in stocking, or leave it blank."
    )
    sku_plan.raise_alert(site.location, "level_too_low", "warning", message, location=site.location)


def _component_shortage(site: Site, at: int, need: float, part: int, sku_plan: SkuPlan) -> None:
    unit = sku_plan.unit
    location, product, component = site.location, site.members[at].name, site.members[part]
    message = (
        f"{location} cannot make {unit.amount(math.ceil(need - SLACK))} of {product} for lack of {component.name}. "
    )
    if first := min(component.situation.positions[0].on_its_way, key=lambda supply: supply.due, default=None):
        message += (
            f"The next {component.sku.unit.amount(first.quantity)} {'were' if first.period < 0 else 'are'} due on "
            f"{first.due}."
        )
    elif component.runs_down:
        message += "No more of it is bought or made here. Change the bill of materials, or stop the product too."
    else:
        message += f"None is on its way{', and it is inactive or cannot be planned' if component.is_idle else ''}."
    episode = f"{location} {component.name}"
    sku_plan.raise_alert(episode, "component_shortage", "warning", message, location=location, component=component.name)
