"""Weekly sales with deep and uncertain promotions, and the exact dynamic programme that knows their distributions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from restock_planner.projection.projected_stock import StockProjection
from restock_planner.simulation.totals import COSTS
from tests.support.data import count, day, shop
from tests.support.in_process_agent import InProcessAgent

AFTERWARDS = 40  # weeks of forecast beyond those that are costed


@dataclass(frozen=True)
class Peaks:
    """Demand is negative binomial, and holding costs 1 a week."""

    lead_time: int
    shortage: str
    shortage_cost: float = 10
    usual: float = 4
    lift: tuple[float, float] = (4, 12)
    spread: float = 0.4  # of a promotion's sales, relative to their mean
    weeks: int = 52
    seed: int = 0

    @cached_property
    def moments(self):
        random, length = np.random.default_rng(self.seed), self.weeks + AFTERWARDS
        is_promoted = (random.random(length) < 0.15) & (np.arange(length) > 3)
        mean = self.usual * np.where(is_promoted, random.uniform(*self.lift, length), 1.0)
        return mean, mean + (np.where(is_promoted, self.spread, 0.25) * mean) ** 2

    @cached_property
    def demand(self):
        mean, variance = self.moments
        return stats.nbinom(mean**2 / (variance - mean), mean / variance)

    @property
    def opening(self):
        return round(self.usual * (self.lead_time + 1))

    def draw(self, runs):
        return self.demand.rvs((runs, self.weeks + AFTERWARDS), random_state=self.seed)[:, : self.weeks + 1]

    def restock_cost(self, paths):
        """The mean cost of the agent's policy, given the distributions as `forecast` rows."""
        rows = [
            {"sku": "A", "location": "shop", "date": day(7 * week), "mean": mean, "sd": variance**0.5}
            for week, (mean, variance) in enumerate(zip(*(part.tolist() for part in self.moments), strict=True))
        ]
        tables = shop(lead_time=self.lead_time, item={"shortage_cost": self.shortage_cost}, forecast=rows)
        tables["stock"] = [count("shop", self.opening, -7)]
        situation = InProcessAgent(tables, period="week", shortage=self.shortage).situation()
        projection = StockProjection([situation], self.weeks, {})
        return (
            projection.totals(paths[:, :, None].astype(float), np.random.default_rng(0))[:, :COSTS].sum(axis=1).mean()
        )

    def least_cost(self, paths):
        """The mean cost of the optimal policy, on the same demand."""
        order = self._best_with_losses() if self.shortage == "lost" else self._best_with_backorders()
        stock, coming, cost = np.full(len(paths), self.opening), [np.zeros(len(paths), int)] * self.lead_time, 0.0
        for week in range(self.weeks):
            arrives, *coming = *coming, order(week, stock, coming)
            stock = stock + arrives - paths[:, week]
            cost += np.maximum(stock, -self.shortage_cost * stock).mean()
            stock = np.maximum(stock, 0) if self.shortage == "lost" else stock
        return cost

    @cached_property
    def _chances(self):
        """By week and units. The last column holds all the rest."""
        most = int(self.demand.ppf(0.999).max() + self.demand.mean().max() / 2)
        return np.diff(self.demand.cdf(np.arange(most)[:, None]), axis=0, prepend=0, append=1).T

    def _best_with_backorders(self):
        chances, most = self._chances, self._chances.shape[1]
        positions, levels = np.arange(-most, 2 * most), {}
        value = np.zeros(len(positions))
        for week in reversed(range(len(chances) - self.lead_time)):
            total = np.ones(1)
            for each in chances[week : week + self.lead_time + 1]:
                total = np.convolve(total, each)
            left = positions[:, None] - np.arange(len(total))
            cost = np.maximum(left, -self.shortage_cost * left) @ total
            cost += value[np.maximum(np.arange(len(positions))[:, None] - np.arange(most), 0)] @ chances[week]
            levels[week], value = positions[cost.argmin()], np.minimum.accumulate(cost[::-1])[::-1]
        return lambda week, stock, coming: np.maximum(levels[week] - stock - sum(coming), 0)

    def _best_with_losses(self):
        """For lead times up to 2. The state is the stock with this week's arrival, and then next week's arrival."""
        size, orders = self._chances.shape[1], {}
        units = np.arange(size)
        left, total = units[:, None] - units, np.minimum(units[:, None] + units, size - 1)
        value = np.zeros((size,) * max(self.lead_time, 1))
        for week, chances in reversed(list(enumerate(self._chances))):
            now, moves = np.maximum(left, -self.shortage_cost * left) @ chances, np.zeros((size, size))
            np.add.at(moves, (units[:, None], np.maximum(left, 0)), chances)
            if self.lead_time == 0:
                cost = (now + moves @ value)[total]
            else:
                cost = (np.tensordot(moves, value[total], 1).T + now).T
            orders[week], value = cost.argmin(axis=-1), cost.min(axis=-1)

        def order(week, stock, coming):
            state = (stock + sum(coming[:1]), *coming[1:])
            return orders[week][tuple(np.minimum(part, size - 1) for part in state)]

        return order
