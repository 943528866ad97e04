"""Echelon order-up-to levels, by the method that the `levels` setting names."""

import math

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.errors import DoesNotFit
from restock_planner.levels import closed_form, sp_levels
from restock_planner.levels.leftovers import demand_falls, past_the_peak
from restock_planner.levels.tuned_levels import tuned_levels
from restock_planner.levels.two_echelon.levels import two_echelon_levels
from restock_planner.model.plan_inputs import Cache
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import ProtectionInterval, with_safety


def levels_of(protection: ProtectionInterval, policy: Policy, cache: Cache, *, looks_past_peaks: bool = True) -> Floats:
    """The echelon order-up-to level of each location in the tree.

    Raises `DoesNotFit` where the chosen method cannot describe the tree.
    """
    tree, firm, used = protection.tree, protection.outlook.firm, protection.outlook.used
    if firm is not None and used is not None:
        levels = levels_of(protection.uncertain, policy, cache, looks_past_peaks=looks_past_peaks)
        return _with_orders(protection, levels, protection.of_orders(firm), protection.of_orders(used))
    if not np.isnan(tree.fixed_level).any():
        return np.maximum(tree.fixed_level, tree.min_stock)
    computed = _computed(protection, policy, cache)
    if looks_past_peaks and demand_falls(protection, policy):
        computed = past_the_peak(protection, policy, computed)
    return _within_limits(protection, computed)


def _with_orders(protection: ProtectionInterval, levels: Floats, firm: Floats, used: Floats) -> Floats:
    """A fixed level stands for the forecast, so only what orders have beyond that raises it."""
    fixed = np.maximum(levels + np.ceil(np.maximum(firm - used, 0.0) - 1e-6), np.ceil(firm - 1e-6))
    return np.where(np.isnan(protection.tree.fixed_level), levels + np.ceil(firm - 1e-6), fixed) + 0.0


def _computed(protection: ProtectionInterval, policy: Policy, cache: Cache) -> Floats:
    tree, method = protection.tree, policy.levels
    if method == "service-level":
        return closed_form.service_level(protection)
    if policy.tunes_levels:
        return tuned_levels(protection, policy, cache) if tree.priced else closed_form.service_level_by_tier(protection)
    if method == "two-echelon":
        return two_echelon_levels(protection, policy, cache)
    if not tree.priced:
        raise DoesNotFit(
            f"levels = {method} needs a holding_cost and a shortage_cost. Give both, or set levels = service-level"
        )
    if tree.tiers > 2:
        raise DoesNotFit(
            f"levels = {method} handles two tiers, but the network of {tree.names[0]} has {tree.tiers}. "
            "Use tuned levels instead"
        )
    if method == "federgruen-zipkin":
        return closed_form.federgruen_zipkin(protection)
    if method == "newsvendor":
        return closed_form.newsvendor(protection)
    if why := sp_levels.misfit(protection, policy, short=method != "sp"):
        raise DoesNotFit(f"levels = {method} does not fit {tree.names[0]}: {why}. Use tuned levels instead")
    lengths = {"sp": [False], "sp-short": [True], "sp-average": [False, True]}[method]
    solved = [sp_levels.levels(protection, policy, cache, short=short) for short in lengths]
    return np.asarray(np.rint(np.mean(solved, axis=0)))


def _within_limits(protection: ProtectionInterval, computed: Floats) -> Floats:
    """Apply fixed levels and `min_stock`, and raise each level by what they add below it."""
    tree, levels = protection.tree, computed.copy()
    if np.isnan(tree.fixed_level).all() and not tree.min_stock.any():
        return levels
    # Summed over each location's children: how far their levels exceed the computed ones, and what they must keep.
    excess, reserve = np.zeros((2, len(tree)))
    for at in reversed(range(len(tree))):
        reserve[at] += tree.min_stock[at]
        if np.isnan(tree.fixed_level[at]):
            floor = math.ceil(protection.mean[at] + reserve[at] - 1e-6) if reserve[at] > 0 else 0.0
            # Stock that is kept for closures may as well lie at the stores, so only the rest is added.
            for_closures = max(computed[at] - with_safety(protection.mean[at], protection.variance[at]), 0.0) * (
                at == 0
            )
            levels[at] = max(computed[at] + max(excess[at] - for_closures, 0.0), floor)
        else:
            levels[at] = max(tree.fixed_level[at], tree.min_stock[at])
            reserve[at] = max(levels[at] - protection.mean[at], 0.0)
        if at:
            excess[tree.source[at]] += max(levels[at] - computed[at], 0.0)
            reserve[tree.source[at]] += reserve[at]
    return levels
