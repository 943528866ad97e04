"""The exact and heuristic searches, against reference optima and brute force."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

from restock_planner.routing.distances import length_of
from tests.support.routing import UNIFORM, rounded_distances, shelf, task

XS = [237, 378, 17, 412, 124, 435, 136, 128, 322, 42, 433, 419, 409, 226, 62, 62]
YS = [256, 476, 72, 475, 156, 212, 414, 205, 275, 13, 377, 269, 165, 395, 151, 227]


def distance_of(solution, distances):
    return sum(length_of(tour, distances) for day in solution.tours for tour in day)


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
