"""What holding and shortage will cost each SKU until the next purchase order, for any inventory position.

Arrays have one entry for each SKU. Period 0 is the first in which today's order can be sold, and a cycle is the periods
until the next order can be. Demand is taken as logistic, which has a closed form and a fatter tail than the normal.
"""

from dataclasses import replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.policy.lost_sales import LOGISTIC
from restock_planner.purchasing.joint.candidate import Candidate

FORECAST_DAYS = 91  # after that, demand goes on at its mean
LASTING_SDS = 0.5
HALVINGS = 14
# A long cycle is summed in parts. They are shortest at its end, where the shortages are.
_EDGES = 1 - np.linspace(1, 0, 13) ** 1.8


class CycleCosts:
    def __init__(self, candidates: list[Candidate]) -> None:
        situations = [each.situation for each in candidates]
        self._count = situations[0].periods.in_days(FORECAST_DAYS) + 1
        self._demand = np.array([_demand_of(each, self._count) for each in candidates]).transpose(1, 0, 2)
        self._slopes = (self._demand[:, :, -1] - self._demand[:, :, 0]) / self._count
        self.rate: Floats = self._slopes[0]
        for at, each in enumerate(candidates):
            if (coming := each.buyer.coming_later(self._count)).any():
                self._demand[:, at] = _left_by(np.append(0.0, coming), *self._demand[:, at])
        holding = np.array([each.tree.lot_holding_cost or np.nan for each in situations])
        self.has_costs = bool(np.isfinite(holding).any())
        self.holding: Floats = np.nan_to_num(holding, nan=np.nanmedian(holding) if self.has_costs else 1.0)
        is_priced = np.array([each.tree.priced for each in situations])
        shortage = np.array([each.protection.shortage_cost[0] for each in situations]) * is_priced
        self.loses_sales = loses_sales = situations[0].policy.loses_sales
        self._each_period, self._once = shortage * (not loses_sales), shortage * loses_sales
        service = np.array([each.tree.item.service_level for each in situations])
        self._odds = service / (1 - service) * ~is_priced

    def sold_within(self, periods: Floats) -> Floats:
        """The demand in a cycle of this length. Before period 0 it runs backwards."""
        sold = self._moments(np.maximum(periods, 0.0)[:, None])[0][:, 0] - self._demand[0, :, 0]
        return np.asarray(sold + np.minimum(periods, 0.0) * self.rate)

    def lasting(self, periods: Floats) -> Floats:
        """The inventory position that is likely to leave some stock on the day of the next order."""
        return np.asarray(self.sold_within(periods) + LASTING_SDS * self._moments(periods[:, None])[1][:, 0] / LOGISTIC)

    def over(self, periods: Floats, cycle: Floats | None = None) -> "Cycle":
        """The first `periods` of each SKU's `cycle`, or all of it."""
        edges = np.rint(periods[:, None] * _EDGES)
        is_used = np.diff(edges).any(axis=0)
        middles, weights = ((edges[:, 1:] + edges[:, :-1] + 1) / 2)[:, is_used], np.diff(edges)[:, is_used]
        mean, scale = self._moments(np.column_stack([middles, 0 * periods, periods]))
        weights /= periods[:, None]
        # A service level is the chance of getting through a cycle, which is what this cost of a lost unit gives.
        once = (self._once + self._odds * self.holding * (periods if cycle is None else cycle)) / periods
        short = np.column_stack([weights * (self.holding + self._each_period)[:, None], -once, once])
        return Cycle(self.holding, (weights * mean[:, :-2]).sum(axis=1), mean, scale, short)

    def _moments(self, periods: Floats) -> tuple[Floats, Floats]:
        """The mean and logistic scale of demand over the lead time and each number of periods more."""
        within, rows = np.minimum(periods, self._count), np.arange(len(periods))[:, None]
        before = np.minimum(within.astype(np.int64), self._count - 1)
        low, high = self._demand[:, rows, before], self._demand[:, rows, before + 1]
        mean, variance = low + (high - low) * (within - before) + self._slopes[:, :, None] * (periods - within)
        return mean, LOGISTIC * np.sqrt(np.maximum(variance, 1e-6))


class Cycle:
    """A number of periods with no further delivery."""

    def __init__(self, holding: Floats, mean_sold: Floats, mean: Floats, scale: Floats, short: Floats) -> None:
        self._holding, self._mean_sold, self._mean, self._scale, self._short = holding, mean_sold, mean, scale, short

    def cost(self, position: Floats) -> Floats:
        """For each period, on average."""
        missing = self._scale * np.logaddexp(0.0, (self._mean - position[:, None]) / self._scale)
        return np.asarray(self._holding * (position - self._mean_sold) + (self._short * missing).sum(axis=1))

    def best_level(self, lot: Floats) -> Floats:
        """The cheapest order-up-to level, where rounding up leaves the position anywhere within a `lot` above it."""
        low, high = self._mean[:, -2] - lot, self._mean[:, -1] + 12 * self._scale[:, -1] + 1
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_too_low = self.cost(middle + lot - 0.5) < self.cost(middle - 0.5)
            low, high = np.where(is_too_low, middle, low), np.where(is_too_low, high, middle)
        return np.asarray((low + high) / 2)


def _demand_of(candidate: Candidate, count: int) -> Floats:
    """The mean and variance of the network's demand over the lead time, and up to `count` periods more."""
    situation = candidate.situation
    protection, reach = situation.protection, int(situation.protection.usual_periods.max())
    outlook = situation.demand_to_come(reach + count)
    demand = np.array(replace(protection, outlook=outlook).beyond_lead_times(0, np.arange(-1, count)))
    demand[1] += protection.unpooled_variance
    if (known := outlook.foreseen - int(situation.tree.reach[0]) + 1) < count:  # the forecast stops, and not the demand
        periods = max(outlook.foreseen, 1)
        rates = np.array([outlook.total_mean[:, periods].sum(), outlook.total_variance[:, periods].sum()]) / periods
        demand += rates[:, None] * np.maximum(np.arange(count + 1) - known, 0)
    return demand


def _left_by(coming: Floats, mean: Floats, variance: Floats) -> Floats:
    """The most that supply still to come leaves to be covered by each period."""
    net = mean - np.cumsum(coming)
    worst = np.maximum.accumulate(np.where(net >= np.maximum.accumulate(net), np.arange(len(net)), 0))
    return np.array([net[worst], variance[worst]])
