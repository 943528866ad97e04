"""The index, the rules and the searches, against reference values, the general programme and brute force."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

from restock_planner.routing import scenario_lp, service_violation_index
from restock_planner.routing.distances import length_of
from restock_planner.routing.visit_schedule import visits_of
from tests.support.routing import UNIFORM, rounded_distances, shelf, task

UTILITY = service_violation_index.utility_of("1 0, 0 -1")
VARYING = {"low": [5, 0, 10, 5], "mean": [15, 10, 20, 25], "high": [35, 30, 40, 50], "mad": [5, 4, 6, 8], "stock": 30}
XS = [237, 378, 17, 412, 124, 435, 136, 128, 322, 42, 433, 419, 409, 226, 62, 62]
YS = [256, 476, 72, 475, 156, 212, 414, 205, 275, 13, 377, 269, 165, 395, 151, 227]


def on_days(pattern):
    return [[[0]] if visit == "1" else [] for visit in pattern]


def distance_of(solution, distances):
    return sum(length_of(tour, distances) for day in solution.tours for tour in day)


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


@pytest.mark.parametrize(("bound", "expected"), [(1.2, 10.396761), (0.3, 9.399790)])
def test_a_bound_on_joint_deviation(bound, expected):
    moments = np.broadcast_to(np.array([[0.0, 5], [20, 10], [50, 18], [5, 3]])[:, None, None], (4, 3, 1, 2))
    supplied = np.array([[5.0] * 3, [14.0] * 3])
    model = scenario_lp.ScenarioModel(
        [[0, 2], [1, 2]], moments, np.ones(1), supplied, (0, 40), UTILITY, groups=[([0, 1], bound)]
    )
    assert scenario_lp.solve(model).alpha == pytest.approx(expected, abs=1e-5)


def test_a_tree_of_scenarios():
    moments = np.broadcast_to(np.array([[0.0, 15], [15, 30], [30, 45], [4, 4]])[:, None, :, None], (4, 3, 2, 1))
    model = scenario_lp.ScenarioModel([[0, 2]], moments, np.full(2, 0.5), np.zeros((1, 3)), (0, 40), UTILITY)
    assert scenario_lp.solve(model).alpha == pytest.approx(11.677198, abs=1e-5)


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


@pytest.mark.parametrize("exactly", [True, False])
@pytest.mark.parametrize(
    ("periods", "budget", "index", "distance"),
    [(5, 1129, 320, 5881), (5, 1451, 400 / 3, 7121), (9, 1129, 640, 10149), (5, 806, np.inf, None)],
)
def test_the_optima_of_fifteen_stores(periods, budget, index, distance, exactly):
    distances = rounded_distances(list(zip(XS, YS, strict=True)))
    shelves = [shelf(periods, store=at, **UNIFORM) for at in range(15)]
    found = task(shelves, distances, budget=[1613] + [budget] * (periods - 1), seconds=0.2).solve(exactly=exactly)
    assert found.svi == pytest.approx(index)
    assert distance is None or (distance_of(found, distances), found.is_exact) == (distance, exactly)


@pytest.mark.parametrize("seed", range(5))
def test_both_searches_find_what_brute_force_does(seed):
    random, stores, periods = np.random.default_rng(seed), 4, 3
    distances, shelves = rounded_distances(random.integers(0, 100, (stores + 1, 2))), []
    for at, mean in enumerate(random.uniform(10, 22, stores)):
        stock = random.uniform(22, 40)
        shelves.append(shelf(periods, low=0.3 * mean, mean=mean, high=2 * mean, mad=0.3 * mean, stock=stock, store=at))
    sets = [each for size in range(stores + 1) for each in combinations(range(stores), size)]
    lengths = {each: min(length_of(list(tour), distances) for tour in permutations(each)) for each in sets}
    budget = 0.85 * lengths[sets[-1]]
    given = task(shelves, distances, budget=budget)

    def index(days):
        return sum(given.alone(shelves[at], [t for t in range(periods) if at in days[t]]).svi for at in range(stores))

    least = min(map(index, product([each for each in sets if lengths[each] <= budget], repeat=periods)))
    assert 0 < least < np.inf
    assert given.solve().svi == pytest.approx(least, abs=1e-3)
    assert given.solve(exactly=False).svi == pytest.approx(least, rel=0.01)
