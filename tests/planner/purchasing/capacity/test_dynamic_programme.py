"""The dynamic programme, against reference values and trying every order."""

import numpy as np
import pytest

from restock_planner.purchasing.capacity.dynamic_programme import best_levels, levels_from_chances
from tests.support.capacity import expected_cost, poisson_chances, problem_of


def test_the_reference_case_of_the_dynamic_programme():
    sales = np.array([[1, 2, 1, 0, 0], [1, 2, 1, 0, 0], [0, 0, 1, 2, 1]]) / 4
    problem, positions = problem_of([1, 1, 3], [2, 1, 1], 4), np.arange(-8.0, 12)
    shortages = np.array([[chances[np.arange(5) > y].sum() for y in positions] for chances in sales])
    levels = levels_from_chances(problem, positions, shortages, sales)
    assert levels.tolist() == [[2, 2, 3], [3, 4, 4]]
    assert expected_cost(problem, sales, sales, levels) == expected_cost(problem, sales, sales) == 8.90625


@pytest.mark.parametrize("seed", range(12))
def test_the_dynamic_programme_matches_trying_every_order(seed):
    random, reach = np.random.default_rng(seed), 1 + seed % 3
    mean, base = random.uniform(0.5, 7, 5 + reach), random.integers(0, 8, 6)
    limit = [np.inf, base, base + 2][seed // 4]
    problem = problem_of(mean, base, random.uniform(0.5, 14, 6), limit, reach=reach)
    chances = poisson_chances(mean[:6]), poisson_chances(problem.protection_demand[0])
    assert expected_cost(problem, *chances, best_levels(problem)) == pytest.approx(expected_cost(problem, *chances))
