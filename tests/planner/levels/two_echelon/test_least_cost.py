"""The search for least-cost levels, against a grid search and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.rationing import problem_of
from restock_planner.levels.two_echelon.model import trace
from restock_planner.policy.rationing import PAPER_RULES


@pytest.mark.parametrize("name", PAPER_RULES)
@pytest.mark.slow
def test_the_search_meets_the_service_level_and_no_grid_point_is_cheaper(name):
    problem = problem_of(name, (18, 8), 0.3, 0.85, 2, periods=8000)
    best = problem.solve()
    served = (trace(problem.system, best.levels[0]).shortfall <= best.levels[:, None]).mean(axis=1)
    assert served[0] > 0.89 and served[1] == pytest.approx(0.9, abs=0.01)
    assert best.cost <= min(problem.at(problem.least_warehouse_level + more).cost for more in range(0, 60, 2)) + 1e-3
    lower, here, upper = (problem.at(best.levels[0] + 1 + change) for change in (-1e-3, 0, 1e-3))
    assert (upper.cost - lower.cost) / 2e-3 == pytest.approx(here.slope, abs=2e-3)


def test_with_ample_capacity_the_warehouse_needs_the_normal_quantile():
    problem = problem_of("LA", (18, 8), 0.2, 0.01, 2, periods=20_000)
    assert problem.least_warehouse_level == pytest.approx(norm.ppf(0.9, 52, 0.2 * np.hypot(18, 8) * 2**0.5), rel=0.005)


def test_serving_only_its_own_customers_takes_less_when_they_go_first():
    first, last = (
        replace(problem_of(name, (8, 18), 0.2, 0.85, 2, periods=4000), own_customers_only=True)
        for name in ("LAPI", "LAPD")
    )
    assert first.least_warehouse_level < last.least_warehouse_level - 5
    assert (trace(last.system, last.least_warehouse_level).backorders < 1e-6).mean() == pytest.approx(0.9, abs=0.002)
