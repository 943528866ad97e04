"""Tunes the three ordering policies of Gijsbrechts, Imdahl, Boute and Van Mieghem.

Each has two constants, which are tuned with the same effort on the same simulated demand.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from statistics import NormalDist

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel
from restock_planner.policy.capacity_rule import within_capacity
from restock_planner.policy.protection_interval import fractile_of
from restock_planner.purchasing.capacity.peak_shaving import (
    balance,
    closed_form,
    closed_form_holds,
    robust_levels,
    worst_cases,
)
from restock_planner.purchasing.capacity.problem import CapacityProblem

PEAK_SHAVING, SET_LEVEL, DAYS_OF_SALES = POLICIES = ("peak-shaving", "set-level", "days-of-sales")
PATHS = 96
GRID = np.array(sorted(product(range(-2, 3), repeat=2), key=lambda point: np.abs(point).sum()))  # so that ties stay put
LOOKAHEAD = 28  # periods, while tuning


@dataclass(frozen=True)
class PolicyTuner:
    """Tunes and prices policies on simulated demand for one problem.

    Each path starts from the policy's first level, so no result depends on today's stock.
    """

    problem: CapacityProblem
    seed: int = 0

    def tuned(self, policy: str, rounds: int = 3) -> Floats:
        """Low and high by period, from a grid that closes in on the least cost."""
        centre, steps = self._start(policy)
        for _ in range(rounds):
            grid = centre + steps * GRID
            costs = np.array([self.cost(self._levels(policy, point)) for point in grid])
            best = grid[int((costs <= costs.min() * (1 + 1e-9)).argmax())]
            centre, steps = best, np.where(np.abs(best - centre) > 1.5 * steps, steps, steps / 2.5)
        levels = self._levels(policy, centre)
        if policy == PEAK_SHAVING and not closed_form_holds(self.problem.tiers, self.problem.shortage_cost):
            levels[:, 0] = self._by_the_lp(centre)
        return levels

    def cost(self, levels: Floats) -> float:
        problem = self.problem
        return _cost(levels, problem.tiers, self._paths, problem.holding_cost, problem.shortage_cost)

    @cached_property
    def _paths(self) -> Floats:
        """By period and path: the demand in the order's protection interval, and the period's own demand."""
        problem, random = self.problem, np.random.default_rng(self.seed)
        half = random.standard_normal((len(problem.mean) + 1, PATHS // 2))
        noise = np.hstack((half, -half))
        sd, level_sd = np.sqrt(problem.variance)[:, None], problem.level_sd[:, None]
        demand = np.maximum(problem.mean[:, None] + sd * noise[1:] + level_sd * noise[0], 0.0)
        demand *= (problem.mean / np.maximum(demand.mean(axis=1), 1e-12))[:, None]
        totals = np.vstack((np.zeros(PATHS), np.cumsum(demand, axis=0)))
        covered, mean = totals[problem.reach :] - totals[: -problem.reach], problem.protection_demand[0][:, None]
        return np.array([mean + (covered - mean) * problem.unpooled**0.5, demand[: len(problem)]])

    @cached_property
    def _spreads(self) -> tuple[Floats, Floats]:
        """Each period's standard deviation, and from each order period on, that of each running total."""
        problem = self.problem
        starts = np.arange(len(problem))[:, None]
        ends = np.minimum(starts + 1 + np.arange(len(problem.mean)), len(problem.mean))
        _, variance, level_sd = problem.totals[:, ends] - problem.totals[:, starts]
        each = (problem.variance + problem.level_sd**2) * problem.unpooled
        return np.sqrt(each), np.sqrt(np.maximum(variance + level_sd**2, 0.0) * problem.unpooled)

    @cached_property
    def _reviews(self) -> tuple[Floats, Floats, Floats]:
        """Mean and standard deviation of demand until the next order can arrive, and the period when that ends."""
        problem, starts = self.problem, np.arange(len(self.problem))
        chances = np.append(np.flatnonzero(problem.tiers[:, 1] > 0), len(problem))
        ends = chances[np.searchsorted(chances, starts, "right")] + problem.reach - 1
        mean = problem.totals[0, ends] - problem.totals[0, starts]
        return mean, self._spreads[1][starts, ends - starts - 1], ends.astype(np.float64)

    def _start(self, policy: str) -> tuple[Floats, Floats]:
        problem, (_, sd, _) = self.problem, self._reviews
        under, over = problem.shortage_cost, problem.holding_cost
        sds = NormalDist().inv_cdf(max(fractile_of(under, over), 0.01))
        if policy == PEAK_SHAVING:
            budget = max(sds * (under + over) / (under - over), 0.5) if under > over else 0.5
            return np.array([budget, budget]), np.array([budget, budget]) * 0.4
        # Their high level may have to reach whole periods of demand ahead, however certain that is.
        rate, usual_sd = max(float(problem.mean.mean()), 1e-9), max(float(sd.mean()), 1e-9)
        ahead = max(1.0, 0.25 * rate / usual_sd)
        unit = 1.0 if policy == SET_LEVEL else usual_sd / rate
        return unit * np.array([sds - 0.5, sds + ahead]), unit * np.array([0.5, ahead])

    def _levels(self, policy: str, constants: Floats) -> Floats:
        problem, (mean, sd, ends) = self.problem, self._reviews
        if policy == PEAK_SHAVING:
            levels, bounds, (budget, each) = np.zeros((2, len(problem))), np.zeros((2, len(problem.mean))), constants
            costs = problem.holding_cost, problem.shortage_cost
            _shave(
                problem.mean, *self._spreads, problem.tiers, max(budget, 0.0), max(each, 0.0), *costs, bounds, levels
            )
            return levels
        if policy == SET_LEVEL:
            levels = mean + constants[:, None] * sd
        else:
            totals = np.append(problem.totals[0], problem.totals[0, -1] + 1000 * problem.mean[-7:].mean())
            days = np.append(np.arange(len(problem.mean) + 1), len(problem.mean) + 1000)
            levels = np.interp(ends + constants[:, None], days, totals) - problem.totals[0, : len(problem)]
        return np.maximum.accumulate(levels)

    def _by_the_lp(self, budgets: Floats) -> tuple[float, float]:
        problem, (sd, total_sd), bounds = self.problem, self._spreads, np.zeros((2, len(self.problem.mean)))
        worst_cases(problem.mean, sd, total_sd[0], max(budgets[0], 0.0), max(budgets[1], 0.0), bounds)
        costs = problem.holding_cost, problem.shortage_cost
        targets = np.array([balance(bounds, problem.reach - 1 + ahead, *costs) for ahead in range(len(problem))])
        return robust_levels(targets, problem.tiers, *costs)


@kernel
def _shave(
    mean: Floats,
    sd: Floats,
    total_sd: Floats,
    tiers: Floats,
    budget: float,
    each_budget: float,
    holding_cost: float,
    shortage_cost: float,
    bounds: Floats,
    levels: Floats,
) -> None:
    lead_time = len(mean) - len(tiers)
    for period in range(len(tiers)):
        count = min(len(tiers) - period, LOOKAHEAD)
        worst_cases(mean[period:], sd[period:], total_sd[period, : count + lead_time], budget, each_budget, bounds)
        ahead = tiers[period : period + count]
        levels[0, period], levels[1, period] = closed_form(bounds, lead_time, ahead, holding_cost, shortage_cost)


@kernel
def _cost(levels: Floats, tiers: Floats, paths: Floats, holding_cost: float, shortage_cost: float) -> float:
    cost = 0.0
    for path in range(paths.shape[2]):
        position = levels[1, 0] - paths[1, 0, (path + 1) % paths.shape[2]]
        for period in range(len(tiers)):
            base, limit, premium, beyond = tiers[period, 0], tiers[period, 1], tiers[period, 2], tiers[period, 3]
            order = within_capacity(levels[0, period] - position, levels[1, period] - position, base, limit)
            position += order
            left = position - paths[0, period, path]
            cost += (premium * (order - base) if order > base else 0.0) + max(
                holding_cost * left, -shortage_cost * left
            )
            if beyond < np.inf:  # sales that are lost need no catching up
                position = max(position, paths[0, period, path])
            position -= paths[1, period, path]
    return cost / int(paths.shape[2]) / len(tiers)
