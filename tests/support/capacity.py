"""Small capacity problems, and a plain dynamic programme that tries every order."""

import numpy as np
from scipy import stats

from restock_planner.model.capacity import CapacityTerms
from restock_planner.purchasing.capacity.problem import CapacityProblem


def poisson_chances(means, most=60):
    return stats.poisson.pmf(np.arange(most), np.array(means)[:, None])


def expected_cost(problem, sales, covered, levels=None, start=0, span=150):
    """The least cost over the horizon, or that of ordering by `levels`. Chances are by period and units."""
    positions, value = np.arange(-span, span + 1), np.zeros(2 * span + 1)
    orders = positions - positions[:, None]
    for period in reversed(range(len(problem))):
        left = positions[:, None] - np.arange(covered.shape[1])
        after = np.maximum(problem.holding_cost * left, -problem.shortage_cost * left) @ covered[period]
        after += value[np.maximum(left + span, 0)] @ sales[period]
        base, limit, premium = (getattr(problem.terms, name)[period] for name in ("base", "limit", "premium"))
        costs = np.where((orders >= 0) & (orders <= limit), after + premium * np.maximum(orders - base, 0), np.inf)
        if levels is None:
            value = costs.min(axis=1)
        else:
            low, high = levels[:, period, None] - positions
            chosen = np.clip(np.maximum(low, np.minimum(base, high)), 0, limit).astype(int)
            value = costs[positions + span, positions + span + chosen]
    return value[span + start]


def problem_of(mean, base, premium, limit=np.inf, *, variance=None, reach=1, holding=1.0, shortage=9.0):
    mean, count = np.array(mean, float), len(mean) - reach + 1
    terms = CapacityTerms(*(np.broadcast_to(np.array(part, float), count) for part in (base, limit, premium)))
    variance = mean if variance is None else variance
    return CapacityProblem(mean, variance, 0 * mean, reach, holding, shortage, terms, np.ones(count, bool))
