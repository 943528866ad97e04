"""The default search for a plant's levels, against brute force and the best known costs."""

import numpy as np
import pytest

from restock_planner.assembly import large_deviations
from restock_planner.assembly.evaluation import BufferEvaluator
from restock_planner.assembly.level_search import around_fixed, search
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from tests.support.plants import four_stages
from tests.support.stages import COIN, QUICK, outcome, two_stages


@pytest.mark.slow
def test_the_search_meets_the_target_near_the_best_known_cost():
    cost, risk = outcome(four_stages(), search(four_stages()), 2_000_000)
    assert risk <= 0.05 and cost <= 1.015 * 138.4


@pytest.mark.parametrize("units", [1, 3])
def test_the_search_matches_brute_force(units):
    plant = two_stages(units)
    evaluator = BufferEvaluator(plant)
    every = evaluator.price(
        evaluator.measure(np.arange(32.0)[:, None] * [0, 1], evaluator.paths(5, 300_000)), whole=True
    )
    assert search(plant, QUICK).tolist() == every.levels[every.costs.argmin()].tolist()


@pytest.mark.parametrize(("method", "margin"), [(lambda plant: search(plant, QUICK), 1), (large_deviations.solve, 1.2)])
def test_a_component_can_have_a_target_of_its_own(method, margin):
    plant = two_stages(component_risk=0.004)
    _, product, component = outcome(plant, method(plant), 300_000)
    assert product <= 0.1 * margin and 0.001 < component <= 0.004 * margin


def test_a_product_makes_up_for_a_component_whose_level_is_fixed_low():
    plant = two_stages(risk=0.02)
    free = np.array([3.0, 14.0])
    levels = around_fixed(plant, free, np.array([np.nan, 9.0]), QUICK)
    assert outcome(plant, [3, 9], 200_000)[1] > 0.02 >= outcome(plant, levels, 200_000)[1] and levels[1] == 9


def test_large_lumpy_amounts_keep_their_target():
    plant = Plant(
        (Stage("A", 1, demand=COIN.with_amounts(COIN.values * 1e6), capacity=MarkovChain.steady(1e6), risk=0.1),)
    )
    assert 3e6 < search(plant, QUICK)[0] < 3.02e6  # a shortfall of 3 million has a chance of 1 in 8
