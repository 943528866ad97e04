"""Works out one tree's offer, by the method that the `ordering` setting names.

An offer is one period's capacity terms, and how far a low and a high level lie above the ordinary order-up-to level.
The order goes up to the low level at any price, and on to the high one within the base capacity.
"""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import ProtectionInterval
from restock_planner.purchasing.capacity.dynamic_programme import best_levels
from restock_planner.purchasing.capacity.peak_shaving import robust_levels
from restock_planner.purchasing.capacity.problem import CapacityProblem
from restock_planner.purchasing.capacity.tuning import PEAK_SHAVING, POLICIES, PolicyTuner

PERSISTENT = 0.1  # demand is not independent where the level's error exceeds this share of the other variance
CLEARLY = 0.98  # another policy must cost less than this share of the programme's cost, so that noise decides nothing


def levels_for(problem: CapacityProblem, ordering: str) -> Floats:
    """Today's low and high level."""
    return _levels_ahead(problem, ordering, 1)[:, 0]


def _levels_ahead(problem: CapacityProblem, ordering: str, count: int) -> Floats:
    if _is_certain(problem) and ordering in ("best", PEAK_SHAVING):
        sold, costs = problem.totals[0], (problem.holding_cost, problem.shortage_cost)
        ahead = [
            robust_levels(sold[at + problem.reach :] - sold[at], problem.tiers[at:], *costs) for at in range(count)
        ]
        return np.array(ahead).T
    if ordering != "best":
        return PolicyTuner(problem).tuned(ordering)[:, :count]
    exact = best_levels(problem)
    if (problem.level_sd**2).sum() * problem.reach <= PERSISTENT * problem.variance.sum():
        return exact[:, :count]
    # Errors persist, which the programme ignores. The others are tuned on one demand, and all are judged on another.
    tuner, validator = PolicyTuner(problem), PolicyTuner(problem, seed=1)
    challenger = min((tuner.tuned(policy, rounds=2) for policy in POLICIES), key=validator.cost)
    return (challenger if validator.cost(challenger) < CLEARLY * validator.cost(exact) else exact)[:, :count]


def offer_for(problem: CapacityProblem, protection: ProtectionInterval, level: float, policy: Policy) -> Floats:
    """Today's offer.

    The ordinary `level` allows for closures, packs and stores. Capacity shifts it as far as it would shift the level of
    a single stock point.
    """
    return np.asarray(offers_ahead(problem, protection, np.array([level]), policy)[0])


def offers_ahead(problem: CapacityProblem, protection: ProtectionInterval, levels: Floats, policy: Policy) -> Floats:
    """An offer for each period that has a level, as today's solution foresees it."""
    tree, count, terms = protection.tree, len(levels), problem.terms
    offers = np.column_stack([terms.base[:count], terms.limit[:count], terms.premium[:count], *np.zeros((2, count))])
    is_open = problem.takes_orders[:count]
    if not np.isnan(tree.fixed_level[0]) or not is_open.any() or np.isinf(terms.base).all():
        return offers
    base, limit, premium, _ = problem.tiers[:count][is_open].T
    low, high = _levels_ahead(problem, policy.ordering, count)[:, is_open]
    plain = (levels if _is_plain(protection, policy) else _unlimited_levels(problem, count))[is_open]
    if not tree.priced or tree.min_stock.any():  # a required service level is not traded against a premium
        low, high, limit, premium = np.maximum(low, plain), np.maximum(high, plain), *offers[is_open, 1:3].T
    premium = np.where(limit > base, premium, 0.0)
    offers[is_open] = np.column_stack([base, limit, premium, np.minimum(low, high) - plain, high - plain])
    return offers


def plain_offer(problem: CapacityProblem) -> Floats:
    """Order as usual, as far as the limit allows."""
    terms = problem.terms
    return np.array([terms.base[0], terms.limit[0], terms.premium[0], 0.0, 0.0])


def _is_certain(problem: CapacityProblem) -> bool:
    return not problem.variance.any() and not problem.level_sd.any()


def _unlimited_levels(problem: CapacityProblem, count: int) -> Floats:
    free = problem.unlimited()
    return np.asarray((_levels_ahead(free, "best", count) if _is_certain(free) else best_levels(free))[1, :count])


def _is_plain(protection: ProtectionInterval, policy: Policy) -> bool:
    """Whether the single stock point of `CapacityProblem` describes the tree exactly."""
    tree = protection.tree
    is_lumpy = tree.sourcing.pack_size > 1 or tree.sourcing.moq > 1 or tree.min_stock[0] > 0
    is_risky = len(protection.closure_chances) > 1 or tree.lead_time_sd[0] > 0 or policy.loses_sales
    return len(tree) == 1 and tree.priced and policy.tunes_levels and not is_lumpy and not is_risky
