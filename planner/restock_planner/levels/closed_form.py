"""Closed-form order-up-to levels: the methods that Zhao, Birge, DeValve and Inman (2026) compare theirs with."""

import math
from statistics import NormalDist

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.demand_tables import mixed_quantile, quantiles, tables_for
from restock_planner.policy.protection_interval import ProtectionInterval, fractile_of, length_chances


def _quantiles(mean: Floats, variance: Floats, fractiles: Floats | float) -> Floats:
    stock = np.zeros(len(mean))
    quantiles(tables_for(mean, variance), np.ones(len(mean)) - fractiles, stock)
    return stock


def _own_part(protection: ProtectionInterval) -> tuple[Floats, Floats]:
    """Mean and variance of the demand in each location's protection interval, less that of the locations below it."""
    mean, variance = (
        np.maximum(part - protection.tree.children_sum(part), 0.0) for part in (protection.mean, protection.variance)
    )
    return mean, variance


def federgruen_zipkin(protection: ProtectionInterval) -> Floats:
    """The method of Federgruen and Zipkin, which ignores closures and keeps no stock at the warehouse.

    Each store's level equals the network's, so that it takes all that it is sent.
    """
    sd = math.sqrt(protection.variance[0] + protection.unpooled_variance)
    level = protection.mean[0] + NormalDist().inv_cdf(max(protection.fractile, 1e-9)) * sd
    return np.full(len(protection.tree), max(float(round(level)), 0.0))


def newsvendor(protection: ProtectionInterval) -> Floats:
    """A newsvendor level for each location.

    Each store uses its own critical fractile. The warehouse covers its lead time and a closure, and its shortage cost
    includes the cost of expediting.
    """
    tree, (mean, variance) = protection.tree, _own_part(protection)
    costs = zip(protection.shortage_cost.tolist(), tree.holding_cost.tolist(), strict=True)
    levels = _quantiles(protection.mean, protection.variance, np.array([fractile_of(*each) for each in costs]))
    rate = tree.sourcing.closure_rate
    chances = np.append(1 - rate, rate * length_chances(protection.calendar.usual_closure))
    longer, spread = protection.beyond_lead_times(0, protection.calendar.review_period - 1 + np.arange(len(chances)))
    expediting = np.nan_to_num(tree.expedite_cost[1:]) * tree.may_expedite()[1:]
    short = protection.shortage_cost[0] + (
        np.average(expediting, weights=protection.mean[1:] + 1e-12) if len(tree) > 1 else 0
    )
    fractile = fractile_of(short, tree.holding_cost[0])
    own = mixed_quantile(mean[0] + longer - longer[0], variance[0] + spread - spread[0], chances, fractile)
    levels[0] = own + levels[1:].sum()
    return levels


def service_level(protection: ProtectionInterval) -> Floats:
    """The practice of the paper's automaker.

    Each store meets the service level over the whole lead time from the supplier, and warehouses keep nothing back.
    """
    tree = protection.tree
    (above, below, _), periods = tree.paths, protection.path_periods[tree.root_paths]
    mean, variance = protection.outlook.over(np.arange(len(tree)), periods)
    on_the_way = np.bincount(below, tree.lead_time_sd[above] ** 2, len(tree))
    return tree.echelon(_quantiles(mean, variance + (mean / periods) ** 2 * on_the_way, tree.item.service_level))


def service_level_by_tier(protection: ProtectionInterval) -> Floats:
    """For items with no costs: each location meets the service level over its own lead time."""
    return protection.tree.echelon(_quantiles(*_own_part(protection), protection.tree.item.service_level))
