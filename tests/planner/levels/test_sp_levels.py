"""The stochastic programme and its lower bound."""

import numpy as np
import pytest

from benchmarks.networks import random_network, two_tiers
from benchmarks.plain_programme import solve_plainly
from restock_planner.levels import sp_levels, sp_solver
from restock_planner.levels.sp_samples import Model, sample


def test_reference_bound_and_best_cost_for_two_slow_stores():
    instance = two_tiers([1, 1], (4, 2), 0.01)
    assert sp_levels.lower_bound(instance.situation().protection) == pytest.approx(17.4, rel=0.02)
    assert instance.costs([{}], 8_000_000, 1)[0] == pytest.approx(23.7, rel=0.01)


@pytest.mark.parametrize("seed", range(16))
def test_the_programmes_optimum_is_that_of_the_plain_lp(seed):
    random = np.random.default_rng(seed)

    def by_store(low, high):
        return tuple(np.exp(random.uniform(np.log(low), np.log(high), 1 + seed % 4)).tolist())

    times = tuple(map(int, by_store(1, 5)))
    risk = float(random.choice([0, 0.005, 0.05]))
    costs = by_store(0.8, 3), by_store(2, 60), by_store(0.5, 200)
    model = Model(
        6, 1.0, risk, 2 + 12 * random.random(), seed % 3 == 0, by_store(0.1, 300), by_store(0.5, 4), times, *costs
    )
    scenarios = sample(model, 20, 5, seed)
    assert sp_solver.solve(model, scenarios).value == pytest.approx(solve_plainly(model, scenarios)[0], rel=1e-5)


@pytest.mark.parametrize("seed", [0, 10, 15])
@pytest.mark.slow
def test_no_policy_costs_less_than_the_bound(seed):
    instance = random_network(seed)
    assert 0 < sp_levels.lower_bound(instance.situation().protection) < instance.costs([{}], 200_000, 0)[0]
