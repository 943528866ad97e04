"""Safety factors, and the order-up-to levels that they give on a forecast.

The network level is the echelon level of the buying location. The factors are not in units of stock, so those tuned for
one volume serve the volumes near it, and follow a forecast that changes.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.demand_tables import lower_for_packs, mixed_quantile, quantiles
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import ProtectionInterval

NOISE_SDS = 2.0  # further than this from the mean, a level grows with demand and not with its spread
CENTRAL_VALUE = 0.06  # what a unit is worth for being still at the warehouse, as a share of its holding cost
EXTREME = 4.5  # standard deviations; beyond them a level grows in a straight line
ALL, LARGE, CHEAPEST, HIGH, TIERS = range(5)  # the directions; from TIERS on there is one for each tier
SIZE_POWER = 0.8  # a spare unit is stranded for longer at a small store, so holding it back is worth more


@dataclass(frozen=True)
class SafetyFactors:
    sds: float  # safety stock in the network level, in standard deviations of demand
    periods: float  # periods of demand added to it for closures, or if negative not worth holding
    shifts: tuple[float, ...] = ()  # how far the lower levels move along each of `LevelFormula.directions`
    threshold: float = 1.0  # for MDFI, as a multiple of the paper's

    def as_list(self) -> list[float]:
        return [self.sds, self.periods, self.threshold, *self.shifts]

    @classmethod
    def from_list(cls, values: list[float]) -> "SafetyFactors":
        return cls(values[0], values[1], tuple(values[3:]), values[2])


def starting_network_level(protection: ProtectionInterval) -> float:
    """The newsvendor level from which the search starts.

    It is the b/(b+h) quantile of demand over the protection interval plus the time since the supplier was last open,
    for shortage cost b and holding cost h.
    """
    chances = protection.closure_chances
    mean, variance = protection.beyond_lead_times(0, protection.calendar.review_period - 1 + np.arange(len(chances)))
    return mixed_quantile(mean, variance, chances, protection.fractile)


@dataclass(frozen=True)
class LevelFormula:
    """Turns safety factors into one tree's levels, on its forecast."""

    protection: ProtectionInterval
    policy: Policy

    def network_levels(self, safety: SafetyFactors, closure_ahead: Ints) -> Floats:
        """The unrounded network level, for each delay of the next order by an announced closure, in periods."""
        tree = self.protection.tree
        if self.policy.loses_sales:  # holding a unit for longer than this costs more than losing its sale
            closure_ahead = np.minimum(
                closure_ahead, int(self.protection.shortage_cost[0] / max(tree.holding_cost[0], 1e-9))
            )
        closure_ahead = np.minimum(closure_ahead, tree.longest_closure_covered)
        mean, unit = self._network_demand
        ahead = np.minimum(closure_ahead, len(mean) - 1)
        # Stock held for closures that may come also serves the one that is announced.
        demand = np.interp(np.maximum(ahead, safety.periods), np.arange(len(mean)), mean)
        demand += min(safety.periods, 0.0) * mean[0] / self.protection.periods[0]
        return np.maximum(demand + safety.sds * unit[ahead], 0.0)

    def safety_for(self, level: float) -> tuple[float, float]:
        """The `sds` and `periods` that give this network level on a steady forecast."""
        mean, unit = self._network_demand
        spare, rate = level - mean[0], mean[1] - mean[0]
        sds = max(spare / unit[0], -NOISE_SDS)
        sds = min(sds, NOISE_SDS) if len(self.protection.closure_chances) > 1 else sds
        return sds, (spare - sds * unit[0]) / rate

    @property
    def unit(self) -> float:
        return float(self._network_demand[1][0])

    def lower_levels(self, safety: SafetyFactors) -> Floats:
        """The levels below the buying location. Index 0 is a placeholder for the network level."""
        sds = self._starting_sds + np.array(safety.shifts) @ self.directions[: len(safety.shifts)]
        risks = np.array([math.erfc(each / math.sqrt(2)) / 2 for each in np.clip(sds, -EXTREME, EXTREME).tolist()])
        levels = np.zeros(len(sds))
        quantiles(self.protection.chances, risks, levels)
        lower_for_packs(self.protection.chances, risks, self.protection.tree.pack_size, levels)
        beyond = sds - np.clip(sds, -EXTREME, EXTREME)
        return np.asarray(np.maximum(levels + np.rint(beyond * np.sqrt(self.protection.variance)), 0.0))

    @cached_property
    def directions(self) -> Floats:
        """The directions in which the search may move the lower levels, in standard deviations.

        They are: all stores together; large ones against small; the stores where stock is cheapest to hold, where costs
        differ; those that start high against those that start low; and each tier of warehouses.
        """
        tree = self.protection.tree
        is_store, holding = tree.child_count == 0, tree.holding_cost
        cheapest = np.exp(-5 * np.maximum(holding / max(holding[is_store].min(), 1e-12) - 1, 0.0))
        high = self._starting_sds - 0.3 * self._log_sizes
        ways = [1.0, self._log_sizes, cheapest * (cheapest[is_store].min() < 0.8), high - high[is_store].mean()]
        tiers = [~is_store & (tree.depth == depth) for depth in range(1, tree.tiers - 1)]
        return np.array([*(way * is_store for way in ways), *tiers], float)

    @cached_property
    def _log_sizes(self) -> Floats:
        """Each store's demand against the typical store's."""
        rate, is_store = self.protection.steady[0], self.protection.tree.child_count == 0
        logs = np.log(np.maximum(rate, 1e-12))
        typical = logs[is_store & (rate > 0)].mean() if rate[is_store].any() else 0.0
        return np.asarray(np.clip(logs - typical, -3, 3) * (is_store & (rate > 0)))

    @cached_property
    def _network_demand(self) -> tuple[Floats, Floats]:
        protection = self.protection
        first = protection.calendar.order_gap - 1
        mean, variance = protection.beyond_lead_times(
            0, np.arange(first, protection.outlook.horizon - protection.tree.reach[0] + 1)
        )
        least = max(0.05 * mean[0] / protection.periods[0], 1e-9)  # so that certain demand still has a scale
        return mean, np.maximum(np.sqrt(variance + protection.unpooled_variance), least)

    @cached_property
    def _starting_sds(self) -> Floats:
        """A newsvendor at each location: what a unit saves there, against what it costs to have sent it."""
        tree, periods = self.protection.tree, self.protection.tree.lead_time + 1
        gap = np.where(tree.waits_for_delivery, 7 / np.bitwise_count(tree.delivery_days), 1.0)
        upstream = tree.holding_cost[tree.source]
        saves = self.protection.shortage_cost
        if self.policy.loses_sales:
            saves = saves / periods
        else:
            premium = np.maximum(
                np.nan_to_num(tree.expedite_cost) - tree.shipping_cost - upstream * tree.lead_time, 0.0
            )
            expedited = (premium + tree.emergency_cost * tree.expedite_time) / periods
            mixed = tree.emergency_share * expedited + (1 - tree.emergency_share) * tree.waiting_cost
            mixed = np.minimum(mixed, saves) if self.policy.expediting == "best" else mixed
            saves = np.where(tree.may_expedite() & (tree.child_count == 0), mixed, saves)
        central = CENTRAL_VALUE * upstream * np.exp(-SIZE_POWER * self._log_sizes)
        costs = np.maximum(tree.holding_cost - upstream, 0.0) + central + 1e-5 * saves + 1e-12
        costs *= gap  # between deliveries a unit is held on every night, and missed only on the last few
        fractiles = np.clip(saves / (saves + costs), 0.02, 1 - 1e-6)
        sds = np.array([NormalDist().inv_cdf(fractile) for fractile in fractiles.tolist()])
        return np.where(saves > 0, sds, -EXTREME)
