"""Shared capacity in the simulator, which runs one SKU at a time. Each tree gets a share, by its demand."""

from collections import defaultdict
from collections.abc import Mapping
from functools import reduce

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.context.situation import Situation
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.capacity import CapacityTerms, pools_of, size_in, terms_of
from restock_planner.model.master_data import PoolKey
from restock_planner.model.settings import Policy
from restock_planner.model.supplier_calendar import order_periods
from restock_planner.policy.protection_interval import ProtectionInterval
from restock_planner.purchasing.capacity.offers import offer_for, plain_offer
from restock_planner.purchasing.capacity.problem import LONGEST, CapacityProblem, horizon_of

Shares = dict[PoolKey, float]
NO_OFFER = np.array([-1.0, np.inf, 0.0, 0.0, 0.0])


def usage_of(situations: list[Situation]) -> dict[PoolKey, float]:
    """The capacity that these trees use in an average period."""
    usage: dict[PoolKey, float] = defaultdict(float)
    for situation in situations:
        item = situation.tree.item
        for pool in pools_of(item, situation.shared.capacities()):
            usage[pool] += size_in(pool, item) * (situation.protection.steady[0].sum() + 1e-9)
    return usage


def shares_of(situation: Situation, all_usage: Mapping[PoolKey, float]) -> Shares:
    return {pool: used / all_usage.get(pool, used) for pool, used in usage_of([situation]).items()}


def shared_terms(situation: Situation, shares: Shares, count: int) -> CapacityTerms:
    capacities, item = situation.shared.capacities(), situation.tree.item
    parts = (
        terms_of(pool, capacities, situation.periods, count).scaled(share, size_in(pool, item))
        for pool, share in shares.items()
    )
    return reduce(CapacityTerms.combined_with, parts)


def offers_of(
    protection: ProtectionInterval,
    outlook: Outlook,
    terms: CapacityTerms,
    takes_orders: Flags,
    level: float,
    policy: Policy,
) -> Floats:
    """The agent's offer, and that of a baseline that ignores capacity. The arguments span the longest horizon."""
    problem = CapacityProblem.of(
        protection, outlook, terms, takes_orders[: horizon_of(terms, protection)], policy.loses_sales
    )
    return np.array([offer_for(problem, protection, level, policy), plain_offer(problem)])


def todays_offers(situations: list[Situation], shares: list[Shares]) -> Floats:
    """The agent's offer and the baselines', by location."""
    offers, root = np.tile(NO_OFFER, (2, sum(len(situation.tree) for situation in situations), 1)), 0
    for situation, share in zip(situations, shares, strict=True):
        tree = situation.tree
        if share:
            outlook = situation.forecaster.outlook(tree.names, LONGEST + int(tree.reach[0]))
            is_open = order_periods(tree.sourcing.supplier, situation.shared.disruptions, situation.periods, LONGEST)
            terms, level = shared_terms(situation, share, LONGEST), situation.levels[0]
            offers[:, root] = offers_of(situation.protection, outlook, terms, is_open, level, situation.policy)
        root += len(tree)
    return offers
