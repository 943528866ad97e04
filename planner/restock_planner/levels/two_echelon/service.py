"""Service levels and their gradients.

Whether a period closes with a shortage is a step function, whose path derivative is zero. The period's own demand is
therefore taken out of the path, and its distribution gives the chance of a shortage instead.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel


@dataclass(frozen=True)
class DemandDistribution:
    """The chance that a period's demand is at most `first`, `first + step` and so on, and a straight line between."""

    first: float
    step: float
    chances: Floats

    @classmethod
    def normal(cls, mean: float, sd: float) -> "DemandDistribution":
        points = np.linspace(-6, 6, 1201)
        return cls(mean - 6 * sd, sd / 100, np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in points.tolist()]))

    @classmethod
    def of_sample(cls, sample: Floats, least_step: float) -> "DemandDistribution":
        step = least_step * max(math.ceil(np.ptp(sample) / least_step / 500), 1)
        points = sample.min() + step * np.arange(-1, np.ptp(sample) / step + 1)
        return cls(float(points[0]), step, np.searchsorted(np.sort(sample), points, "right") / len(sample))


class ServiceEstimate(NamedTuple):
    chance: float  # of closing a period with net inventory of 0 or more
    by_own_level: float
    by_warehouse_level: float  # through the stock that it is sent


def service_at(level: float, before: Floats, d_before: Floats, demand: DemandDistribution) -> ServiceEstimate:
    """`before` is the shortfall of each period without that period's demand."""
    return ServiceEstimate(
        *_means(float(level), before, d_before, float(demand.first), float(demand.step), demand.chances)
    )


def least_level(target: float, before: Floats, d_before: Floats, demand: DemandDistribution) -> tuple[float, float]:
    """The least level with that service, and its derivative by the warehouse's level: Newton's method in a bracket."""
    low, high = before.min() + demand.first, before.max() + demand.first + demand.step * len(demand.chances)
    level = before.mean() + demand.first + demand.step * np.searchsorted(demand.chances, target)
    for _ in range(60):
        service = service_at(level, before, d_before, demand)
        if abs(service.chance - target) < 1e-10:
            break
        low, high = (level, high) if service.chance < target else (low, level)
        guess = level + (target - service.chance) / max(service.by_own_level, 1e-300)
        level = guess if low < guess < high else (low + high) / 2
    return float(level), -service.by_warehouse_level / max(service.by_own_level, 1e-300)


@kernel
def _means(
    level: float, before: Floats, d_before: Floats, first: float, step: float, chances: Floats
) -> tuple[float, float, float]:
    chance = density = carried = 0.0
    for period in range(len(before)):
        at = (level - before[period] - first) / step
        if at >= len(chances) - 1:
            chance += 1
        elif at >= 0:
            point = int(at)
            rise = chances[point + 1] - chances[point]
            chance += chances[point] + (at - point) * rise
            density += rise
            carried -= rise * d_before[period]
    return chance / len(before), density / step / len(before), carried / step / len(before)
