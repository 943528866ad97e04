"""Why a stage makes or orders what it does, in the planner's words and with the numbers."""

import math

from restock_planner.assembly.components import SLACK
from restock_planner.assembly.markov import overload
from restock_planner.assembly.site import Site
from restock_planner.assembly.stage_levels import PAPERS_METHOD
from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import about, amount, some_of
from restock_planner.inventory.position import Position


def _users(works: Site, at: int) -> str:
    return some_of(
        [each.name for each, units in zip(works.members, works.plant.quantities[:, at], strict=True) if units]
    )


def standing(works: Site, at: int, position: float, need: float) -> str:
    member, target = works.members[at], works.levels[at]
    own = member.situation.echelon_positions()[0]
    text = f"{'the network' if member.has_stores else member.location} holds {amount(own)}"
    text += "" if member.situation.positions[0].counted else " (it has no stock count)"
    text += ", open supply included"
    if works.plant.is_component[at]:
        text += f", or {amount(position)} with what is in {_users(works, at)}"
    text += f", against a level of {amount(target)}"
    if abs(target - position - need) > 1e-4:
        text += f". It needs {amount(need)}, since some of that stock comes too late or is where it cannot help"
    return text


def level(works: Site, at: int) -> str:
    member, stage = works.members[at], works.plant.stages[at]
    if not math.isnan(member.fixed_level):
        is_raised = member.fixed_level > member.situation.tree.fixed_level[0]
        return "The level is its min_stock." if is_raised else "The level is set in stocking."
    unit = member.situation.periods.unit
    if stage.demand and stage.risk is not None:
        aim = f"is for a service level of {100 * (1 - stage.risk):.10g}%"
    elif stage.demand:
        aim = "weighs holding against shortage"
    elif works.plant.mean_demand[at] > 0:
        aim = f"keeps {_users(works, at)} supplied at least cost"
    else:
        return "No demand is known, so the level adds nothing for it."
    text = f"The level {aim}, with demand of {about(works.plant.mean_demand[at])} a {unit}"
    if works.method == PAPERS_METHOD:
        text += f", by the method {PAPERS_METHOD}"
    if stage.demand and len(works.members) > 1 and (name := works.bottleneck_of(at)):
        text += f"; the bottleneck is {'its own capacity' if name == member.name else name}"
    if least := member.situation.tree.min_stock[0]:
        text += f". It is at least enough to keep its min_stock of {amount(least)}"
    return f"{text}."


def limit(works: Site, at: int, made: Floats, need: float, capacity: float, short: list[int], stock: Floats) -> str:
    """What keeps a stage from making all that it needs."""
    if made[at] >= need - SLACK:
        return "."
    text = f". It cannot make all {amount(math.ceil(need - SLACK))}: "
    if made[at] >= capacity - SLACK:
        return f"{text}today's capacity leaves {amount(capacity)}."
    if not short:
        return f"{text}more would pass its max_stock of {amount(works.members[at].situation.tree.max_stock[0])}."
    part = short[0]
    others = made @ works.plant.quantities[:, part] - made[at] * works.plant.quantities[at, part]
    shared = f", and other products get {amount(others)} of them" if others > SLACK else ""
    return f"{text}{works.members[part].name} has {amount(stock[part])} on hand{shared}."


def for_production(works: Site, at: int, quantity: float, why: str, components: dict[str, float]) -> str:
    used = some_of([f"{amount(units)} of {name}" for name, units in components.items()])
    return f"Make {amount(quantity)}: {why}{f' It uses {used}.' if used else ''} {level(works, at)}"


def level_too_low(works: Site, at: int, own: float) -> str:
    return (
        f"The level of {works.members[at].name} at {works.location}, {amount(works.levels[at])}, also counts what is "
        f"in {_users(works, at)}, which takes {amount(works.levels[at] - own)} of it to reach its own level. Raise "
        "the level in stocking, or leave it blank."
    )


def strain(works: Site, at: int) -> str:
    name, demand, capacity = works.members[at].name, works.plant.mean_demand[at], works.plant.stages[at].mean_capacity
    if at in works.plant.overloads():
        until = f"Until then it uses all capacity while below a level of {amount(works.levels[at])}."
        return f"At {works.location}, {overload(name, demand, capacity)}. {until}"
    return (
        f"At {works.location}, the mean demand for {name}, {amount(demand)} a period, takes nearly all its mean "
        f"capacity, {amount(capacity)}. Its levels may miss the service level. Raise the capacity."
    )


def shortage(works: Site, at: int, need: float, part: int, position: Position) -> str:
    product, component = works.members[at].name, works.members[part].name
    text = f"{works.location} cannot make {amount(math.ceil(need - SLACK))} of {product} for lack of {component}."
    if first := min(position.on_its_way, key=lambda supply: supply.due, default=None):
        return f"{text} The next {amount(first.quantity)} {'were' if first.period < 0 else 'are'} due on {first.due}."
    return f"{text} None is on its way{', and it is inactive or cannot be planned' * works.members[part].is_idle}."
