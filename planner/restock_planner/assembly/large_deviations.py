"""The method of the paper on assembly networks: its nonlinear programme (15), on approximations fitted to simulations.

Stockouts are a prefactor times exp(-min of rate times level), and mean shortfalls are convex in the buffers. Both are
piecewise linear. Each round simulates around the last solution, adds a piece there, and solves again.
"""

import math
from dataclasses import dataclass

import numpy as np

from restock_planner.assembly.decay_rate import decay_rates
from restock_planner.assembly.evaluation import BufferEvaluator, StockoutTarget, targets_of
from restock_planner.assembly.level_search import starting_buffers
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.simulator import PlantPath
from restock_planner.common.arrays import Floats

PERIODS, ROUNDS, SHRINK = 300_000, 12, 0.75
LEAST_CHANCE = 1e-6  # stands in for stockouts that a simulation never saw


def fits(plant: Plant) -> bool:
    rates = decay_rates(plant)
    return all(np.isfinite(rates[plant.contents[each.stage] > 0]).any() for each in targets_of(plant))


@dataclass(frozen=True)
class _Piece:
    """Linear in the buffers, where a product's buffer is its level."""

    centre: Floats
    values: Floats
    slopes: Floats  # by buffer and value

    def at(self, buffers: Floats) -> Floats:
        return self.values + (buffers - self.centre) @ self.slopes


class _NonlinearProgramme:
    def __init__(self, evaluator: BufferEvaluator, paths: list[PlantPath]) -> None:
        self._evaluator, self._plant, self._paths, self._rates = (
            evaluator,
            evaluator.plant,
            paths,
            decay_rates(evaluator.plant),
        )
        self._limits = np.log([each.risk for each in evaluator.targets])
        self._shortfalls: list[_Piece] = []

    def _exponents(self, buffers: Floats, target: StockoutTarget) -> Floats:
        """Rate times level for each stage that the target depends on: Theorem III.4."""
        matters = (self._plant.contents[target.stage] > 0) & np.isfinite(self._rates)
        return np.asarray(self._rates[matters] * (buffers @ self._plant.contents)[..., matters])

    def _least_exponents(self, buffers: Floats) -> Floats:
        return np.array([self._exponents(buffers, each).min(axis=-1) for each in self._evaluator.targets]).T

    def sample(self, centre: Floats, steps: Floats) -> None:
        size = len(centre)
        sets = np.maximum(np.vstack([centre, centre + np.diag(steps), centre - np.diag(steps)]), 0.0)
        measured = self._evaluator.measure(sets, self._paths)
        risks = np.maximum(self._evaluator.risks(measured, sets @ self._plant.contents).T, LEAST_CHANCE)
        up, down = slice(1, size + 1), slice(size + 1, None)
        widths = np.diag(sets[up] - sets[down])[:, None]
        prefactors = np.log(risks) + self._least_exponents(sets)
        self._prefactors, shortfalls = (
            _Piece(centre, each[0], (each[up] - each[down]) / widths) for each in (prefactors, measured.shortfalls)
        )
        self._shortfalls.append(shortfalls)

    def cost(self, buffers: Floats) -> float:
        """The paper's equation 14. Equation 15 as printed divides the backorders by the level once too often."""
        plant, levels, least = self._plant, buffers @ self._plant.contents, self._least_exponents(buffers)
        shortfalls = np.max([each.at(buffers) for each in self._shortfalls], axis=0)
        cost = float((levels - shortfalls) @ plant.echelon_rates)
        chances = np.exp(np.minimum(self._prefactors.at(buffers) - least, 0.0))
        for stage, index in {each.stage: index for index, each in enumerate(self._evaluator.targets)}.items():
            if plant.stages[stage].demand:
                cost += plant.holding_costs[stage] * chances[index] * levels[stage] / max(least[index], 1e-9)
        return cost

    def slack(self, buffers: Floats) -> Floats:
        """The least exponent is large enough where each one is, which keeps the constraints smooth."""
        allowed = self._limits - self._prefactors.at(buffers)
        pairs = zip(self._evaluator.targets, allowed, strict=True)
        return np.concatenate([room + self._exponents(buffers, each) for each, room in pairs])

    def solve_within(self, centre: Floats, low: Floats, high: Floats) -> Floats:
        from scipy.optimize import minimize

        unit, money = np.maximum(high - low, 1.0), max(abs(self.cost(centre)), 1e-9)
        found = minimize(
            lambda x: self.cost(x * unit) / money,
            centre / unit,
            method="SLSQP",
            bounds=list(zip(low / unit, high / unit, strict=True)),
            constraints={"type": "ineq", "fun": lambda x: self.slack(x * unit)},
            options={"ftol": 1e-7, "maxiter": 40},
        )
        return np.asarray(np.clip(found.x * unit, low, high))


def solve(plant: Plant) -> Floats:
    """Whole levels that meet the targets by the approximation, which no fresh path confirms."""
    evaluator = BufferEvaluator(plant)
    paths = evaluator.paths(1, PERIODS)
    start, scale = starting_buffers(evaluator)
    buffers = np.rint(plant.buffers_of(evaluator.price(evaluator.measure(start[None], paths), whole=True).levels[0]))
    reach, programme = np.where(plant.is_component, scale, buffers) / 3, _NonlinearProgramme(evaluator, paths)
    for _ in range(ROUNDS):
        programme.sample(buffers, np.maximum(np.rint(reach / 2), 1.0))
        box = np.maximum(reach, 1.0)
        buffers = np.rint(programme.solve_within(buffers, np.maximum(buffers - box, 0.0), buffers + box))
        reach = reach * SHRINK
    # Rounding may have broken a constraint, which higher levels of the products fix.
    programme.sample(buffers, np.maximum(np.rint(reach), 1.0))
    step = np.array([bool(each.demand) for each in plant.stages]) * math.ceil(buffers.max() / 2000)
    raised = (buffers + count * step for count in range(200))
    buffers = next((each for each in raised if programme.slack(each).min() >= -1e-9), buffers)
    return np.asarray(np.ceil(buffers @ plant.contents - 1e-9))
