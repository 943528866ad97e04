"""Mehrotra's interior-point method, for a linear programme whose own structure solves each Newton step."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.errors import CannotPlan

TOLERANCE = 1e-7
GOOD_ENOUGH = 1e-4  # where rounding stops the progress before the tolerance is met
MOST_ITERATIONS = 120


class StructuredLp(Protocol):
    """Minimise `cost` · x, subject to A x + F u = `demand` and 0 <= x.

    The first x are at most `upper`, and u is free.
    """

    cost: Floats
    upper: Floats
    demand: Floats
    weight: Floats  # each x's share in the objective, by which its distance from the boundary is scaled
    free_count: int

    def times(self, x: Floats, free: Floats) -> Floats: ...
    def transposed(self, prices: Floats) -> tuple[Floats, Floats]: ...
    def solver(self, scale: Floats) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        """For (r, q), the p and u with A diag(scale) A'p + F u = r and F'p = q."""


def minimise(lp: StructuredLp) -> tuple[float, Floats]:
    """The optimum, and its free variables. Costs and quantities should be scaled to about 1."""
    size, bounded = len(lp.cost), len(lp.upper)
    # Gaps to the lower bounds, then to the upper ones; and the price of each.
    gap = np.concatenate([lp.upper / 2, np.ones(size - bounded), lp.upper / 2])
    weight = np.concatenate([lp.weight, lp.weight[:bounded]])
    dual, prices, free = weight / gap, np.zeros(len(lp.demand)), np.zeros(lp.free_count)
    best = (np.inf, 0.0, free)
    for _ in range(MOST_ITERATIONS):
        priced, free_priced = lp.transposed(prices)
        unmet, unpriced = lp.demand - lp.times(gap[:size], free), lp.cost - priced - dual[:size]
        unpriced[:bounded] += dual[size:]
        value, slack = float(lp.cost @ gap[:size]), float(gap @ dual)
        error = max(slack / (1e-3 + abs(value)), np.abs(unmet).max() * 1e-2, np.abs(unpriced).sum() * 1e-2)
        if error < best[0]:
            best = (error, value, free)
        if error < TOLERANCE or not error < 1e3 * best[0]:
            break

        stiffness = dual / gap
        stiffness[:bounded] += stiffness[size:]
        scale = 1 / stiffness[:size]
        solve = lp.solver(scale)
        pull, primal_step, dual_step = -dual, 1.0, 1.0
        for is_predictor in (True, False):
            push = pull[:size] - unpriced
            push[:bounded] -= pull[size:]
            d_prices, d_free = solve(unmet - lp.times(scale * push, np.zeros_like(free)), -free_priced)
            moved = scale * (lp.transposed(d_prices)[0] + push)
            d_gap = np.concatenate([moved, -moved[:bounded]])
            d_dual = pull - dual * d_gap / gap
            primal_step, dual_step = (1 / max(-(d / at).min() / 0.995, 1.0) for at, d in ((gap, d_gap), (dual, d_dual)))
            if is_predictor:
                centring = ((gap + primal_step * d_gap) @ (dual + dual_step * d_dual) / slack) ** 2
                pull = (centring * slack / weight.sum() * weight - d_gap * d_dual) / gap - dual
        gap, free = gap + primal_step * d_gap, free + primal_step * d_free
        dual, prices = dual + dual_step * d_dual, prices + dual_step * d_prices
    if best[0] > GOOD_ENOUGH:
        raise CannotPlan("the stochastic programme did not converge. Set levels = tuned instead")
    return best[1], best[2]
