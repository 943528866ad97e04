"""The exact dynamic programme for independent demand, computed on the slope of its cost.

Each period's cost is convex in the inventory position, so the best order is set by two levels: up to `high` within the
base capacity, and up to `low` at a premium. Positions are whole units, or lots of them where there are too many.
"""

import math

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.demand_tables import FIRST, HEAD, LOT, POINTS, tables_for
from restock_planner.purchasing.capacity.problem import CapacityProblem

MOST_POSITIONS = 1500


def best_levels(problem: CapacityProblem) -> Floats:
    """`low` and `high`, by order period."""
    mean, variance = problem.protection_demand
    steps = problem.mean[: len(problem)], (problem.variance + problem.level_sd**2)[: len(problem)]
    most = float((mean + 6 * np.sqrt(variance)).max()) + 1
    highest = most + _most_ahead(problem, *steps)
    lot = math.ceil((highest + most / 2) / MOST_POSITIONS)
    positions = np.arange(-math.ceil(most / 2 / lot), math.ceil(highest / lot) + 1, dtype=np.float64) * lot
    edges = np.append(positions, positions[-1] + lot)
    reach = np.arange(math.ceil((steps[0] + 8 * np.sqrt(steps[1])).max() / lot) + 12) * float(lot)
    shortages = _tails(tables_for(mean, variance), edges)
    sales = _tails(tables_for(steps[0].copy(), steps[1]), reach)
    return levels_from_chances(problem, positions, shortages, -np.diff(sales, prepend=1.0, append=0.0))


def levels_from_chances(problem: CapacityProblem, positions: Floats, shortages: Floats, sales: Floats) -> Floats:
    """`low` and `high`, from two tables by period.

    `shortages` is the chance that demand in the protection interval exceeds each position, and `sales` the chance that
    each number of lots is sold in the period.
    """
    holding_cost, shortage_cost = problem.holding_cost, problem.shortage_cost
    levels, later = np.zeros((2, len(problem))), np.zeros(len(positions))
    for period in reversed(range(len(problem))):
        chances = sales[period, : np.flatnonzero(sales[period])[-1] + 1]
        onwards = np.convolve(np.concatenate((np.full(len(chances) - 1, later[0]), later)), chances, "valid")
        slope = holding_cost - (holding_cost + shortage_cost) * shortages[period] + onwards
        base, limit, premium, beyond = problem.tiers[period].tolist()
        levels[:, period] = [_reaching(slope, -price, positions, 1e-9 * holding_cost) for price in (premium, 0.0)]
        at_base, at_limit = (np.interp(positions + min(width, 1e18), positions, slope) for width in (base, limit))
        dearer = np.minimum(np.maximum(at_limit, -beyond), -premium)
        later = np.maximum(slope, np.minimum(np.maximum(at_base, dearer), 0.0))
    return levels


def _reaching(slope: Floats, value: float, positions: Floats, dust: float) -> float:
    """The least position from which one more unit changes the cost by at least `value`."""
    is_there = slope >= value - dust
    if is_there[0]:
        return -math.inf if value < 0 else 0.0
    at, lot = int(is_there.argmax()) if is_there.any() else len(slope) - 1, positions[1] - positions[0]
    if lot == 1:
        return float(positions[at])
    between = (value - slope[at - 1]) / max(slope[at] - slope[at - 1], 1e-12)
    return float(round(positions[at - 1] + lot * (0.5 + min(between, 1.0))))


def _most_ahead(problem: CapacityProblem, mean: Floats, variance: Floats) -> float:
    """An upper bound on the units that could be worth ordering early."""
    over = np.cumsum(mean - np.minimum(problem.tiers[:, 0], mean.sum()))
    surge = float((over - np.minimum.accumulate(np.append(0.0, over))[:-1]).max())
    return max(surge, 0.0) + float(np.ptp(problem.protection_demand[0])) + 4 * math.sqrt(variance.sum())


def _tails(tables: Floats, edges: Floats) -> Floats:
    """For each table, the mean chance that demand exceeds the units between two edges. This preserves mean demand."""
    tails = np.empty((len(tables), len(edges) - 1))
    for table, tail in zip(tables, tails, strict=True):
        knots = (table[FIRST] + np.arange(POINTS + 1)) * table[LOT]
        met = knots[0] + np.append(0.0, np.cumsum(table[HEAD:])) * table[LOT]
        tail[:] = np.diff(np.minimum(np.interp(edges, knots, met), edges)) / (edges[1] - edges[0])
    return np.where(tails < 1e-12, 0.0, tails)
