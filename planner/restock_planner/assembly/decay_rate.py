"""How fast the chance of a stockout falls with stock: Theorem III.4 of the paper on assembly networks."""

import math

import numpy as np

from restock_planner.assembly.plant import Plant
from restock_planner.common.arrays import Floats

MARGIN = 1.25  # the rates hold only in the limit, so extrapolation aims this many times below its target
STEEPEST = 300.0  # the largest exponent that is tried; beyond it the chance is nil for any purpose


def decay_rates(plant: Plant) -> Floats:
    """For each stage, per unit of its own stock. Infinite where its capacity always catches up."""
    return np.array([_decay_rate(plant, at) for at in range(len(plant))])


def _decay_rate(plant: Plant, at: int) -> float:
    """The positive root of the sum of demand's log-MGF at theta and capacity's at minus theta."""
    stage, mean = plant.stages[at], plant.mean_demand[at]
    if (capacity := stage.capacity) is None or mean <= 0:
        return math.inf
    if plant.loads[at] >= 1:
        return 0.0
    from scipy.optimize import brentq

    def drift(theta: float) -> float:  # divided by theta, which removes the root at zero
        growth = plant.demand_log_mgf(at, theta) + capacity.log_mgf(-theta) * sum(stage.order_days) / 7
        return max(growth / theta, -1e6 * mean)

    largest = np.array([max(each.demand.amounts) if each.demand else 0.0 for each in plant.stages]) @ plant.contents
    low = high = 1e-7 / largest[at]
    while drift(high) <= 1e-9 * mean:
        if high * largest[at] > STEEPEST:
            return math.inf
        low, high = high, high * (2 if high * largest[at] > 0.1 else 30)
    return float(brentq(drift, low, high, xtol=1e-12 * high)) if drift(low) < 0 else low


def exponents(plant: Plant, rates: Floats, levels: Floats, at: int) -> Floats:
    """Each stage's rate times its level, for those that stage `at` depends on. The least sets its stockouts."""
    matters = (plant.contents[at] > 0) & np.isfinite(rates)
    return np.where(matters, np.where(matters, rates, 0.0) * levels, np.inf)


def bottleneck(plant: Plant, rates: Floats, levels: Floats, at: int = 0) -> int | None:
    """The stochastic bottleneck of a stage: itself or a component. It need not have the least mean capacity."""
    each = exponents(plant, rates, levels, at)
    return int(each.argmin()) if np.isfinite(each).any() else None


def extrapolate_levels(plant: Plant, levels: Floats, reached: float, risks: Floats) -> Floats:
    """Raise levels that run out in the share `reached` of periods, until they meet each stage's lower risk.

    A stockout happens when any stage's shortfall exceeds its level, so each level rises by its own decay rate. Where
    capacity always catches up, Chernoff's bound on the demand until a unit arrives is used instead.
    """
    rates, raised = decay_rates(plant), levels.copy()
    for at in range(len(plant)):
        risk = float(risks[plant.contents[:, at] > 0].min())
        raised[at] += (raised - levels) @ plant.quantities[:, at]
        if risk < reached and plant.mean_demand[at] > 0:
            by_rate = levels[at] + math.log(MARGIN * reached / risk) / rates[at]
            raised[at] = max(raised[at], by_rate, _most_demand(plant, at, risk / len(plant)))
        raised[at] = math.ceil(raised[at] - 1e-6)
    return raised


def _most_demand(plant: Plant, at: int, risk: float) -> float:
    stage = plant.stages[at]
    periods = plant.delays[at] + max(stage.order_gaps) - 1 + 4 * stage.lead_time_sd
    periods += any(each.at_close for each, units in zip(plant.stages, plant.contents[:, at], strict=True) if units)
    if stage.capacity and math.isinf(stage.capacity.mean):
        is_closed = np.isfinite(stage.capacity.values)
        still_closed = stage.capacity.shares * is_closed
        while still_closed.sum() > risk:
            still_closed, periods = still_closed @ stage.capacity.matrix * is_closed, periods + 1
    thetas = np.geomspace(1e-3, 30, 40) / math.sqrt(plant.demand_variance[at] + 1)
    return float(min((periods * plant.demand_log_mgf(at, theta) - math.log(risk)) / theta for theta in thetas))
