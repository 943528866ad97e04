"""The demand that each location's level has to cover."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.common.demand_tables import FIRST, LOT, MEAN, tables_for
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.delivery_days import CYCLE, first_delivery, from_today
from restock_planner.model.network import Tree
from restock_planner.model.supplier_calendar import Calendar

USUAL_SAFETY = 2.5  # standard deviations
EARLY_SDS = 1.5  # of a lead time
HIGHEST_FRACTILE = 0.9999  # free holding must not ask for endless stock


@dataclass(frozen=True)
class ProtectionInterval:
    """Demand at and below each location until the shipment after today's can reach its customers."""

    tree: Tree
    outlook: Outlook
    calendar: Calendar

    @cached_property
    def periods(self) -> Ints:
        longest = np.zeros(len(self.tree), np.int64)
        np.maximum.at(longest, self.tree.paths[0], self.path_periods)
        return longest

    @cached_property
    def path_periods(self) -> Ints:
        """For each of the tree's paths, the periods of the lower location's demand that the upper one covers."""
        delay = self.calendar.review_period - self.calendar.order_gap
        return np.asarray(self.usual_periods + (self.tree.paths[0] == 0) * delay)

    @cached_property
    def usual_periods(self) -> Ints:
        """The same if no closure delays the next order."""
        return self._arrivals(np.where(self.tree.paths[0] == 0, self.calendar.order_gap, 1))

    @cached_property
    def receives(self) -> Ints:
        """Each location's delivery days, as a mask that starts today."""
        days = from_today(self.tree.delivery_days, self.calendar.weekday) * self.tree.is_active
        return days & ~np.array(self.calendar.closed_days) if self.calendar.closed_days else days

    @cached_property
    def takes_delivery(self) -> Flags:
        """Whether what is sent to each location today would arrive on one of its delivery days."""
        return np.asarray(self.receives >> self.tree.lead_time % CYCLE & 1 > 0)

    def _arrivals(self, leaves: Ints) -> Ints:
        """For each path, when goods reach its lower end if they can leave for the upper one in period `leaves`."""
        tree, (above, below, periods) = self.tree, self.tree.paths
        waits = tree.waits_for_delivery
        if self.calendar.closed_days:
            waits = ~tree.is_on_routes & (tree.source >= 0) & tree.is_active
        if not waits.any():
            return periods + leaves - 1
        masks, arrives = np.where(waits, self.receives, -1), leaves - 1
        for tier in range(tree.tiers):
            at = below
            for _ in range(tree.tiers):
                at = np.where(tree.depth[at] > tier, tree.source[at], at)
            is_on_path = (tree.depth[above] <= tier) & (tier <= tree.depth[below])
            arrives = np.where(is_on_path, first_delivery(masks[at], arrives + 1 + tree.lead_time[at]), arrives)
        return arrives

    @cached_property
    def _moments(self) -> tuple[Floats, Floats, Floats]:
        return self._moments_over(self.path_periods)

    @property
    def usual_variance(self) -> Floats:
        is_delayed = self.calendar.review_period != self.calendar.order_gap
        return self._moments_over(self.usual_periods)[1] if is_delayed else self.variance

    def _moments_over(self, periods: Ints) -> tuple[Floats, Floats, Floats]:
        tree, (above, below, _) = self.tree, self.tree.paths
        means, variances = self.outlook.over(below, periods)
        mean, variance, sd, rate = (
            np.bincount(above, part, len(tree)).astype(float)
            for part in (means, variances, np.sqrt(variances), means / periods)
        )
        from_lead_times = tree.echelon((rate * tree.lead_time_sd) ** 2)
        return mean, self.outlook.pooled(variance, sd) + from_lead_times, from_lead_times

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def variance(self) -> Floats:
        return self._moments[1]

    @cached_property
    def uncertain(self) -> "ProtectionInterval":
        """The same without customer orders, which need no safety stock."""
        return self if self.outlook.firm is None else replace(self, outlook=self.outlook.without_firm())

    @cached_property
    def order_periods(self) -> Ints:
        """For each path, the periods whose customer orders count. They are bought early where lead times vary."""
        return self.path_periods + np.ceil(EARLY_SDS * self.tree.lead_time_sd[self.tree.paths[0]]).astype(np.int64)

    def of_orders(self, by_period: Floats) -> Floats:
        """For each location, the sum at and below it over `order_periods`."""
        above, below, _ = self.tree.paths
        totals = by_period.cumsum(axis=1)[below, np.minimum(self.order_periods, by_period.shape[1]) - 1]
        return np.bincount(above, totals, len(self.tree)).astype(np.float64)

    @cached_property
    def unpooled_variance(self) -> float:
        """What the network's variance gains because stock that has been sent to one store cannot serve another."""
        tree = self.tree
        sds = tree.children_sum(np.sqrt(self.variance))
        own = np.maximum(self.variance - self.outlook.pooled(tree.children_sum(self.variance), sds), 0.0)
        below = np.zeros(len(tree))
        for at in range(len(tree) - 1, 0, -1):
            below[tree.source[at]] += math.sqrt(own[at] + below[at] ** 2)
        return max(float(own[0] + below[0] ** 2 - self.variance[0]), 0.0)

    @cached_property
    def steady(self) -> tuple[Floats, Floats, Floats]:
        """Each location's mean, variance and error of level in an average period, over whole weeks ahead."""
        periods, outlook = -(-int(self.tree.reach[0]) // 7) * 7, self.outlook.unconsumed
        mean, variance, level_sd = (
            part[:, :periods].mean(axis=1) for part in (outlook.mean, outlook.variance, outlook.level_sd)
        )
        return mean, variance, level_sd

    @cached_property
    def shortage_cost(self) -> Floats:
        """That of the stores at and below each location, weighted by their demand."""
        tree = self.tree
        demand = (self.mean + 1e-12) * (tree.child_count == 0)
        return tree.echelon(tree.shortage_cost * demand) / tree.echelon(demand)

    @property
    def fractile(self) -> float:
        """The newsvendor's b/(b+h) for the whole network."""
        return fractile_of(self.shortage_cost[0], self.tree.holding_cost[0])

    @cached_property
    def chances(self) -> Floats:
        """Stockout chances: a table for each echelon over its interval, then one for each location's sales today."""
        if (firm := self.outlook.firm) is not None:  # certain demand comes first, so it moves a table and widens none
            tables, (above, below, _) = self.uncertain.chances.copy(), self.tree.paths
            within = firm.cumsum(axis=1)[below, np.minimum(self.path_periods, firm.shape[1]) - 1]
            shift = np.append(np.bincount(above, within, len(self.tree)), firm[:, 0]).astype(np.float64)
            tables[:, FIRST] += shift / tables[:, LOT]
            tables[:, MEAN] += shift
            return tables
        mean, variance = self.outlook.total_mean[:, 1], self.outlook.total_variance[:, 1]
        return tables_for(np.append(self.mean, mean), np.append(self.variance, variance))

    @cached_property
    def own_levels(self) -> Floats:
        """What each warehouse would keep today for customers of its own."""
        levels, outlook = np.zeros(len(self.tree)), self.outlook
        for at in np.flatnonzero(self.tree.child_count).tolist():
            levels[at] = with_safety(outlook.total_mean[at, 1], outlook.total_variance[at, 1]) + self.tree.min_stock[at]
        return levels

    @cached_property
    def closure_chances(self) -> Floats:
        return closure_chances(self.tree, self.calendar)

    def beyond_lead_times(self, at: int, extra: Ints) -> tuple[Floats, Floats]:
        """Mean and variance of demand at and below `at`, over its lead times and each number of `extra` periods."""
        above, below, _ = self.tree.paths
        periods = self.usual_periods - (above == 0) * (self.calendar.order_gap - 1)
        mine = above == at
        mean, variance = self.outlook.over(below[mine, None], periods[mine, None] + extra)
        pooled = self.outlook.pooled(variance.sum(axis=0), np.sqrt(variance).sum(axis=0))
        return mean.sum(axis=0), pooled + self._moments[2][at]

    @cached_property
    def before_arrival(self) -> Floats:
        """The mean, and what it adds to the variance, of the demand that today's shipment is too late for.

        By step and location. Step 0 is what no delivery to that location can reach, and step k + 1 what first
        the delivery of period k can.
        """
        if self.uncertain is not self:  # a customer order waits, and is not lost
            return self.uncertain.before_arrival
        tree, (above, below, _) = self.tree, self.tree.paths
        steps, lead_time = np.arange(tree.lead_time.max() + 1)[:, None], tree.lead_time[above]
        means, variances = self.outlook.over(below, self._arrivals(0 * above) - np.maximum(lead_time - steps, 0))
        cell, shape = (steps * len(tree) + above).ravel(), (len(steps), len(tree))
        mean, variance, sd = (
            np.bincount(cell, part.ravel()).reshape(shape).astype(np.float64)
            for part in (means, variances, variances**0.5)
        )
        demand = np.array([mean, self.outlook.pooled(variance, sd)])
        demand[:, 1:] = np.maximum(demand[:, 1:] - demand[:, :-1], 0.0)
        return demand


def horizon_for(covered: int, usual_closure: float) -> int:
    """How many periods of forecast the levels look at."""
    return covered + max(covered, math.ceil(usual_closure + 6 * math.sqrt(usual_closure)), 14) + 7


def fractile_of(under: float, over: float) -> float:
    return min(under / max(under + over, 1e-12), HIGHEST_FRACTILE)


def with_safety(mean: float, variance: float) -> float:
    level = mean + USUAL_SAFETY * math.sqrt(variance)
    return float(math.ceil(level - 1e-6)) if level >= 0.5 else 0.0


def length_chances(usual_length: float) -> Floats:
    """The chance that a closure lasts 1, 2, ... periods: 1 + Poisson(length - 1)."""
    extra = max(usual_length - 1, 1e-12)
    count = np.arange(math.ceil(extra + 6 * math.sqrt(extra)) + 1)
    chances = np.exp(count * math.log(extra) - extra - np.array([math.lgamma(k + 1) for k in count]))
    return np.asarray(chances / chances.sum())


def closure_chances(tree: Tree, calendar: Calendar) -> Floats:
    """The chance that the supplier was last open 0, 1, ... periods ago."""
    if not tree.sourcing.is_bought or tree.sourcing.closure_rate <= 0:
        return np.ones(1)
    at_least = np.cumsum(length_chances(calendar.usual_closure)[::-1])[::-1]
    weights = np.concatenate(([1.0], tree.sourcing.closure_rate * at_least))
    return np.asarray(weights / weights.sum())
