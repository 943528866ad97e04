"""The morning's work for one SKU, in order."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from restock_planner.alerts import sku_alerts
from restock_planner.approvals import hold, release
from restock_planner.assembly.product_family import ProductFamily
from restock_planner.assembly.production import Production
from restock_planner.common.errors import CannotPlan
from restock_planner.common.formatting import some_of
from restock_planner.context.decisions import SkuPlan
from restock_planner.context.situation import Situation
from restock_planner.context.situation import situations_of as situations_of
from restock_planner.model.capacity import pools_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.policy.centralisation import NORMAL, choose_mode
from restock_planner.purchasing.capacity.orders import orders_within_capacity
from restock_planner.replenishment import replenish
from restock_planner.routing.daily_routes import plan_rounds
from restock_planner.routing.route_decisions import publish


@dataclass(frozen=True)
class Begun:
    """A SKU's morning, up to the step where it may have to share vehicles or capacity."""

    sku_plan: SkuPlan
    needs: list[replenish.Needs] = field(default_factory=list)
    held_back: list[bool] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)


def plan_sku(sku: Sku, shared: Shared) -> SkuPlan:
    """Decide what is needed on top of all earlier decisions."""
    return finish([begin(sku, shared)], shared)[0]


def begin(sku: Sku, shared: Shared) -> Begun:
    if sku.name in shared.assembly().skus:  # it waits for the rest of its bill of materials
        return Begun(SkuPlan.open(sku, Periods.of(shared)))
    return _begin(sku, shared, lambda: situations_of(sku, shared))


def _begin(sku: Sku, shared: Shared, find: Callable[[], tuple[list[Situation], list[str]]]) -> Begun:
    sku_plan = SkuPlan.open(sku, Periods.of(shared))
    try:
        situations, unplaced = find()
        held_back = [_switch_mode(situation, sku_plan) for situation in situations]
        replenish.rush(situations, sku_plan)
        needs = [
            replenish.measure(situation, sku_plan, centralised)
            for situation, centralised in zip(situations, held_back, strict=True)
        ]
    except CannotPlan as error:
        return Begun(give_up(sku, shared, str(error)))
    sku_plan.situations = situations
    return Begun(sku_plan, needs, held_back, unplaced)


def finish(group: list[Begun], shared: Shared) -> list[SkuPlan]:
    """For one SKU, or for all that share vehicles, a capacity or a bill of materials."""
    family = ProductFamily([begun.sku_plan.sku for begun in group], shared)
    group = [
        _begin(sku, shared, partial(family.situations_of, sku.name)) if (sku := begun.sku_plan.sku) in family else begun
        for begun in group
    ]
    needs, sku_plans = [each for begun in group for each in begun.needs], [begun.sku_plan for begun in group]
    release.carry_out(sku_plans, shared)
    rounds = plan_rounds(needs, shared)
    production = [Production(works, needs, sku_plans) for works in family.works]
    for each_plant in production:
        each_plant.decide()
    for each, order in zip(
        needs, orders_within_capacity([each.buyer for each in needs], sku_plans, shared), strict=True
    ):
        replenish.replenish(each, order)
    for source_round in rounds:
        publish(source_round, sku_plans[-1])
    for each_plant in production:
        each_plant.warn()
    for begun in group:
        _alert(begun)
    return sku_plans


def _alert(begun: Begun) -> None:
    sku_plan, unplaced = begun.sku_plan, begun.unplaced
    for needs, centralised in zip(begun.needs, begun.held_back, strict=True):
        situation = needs.buyer.situation
        sku_alerts.stockouts(situation, sku_plan, backlog_only=centralised)  # centralised stores are empty on purpose
        sku_alerts.starved(situation, sku_plan)
        sku_alerts.late_supply(situation, sku_plan)
        sku_alerts.doubled_supply(situation, sku_plan)
        sku_alerts.negative_counts(situation, sku_plan)
        sku_alerts.stale_data(situation, sku_plan)
    hold.warn_of_waiting(sku_plan)
    if unplaced:
        reason = f"{sku_plan.sku.name} is not planned at {some_of(unplaced)}: add each, and its source, to locations."
        sku_plan.warn(" ".join(unplaced), "unplanned", "critical", reason)


def relieve_shortages(sku: Sku, shared: Shared) -> SkuPlan:
    """Between plans: carry out verdicts, transfer, expedite, and warn of new backlog. All else waits."""
    sku_plan = SkuPlan.open(sku, Periods.of(shared))
    try:
        situations, _ = situations_of(sku, shared)
    except CannotPlan:
        situations = []
    sku_plan.situations = [] if sku.name in shared.assembly().skus else situations  # a stage's levels need its plant
    if sku.proposals and not pools_of(sku.item, shared.capacities()):  # what is left of those takes a whole plan
        release.carry_out([sku_plan], shared)
    replenish.rush(situations, sku_plan)
    for situation in situations:
        sku_alerts.stockouts(situation, sku_plan, backlog_only=True)
    sku_plan.keep_episodes()
    return sku_plan


def give_up(sku: Sku, shared: Shared, why: str) -> SkuPlan:
    """One SKU that cannot be planned raises an alert, and holds up no other."""
    sku_plan = SkuPlan.open(sku, Periods.of(shared))
    sku_plan.warn(why, "unplanned", "critical", f"{sku.name} cannot be planned: {why}.")
    sku_plan.keep_episodes()
    return sku_plan


def _switch_mode(situation: Situation, sku_plan: SkuPlan) -> bool:
    top = situation.tree.names[0]
    current = sku_plan.memory.modes.pop(top, NORMAL)
    switch = choose_mode(
        situation.tree,
        current,
        calendar=situation.calendar,
        outlook=situation.outlook,
        position=situation.echelon_positions()[0] - situation.positions[0].withheld("held", "declined"),
        policy=situation.policy,
        periods=situation.periods,
    )
    if switch.choice.mode != current.mode:
        sku_plan.write("mode", switch.reason, location=top, mode=switch.choice.mode)
    if switch.choice != NORMAL:
        sku_plan.memory.modes[top] = switch.choice
    return switch.choice.mode == "centralized"
