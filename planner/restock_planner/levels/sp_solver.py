"""The three-stage programme of Zhao, Birge, DeValve and Inman (2026), equation 5, in a form that solves fast.

Allocation is free, so starting stock may as well all be at the warehouse, and the free expedite is one more
allocation. What remains is the network's stock, each store's position after allocation in each scenario, and in
each third-stage sample five amounts for a store: three stretches of shortage, each dearer than the last, an
expedite and what is left over. Stores meet only in one row per sample, so a Newton step needs one small matrix
per scenario.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.levels.interior_point import minimise
from restock_planner.levels.sp_samples import Model, SampledScenarios

EXPEDITED, LEFT_OVER = 3, 4  # after the three stretches of shortage


@dataclass(frozen=True)
class SpSolution:
    value: float
    levels: Floats  # the network's, then each store's: equations 6 and 7


def solve(model: Model, scenarios: SampledScenarios) -> SpSolution:
    lp = _ThreeStageLp(model, scenarios)
    value, free = minimise(lp)
    positions = free[1:].reshape(scenarios.early.shape) * lp.unit + lp.late_mean
    stores = np.maximum(scenarios.chance @ (positions + scenarios.early), 0.0)
    return SpSolution(value * lp.unit * lp.money, np.append(max(free[0] * lp.unit + lp.usual_total, 0.0), stores))


class _ThreeStageLp:
    def __init__(self, model: Model, scenarios: SampledScenarios) -> None:
        self._shape = scenarios.late.shape
        length, in_closure = scenarios.closure[:, None, None], scenarios.in_closure
        shortage = np.array(model.shortage_cost)
        # Quantities are measured from their means, so that fast items are as well scaled as slow ones.
        self.late_mean = scenarios.late.mean(axis=(0, 1))
        early_total = scenarios.early.sum(axis=1)
        self.usual_total = float(scenarios.chance @ early_total + self.late_mean.sum())
        self.unit = max(float(scenarios.late.std(axis=(0, 1)).mean()), 0.05 * float(self.late_mean.mean()), 0.2)
        self.money = float(shortage.mean()) + model.central_holding_cost

        free_stretch = in_closure * np.maximum(length - 1, 0) / np.maximum(2 * length, 1)
        widths = np.array([free_stretch, in_closure - free_stretch]) / self.unit
        costs = np.empty((5, *self._shape))
        costs[0], costs[1], costs[2] = 0.0, shortage * length, shortage * (length + 1)
        costs[:2] = np.where(widths > 0, costs[:2], costs[2])  # an empty stretch copies the last one
        costs[EXPEDITED] = np.array(model.expedite_cost) / model.store_lead_time
        costs[LEFT_OVER] = model.holding_cost
        kept = np.broadcast_to(model.central_holding_cost * (length[:, 0] + 1), self._shape[:2])
        chance = np.broadcast_to(scenarios.chance[:, None] / self._shape[1], self._shape[:2])

        self.cost = np.append(costs * chance[:, :, None], kept * chance) / self.money
        importance = chance * (length[:, 0] + 1)
        self.weight = np.append(np.broadcast_to(importance[:, :, None], costs.shape), importance)
        self.upper = np.where(widths > 0, widths, 1.0).ravel()
        spare = np.broadcast_to((self.usual_total - self.late_mean.sum() - early_total)[:, None], self._shape[:2])
        self.demand = np.append(scenarios.late - self.late_mean, spare) / self.unit
        self.free_count = 1 + scenarios.early.size

    def _split(self, values: Floats, *layers: int) -> tuple[Floats, Floats]:
        """What belongs to each store in each sample, and what to the sample as a whole."""
        rows = self._shape[0] * self._shape[1]
        return values[:-rows].reshape(*layers, *self._shape), values[-rows:].reshape(self._shape[:2])

    def times(self, x: Floats, free: Floats) -> Floats:
        cells, kept = self._split(x, 5)
        positions = free[1:].reshape(self._shape[0], 1, -1)
        covered = cells[:LEFT_OVER].sum(axis=0) - cells[LEFT_OVER] + positions
        return np.append(covered, cells[EXPEDITED].sum(axis=2) + kept + positions.sum(axis=2) - free[0])

    def transposed(self, prices: Floats) -> tuple[Floats, Floats]:
        stores, central = self._split(prices)
        both = stores + central[:, :, None]
        cells = np.concatenate([part.ravel() for part in (stores, stores, stores, both, -stores, central)])
        return cells, np.append(-central.sum(), both.sum(axis=1))

    def solver(self, scale: Floats) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        cells, kept = self._split(scale, 5)
        others = cells[:EXPEDITED].sum(axis=0) + cells[LEFT_OVER]
        ease = 1 / (others + cells[EXPEDITED])
        expedited, local = cells[EXPEDITED] * ease, others * ease  # shares that add up to 1
        central_ease = 1 / (kept + (cells[EXPEDITED] * local).sum(axis=2))
        weighted = local * central_ease[:, :, None]
        blocks = weighted.swapaxes(1, 2) @ local
        diagonal = np.arange(self._shape[2])
        blocks[:, diagonal, diagonal] *= 1 + 1e-13
        blocks[:, diagonal, diagonal] += ease.sum(axis=1)
        link = weighted.sum(axis=1)
        follows = np.linalg.solve(blocks, link[:, :, None])[:, :, 0]  # how positions move with the network's stock
        pivot = max(central_ease.sum() - (link * follows).sum(), 1e-14 * central_ease.sum())

        def solve(unmet: Floats, unpriced: Floats) -> tuple[Floats, Floats]:
            stores, central = self._split(unmet)
            central = central - (expedited * stores).sum(axis=2)
            pull = (ease * stores + weighted * central[:, :, None]).sum(axis=1) - unpriced[1:].reshape(link.shape)
            positions = np.linalg.solve(blocks, pull[:, :, None])[:, :, 0]
            total = ((link * positions).sum() - (central_ease * central).sum() - unpriced[0]) / pivot
            positions += follows * total
            central = central_ease * (central + total - (local * positions[:, None]).sum(axis=2))
            stores = ease * (stores - positions[:, None]) - expedited * central[:, :, None]
            return np.append(stores, central), np.append(total, positions)

        return solve
