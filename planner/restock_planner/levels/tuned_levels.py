"""The default levels: tuned safety factors, applied to today's forecast."""

import math
from dataclasses import replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.levels.cache import cached
from restock_planner.levels.safety_factor_search import tune
from restock_planner.levels.safety_stock import LevelFormula, SafetyFactors, starting_network_level
from restock_planner.levels.surrogate import Summary, summarise
from restock_planner.model.plan_inputs import Cache
from restock_planner.model.settings import Policy
from restock_planner.policy.centralisation import fixed_choice
from restock_planner.policy.lots import lot_rule
from restock_planner.policy.protection_interval import ProtectionInterval
from restock_planner.policy.second_source import second_of

SLOWEST = 2.0**-7  # demand a period; a path holds too few sales of anything slower
FINE_STEPS = 4  # in each doubling of a given forecast, where a second source makes the best level hard to blend
UNSTATED_RATE = 0.005  # of closures, for tuning MDFI where the supplier has closed although its rate is 0


def tuned_levels(protection: ProtectionInterval, policy: Policy, cache: Cache) -> Floats:
    formula = LevelFormula(protection, policy)
    if _start_is_best(protection, policy):
        levels = formula.lower_levels(SafetyFactors(0.0, 0.0))
        has_order_cost = protection.tree.sourcing.order_cost and len(protection.tree) == 1 and not policy.loses_sales
        rule = lot_rule(protection) if has_order_cost else None
        levels[0] = rule.reorder_level if rule and rule.rate else starting_network_level(protection)
        return levels
    summary, volume = summarise(protection, policy)
    # Factors are tuned at the power of two on each side and blended, so that no level jumps as the forecast moves.
    steps = FINE_STEPS if summary.second and not summary.is_learnt else 1
    lower, part = divmod(math.log2(volume) * steps, 1.0)
    weights = {int(lower): 1 - part, int(lower) + 1: part}
    factors = [(weight, _factors(summary, power, cache, steps)) for power, weight in weights.items() if weight > 1e-9]
    levels = formula.lower_levels(
        SafetyFactors.from_list(np.sum([weight * np.array(each) for weight, each in factors], axis=0).tolist())
    )
    ahead = np.array([protection.calendar.review_period - protection.calendar.order_gap])
    levels[0] = round(
        sum(weight * formula.network_levels(SafetyFactors.from_list(each), ahead)[0] for weight, each in factors)
    )
    return levels


def mdfi_threshold(protection: ProtectionInterval, policy: Policy, cache: Cache) -> float:
    """The multiple of the paper's break-even cost below which stock is centralised in a closure."""
    tree = protection.tree
    if policy.disruption != "best" or len(tree) == 1 or fixed_choice(tree, policy) or _has_nothing_to_tune(protection):
        return 1.0
    summary, volume = summarise(protection, policy)
    supplier = replace(summary.supplier, disruption_rate=summary.supplier.disruption_rate or UNSTATED_RATE)
    factors = _factors(replace(summary, supplier=supplier), round(math.log2(volume)), cache)
    return SafetyFactors.from_list(factors).threshold


def _has_nothing_to_tune(protection: ProtectionInterval) -> bool:
    is_slow = protection.steady[0].sum() < SLOWEST
    return bool(is_slow or protection.shortage_cost[0] <= 0 or protection.tree.sourcing.supplier is None)


def _factors(summary: Summary, power: int, cache: Cache, steps: int = 1) -> list[float]:
    # Neighbouring volumes take different seeds, so that blending them also halves the noise.
    return cached(
        cache, (summary, power / steps), lambda: tune(summary, 2.0 ** (power / steps), seed=power % 2).as_list()
    )


def _start_is_best(protection: ProtectionInterval, policy: Policy) -> bool:
    """Whether to skip tuning, because the starting formula is exact or the simulator would have nothing to go on."""
    tree, sourcing, calendar = protection.tree, protection.tree.sourcing, protection.calendar
    closes = len(protection.closure_chances) > 1
    if _has_nothing_to_tune(protection) or (not closes and protection.variance[0] <= 0):
        return True
    is_plain = len(tree) == 1 and not policy.loses_sales and sourcing.pack_size <= 1 and sourcing.moq <= 1
    second = tree.second_source
    is_plain &= not (sourcing.breaks or (closes and (sourcing.order_cost or second)))
    is_plain &= not (second and second.lead_time < sourcing.lead_time and second_of(tree, second)[0]["is_routine"])
    is_even = tree.lead_time_sd[0] == 0 and tree.emergency_cost[0] == tree.waiting_cost[0]
    is_daily = calendar.order_gap == 1 and (
        policy.period == "week" or not sourcing.supplier or sourcing.supplier.is_daily
    )
    notice = sourcing.supplier and sourcing.supplier.disruption_notice
    is_surprised = not closes or (calendar.review_period == 1 and not notice)
    return bool(is_plain and is_even and is_daily and is_surprised)
