"""Switching a network between supplying its stores and holding stock at the warehouse (MDFI)."""

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.levels.tuned_levels import mdfi_threshold
from restock_planner.model.plan_inputs import ModeChoice
from restock_planner.policy.centralisation import average_costs, break_even_expedite_cost, fixed_choice
from restock_planner.reasons.mode import BreakEven, ModeFacts

NORMAL = ModeChoice("normal", "")


def switch_mode(situation: Situation, sku_plan: SkuPlan) -> bool:
    """Publish the mode if it changes, and return whether stock is centralised."""
    location = situation.tree.names[0]
    current = sku_plan.memory.modes.pop(location, NORMAL)
    choice, facts = _choose(situation, current)
    if choice.mode != current.mode:
        sku_plan.publish("mode", facts, location=location, mode=choice.mode)
    if choice != NORMAL:
        sku_plan.memory.modes[location] = choice
    return choice.mode == "centralized"


def _choose(situation: Situation, current: ModeChoice) -> tuple[ModeChoice, ModeFacts]:
    """A choice stands for as long as the closure that it was made for is unchanged."""
    tree, policy, closure = situation.tree, situation.policy, situation.calendar.closure
    supplier = tree.sourcing.supplier_name
    if closure is None or len(tree) == 1 or policy.disruption == "none":
        return NORMAL, ModeFacts("normal", supplier, closure)
    chosen_for = f"{closure} {policy.disruption} {policy.shortage}"
    if current.closure == chosen_for:
        return current, ModeFacts(current.mode, supplier, closure)
    centralise, cause = fixed_choice(tree, policy) or _weigh(situation)
    choice = ModeChoice("centralized" if centralise else "decentralized", chosen_for)
    return choice, ModeFacts(choice.mode, supplier, closure, cause)


def _weigh(situation: Situation) -> tuple[bool, BreakEven]:
    tree, length = situation.tree, situation.calendar.closure_left
    stores, (expedite_cost, shortage_cost) = int((tree.child_count == 0).sum()), average_costs(tree)
    demand = situation.outlook.total_mean[:, length].sum() / stores
    position = situation.echelon_positions()[0] - situation.positions[0].withheld("held", "declined")
    threshold = mdfi_threshold(situation.protection, situation.policy, situation.shared.cache)
    break_even = break_even_expedite_cost(shortage_cost, float(length), demand, position / stores)
    break_even = threshold * break_even if threshold else 0.0
    figures = BreakEven(expedite_cost, break_even, situation.periods.span(length), stores, demand, position, threshold)
    return bool(expedite_cost < break_even), figures
