"""A tree's buying location as a single stock point: its demand, costs and capacity over the order periods ahead."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.capacity import CapacityTerms
from restock_planner.policy.protection_interval import ProtectionInterval

SHORTEST, LONGEST = 28, 91  # order periods


def horizon_of(terms: CapacityTerms, protection: ProtectionInterval) -> int:
    """How many order periods to plan: enough to see all that could pay to order early or late.

    `terms` are for the longest horizon.
    """
    holding_cost, shortage_cost = max(protection.tree.holding_cost[0], 1e-9), max(protection.shortage_cost[0], 1e-9)
    reach = np.where(np.isfinite(terms.limit), LONGEST, terms.premium / min(holding_cost, shortage_cost))
    matters = np.flatnonzero(np.isfinite(terms.base) & (np.arange(LONGEST) <= 2 * reach + 7))
    return min(max(int(matters.max(initial=0)) + 1, protection.calendar.review_period + 1, SHORTEST), LONGEST)


@dataclass(frozen=True)
class CapacityProblem:
    """An order's protection interval is `reach` periods, so demand runs `reach` - 1 periods past the last order."""

    mean: Floats
    variance: Floats
    level_sd: Floats
    reach: int
    holding_cost: float
    shortage_cost: float
    terms: CapacityTerms
    takes_orders: Flags
    loses_sales: bool = False
    unpooled: float = 1.0  # the factor on a protection interval's variance, for stock that is spread over stores

    @classmethod
    def of(
        cls,
        protection: ProtectionInterval,
        outlook: Outlook,
        terms: CapacityTerms,
        takes_orders: Flags,
        loses_sales: bool,
    ) -> "CapacityProblem":
        tree, count = protection.tree, len(takes_orders)
        reach = int(tree.reach[0])
        mean, variance, level_sd = (
            part[:, : count + reach - 1] for part in (outlook.mean, outlook.variance, outlook.level_sd)
        )
        problem = cls(
            mean=mean.sum(axis=0),
            variance=outlook.pooled(variance.sum(axis=0), np.sqrt(variance).sum(axis=0)),
            level_sd=np.sqrt(outlook.pooled((level_sd**2).sum(axis=0), level_sd.sum(axis=0))),
            reach=reach,
            holding_cost=max(float(tree.holding_cost[0]), 1e-4 * float(protection.shortage_cost[0]), 1e-12),
            shortage_cost=max(float(protection.shortage_cost[0]), 1e-12),
            terms=CapacityTerms(terms.base[:count], terms.limit[:count], terms.premium[:count]),
            takes_orders=takes_orders,
            loses_sales=loses_sales,
        )
        pooled = float(protection.beyond_lead_times(0, np.zeros(1, np.int64))[1][0])
        spread = (pooled + protection.unpooled_variance) / max(float(problem.protection_demand[1][0]), 1e-9)
        return replace(problem, unpooled=min(max(spread, 1.0), 25.0))

    def __len__(self) -> int:
        return len(self.takes_orders)

    @cached_property
    def totals(self) -> Floats:
        """Mean, variance and error of level, summed over the first k periods."""
        totals = np.zeros((3, len(self.mean) + 1))
        np.cumsum((self.mean, self.variance, self.level_sd), axis=1, out=totals[:, 1:])
        return totals

    @cached_property
    def protection_demand(self) -> tuple[Floats, Floats]:
        """Mean and variance of the demand in each order period's protection interval."""
        mean, variance, level_sd = self.totals[:, self.reach :] - self.totals[:, : -self.reach]
        return np.maximum(mean, 0.0), np.maximum(variance + level_sd**2, 0.0) * self.unpooled

    @cached_property
    def tiers(self) -> Floats:
        """By period: base, limit, premium, and the price of a unit past the limit.

        A lost sale is as good as a unit bought at its shortage cost, so nothing dearer is ever bought.
        """
        base, limit = (np.where(self.takes_orders, part, 0.0) for part in (self.terms.base, self.terms.limit))
        beyond = self.shortage_cost if self.loses_sales else math.inf
        premium = np.minimum(np.where(limit > base, self.terms.premium, beyond), beyond)
        return np.array([base, np.where(premium < beyond, limit, base), premium, np.full(len(self), beyond)]).T.copy()

    def unlimited(self) -> "CapacityProblem":
        endless = np.full(len(self), np.inf)
        return replace(self, terms=CapacityTerms(endless, endless, np.zeros(len(self))))
