"""The allocation paper's problem 1: the levels of least cost that meet a service level at every location.

Each store's constraint fixes its level, given the warehouse's. That leaves a search along one line, which the IPA
gradients steer, in place of the paper's feasible directions.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.levels.two_echelon.model import TwoEchelonSystem, trace
from restock_planner.levels.two_echelon.service import DemandDistribution, least_level

HALVINGS, MOST_DOUBLINGS = 10, 24
DUST = 1e-6


class LeastCostSolution(NamedTuple):
    cost: float
    slope: float  # of the cost in the warehouse's level, with the stores' following it
    levels: Floats  # each location's own


@dataclass(frozen=True)
class LeastCostProblem:
    system: TwoEchelonSystem
    distributions: list[DemandDistribution]  # of a period's demand: the whole network's, then each store's
    costs: Floats  # of a unit of each level
    service_level: float
    # The paper's constraint on the warehouse counts its stores' backorders too, and is the same under every rule.
    own_customers_only: bool = False

    def solve(self) -> LeastCostSolution:
        low = high = self.at(self.least_warehouse_level)
        stride = max(self._demand[0].std(), 0.01 * self._demand[0].mean(), DUST)
        for _ in range(MOST_DOUBLINGS):
            if high.slope >= 0:
                break
            low, high, stride = high, self.at(high.levels[0] + stride), 2 * stride
        for _ in range(HALVINGS if high is not low else 0):
            middle = self.at((low.levels[0] + high.levels[0]) / 2)
            low, high = (middle, high) if middle.slope < 0 else (low, middle)
        return min(low, high, key=lambda solution: solution.cost)

    def solve_in_units(self) -> Floats:
        """The cheapest whole levels near the continuous ones, with shipments rounded too."""
        best, least = self.solve().levels[0], math.ceil(self.least_warehouse_level - DUST)
        nearby = sorted({max(math.floor(best) + step, least) for step in (-1, 0, 1, 2)})
        rounded = replace(self, system=replace(self.system, whole_units=True))
        choices = np.array([np.ceil(rounded.at(level).levels - DUST) for level in nearby])
        return np.asarray(choices[(choices @ self.costs).argmin()])

    def at(self, warehouse_level: float) -> LeastCostSolution:
        """The stores' least levels that meet the service level, given this level at the warehouse."""
        path, levels, slope = trace(self.system, warehouse_level), [warehouse_level], float(self.costs[0])
        for at in range(1, len(self.costs)):
            before = path.shortfall[at] - self._demand[at]
            level, d_level = least_level(self.service_level, before, path.d_shortfall[at], self.distributions[at])
            levels.append(max(level, 0.0))
            slope += self.costs[at] * d_level * (level > 0)
        return LeastCostSolution(float(self.costs @ levels), slope, np.array(levels))

    @cached_property
    def least_warehouse_level(self) -> float:
        path = trace(self.system, 0.0)
        before = path.shortfall[0] - self._demand[0]
        level = max(least_level(self.service_level, before, path.d_shortfall[0], self.distributions[0])[0], 0.0)
        if not self.own_customers_only:
            return level
        low, high = 0.0, max(level, DUST)
        for _ in range(MOST_DOUBLINGS):
            if self._serves_own_customers(high):
                break
            low, high = high, 2 * high
        for _ in range(2 * HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self._serves_own_customers(middle) else (middle, high)
        return high

    def _serves_own_customers(self, level: float) -> bool:
        return bool((trace(self.system, level).backorders < DUST).mean() >= self.service_level)

    @cached_property
    def _demand(self) -> Floats:
        """By location and period. All of it falls on the warehouse."""
        demand = self.system.demand[self.system.warm_up :].T.copy()
        demand[0] = demand.sum(axis=0)
        return demand
