"""The service violation index and loads of given visits, against reference values."""

import numpy as np
import pytest

from restock_planner.routing import scenario_lp, service_violation_index
from restock_planner.routing.visit_schedule import visits_of
from tests.support.routing import UNIFORM, shelf, task

VARYING = {"low": [5, 0, 10, 5], "mean": [15, 10, 20, 25], "high": [35, 30, 40, 50], "mad": [5, 4, 6, 8], "stock": 30}


def on_days(pattern):
    return [[[0]] if visit == "1" else [] for visit in pattern]


@pytest.mark.parametrize(
    ("demand", "pattern", "affine", "order_up_to"),
    [
        (UNIFORM, "1110", 13.333333, 20),
        (UNIFORM, "1001", np.inf, np.inf),
        ({"low": 0, "mean": 22.5, "high": 45, "mad": 8}, "1011", 27.275454, 29.859914),
        (VARYING, "0101", 6.008403, 6.289545),
        ({"low": 0, "mean": 2, "high": 50, "mad": 3}, "1", 1 / 3, 1 / 3),
    ],
)
def test_the_index_of_one_store(demand, pattern, affine, order_up_to):
    for approach, expected in (("svi-r", affine), ("svi-ou", order_up_to)):
        found = task([shelf(len(pattern), **demand)], approach=approach).loaded(on_days(pattern))
        assert found.svi == pytest.approx(expected, abs=1e-5)


def test_the_largest_delivery_fits_the_vehicle():
    found = task([shelf(4, **UNIFORM)], capacity=35).loaded(on_days("1111"))
    assert found.svi == pytest.approx(16.666667)
    assert found.deliveries[0].largest.max() <= 35 + 1e-6


def test_the_fast_evaluation_equals_the_general_programme():
    random, finite = np.random.default_rng(3), 0
    for _ in range(60):
        periods, lag = int(random.integers(1, 5)), int(random.integers(2))
        utility = random.choice(["1 0, 0 -1", "2 0, 1 0, 0.25 -0.5, 0 -1"])
        low, below, above, mad = random.uniform([0, 2, 2, 1], [8, 12, 25, 6], (periods + lag, 4)).T
        mean, stock = low + below, random.uniform(0, 40)
        each = shelf(periods, low=low, mean=mean, high=mean + above, mad=mad, stock=stock, lag=lag)
        pattern = "".join(random.choice(["0", "1", "1"], periods))
        fast = task([each], utility=utility).loaded(on_days(pattern)).svi
        moments, supplied = (
            np.array([low, mean, mean + above, mad])[..., None, None],
            np.full((1, periods + lag), stock),
        )
        visits = visits_of(on_days(pattern), 1)
        slow = scenario_lp.solve(
            scenario_lp.ScenarioModel(
                visits, moments, np.ones(1), supplied, (0, 40), service_violation_index.utility_of(utility), lag
            )
        )
        assert fast == pytest.approx(np.inf if slow.excess > 1e-4 else slow.alpha, abs=1e-3)
        finite += 0 < fast < np.inf
    assert finite > 15
