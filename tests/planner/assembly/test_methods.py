"""Decay rates, the plant's simulator, both methods for levels, fitted chains and the contract."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from restock_planner.assembly import decay_rate, large_deviations, simulator
from restock_planner.assembly.evaluation import BufferEvaluator
from restock_planner.assembly.level_search import SearchEffort, around_fixed, search
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.markov_fitting import fitted, independent
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.assembly.sample_paths import PlantSampler
from restock_planner.assembly.stage_levels import free_levels, stage_levels
from restock_planner.assembly.supply_contract import conditional_gradient
from tests.support.plants import RUNS, four_stages, shortfalls

QUICK = SearchEffort(rough=10_000, fine=60_000, generations=3, most_stretches=60)
COIN = MarkovChain.of([0, 2], [2 / 3, 1 / 3])


def one_stage(capacity=1, risk=0.1):
    return Plant((Stage("A", 1, demand=COIN, capacity=MarkovChain.steady(capacity), risk=risk),))


def outcome(plant, levels, periods=1_000_000):
    cost, risks = BufferEvaluator(plant).outcome(np.array(levels, float), seed=99, periods=periods)
    return cost, *risks


def after_production(plant, levels, demand, capacity):
    """Echelon stock by period. The paper's period is a day's demand and the next morning's production."""
    sold = np.zeros((len(demand) + 1, len(plant)))
    sold[:-1, 0] = demand
    limits = np.vstack([np.zeros(len(plant)), capacity])
    path = simulator.PlantPath(0, sold, sold @ plant.contents, limits, np.zeros((0, 0), np.int64))
    stock = simulator.full_stock(plant, plant.buffers_of(np.array(levels, float)))
    return (simulator.traced(simulator.layout_of(plant), stock, path)[simulator.OPENING] @ plant.contents)[1:]


def test_one_stage_runs_out_as_its_closed_form_says():
    assert decay_rate.decay_rates(one_stage()) == pytest.approx([math.log(2)])
    assert decay_rate.decay_rates(one_stage(capacity=2)) == [math.inf]
    assert outcome(one_stage(), [4]) == (pytest.approx(3.0625, abs=0.01), pytest.approx(0.0625, abs=0.002))


@pytest.mark.parametrize(("risk", "level"), [(0.1, 4), (0.0625, 4), (0.01, 7), (1e-6, 20)])
def test_one_stage_gets_the_least_level_that_meets_its_target(risk, level):
    assert free_levels(one_stage(risk=risk)) == [level]


def test_three_stages_close_at_the_reference_stocks():
    plant = Plant((Stage("1", 1, ((1, 1), (2, 1))), Stage("2", 1), Stage("3", 1)))
    stocks = after_production(plant, [3, 6, 5], [4, 1, 3, 0], [(5, 2, 5), (5, 2, 0), (1, 5, 5), (5, 5, 5)])
    assert stocks.tolist() == [[1, 4, 5], [3, 5, 4], [1, 6, 5], [3, 6, 5]]


@pytest.mark.parametrize("seed", range(5))
def test_physical_stock_follows_the_shortfall_recursion(seed):
    random, size = np.random.default_rng(seed), 3 + seed
    successors = [-1, *(random.integers(at) for at in range(1, size))]
    uses = [tuple((part, 1) for part in range(size) if successors[part] == at) for at in range(size)]
    plant = Plant(tuple(Stage(str(at), 1, each) for at, each in enumerate(uses)))
    levels = random.integers(4, 20, size) @ plant.contents
    demand, capacity = random.poisson(3, 2000), random.choice([0, 5, 8], (2000, size))
    expected = levels - shortfalls(plant, levels, demand, capacity)
    assert (after_production(plant, levels, demand, capacity) == expected).all()


def test_four_stages_have_the_reference_rates_bottleneck_and_costs():
    plant, rates = four_stages(), decay_rate.decay_rates(four_stages())
    assert RUNS.log_mgf(0.1) == pytest.approx(0.504262, abs=1e-6)
    assert rates == pytest.approx([0.234655, 0.178840, 0.199303, 0.054461], abs=1e-6)
    assert plant.echelon_rates.tolist() == [2, 1, 1, 1]
    shape = np.array([1, 1.5, 1.2, 1.4])
    assert decay_rate.exponents(plant, rates, shape, 0).min() == pytest.approx(0.076246, abs=1e-6)
    assert decay_rate.bottleneck(plant, rates, shape) == 3
    assert outcome(plant, 60 * shape)[1] * math.exp(0.076246 * 60) == pytest.approx(1.37, rel=0.1)
    assert outcome(plant, [11, 30, 29, 73]) == (pytest.approx(138.4, abs=0.4), pytest.approx(0.05, abs=0.003))


def test_the_search_meets_the_target_near_the_best_known_cost():
    cost, risk = outcome(four_stages(), search(four_stages()), 2_000_000)
    assert risk <= 0.05 and cost <= 1.015 * 138.4


def test_the_papers_programme_lands_near_the_target_and_the_best_known_cost():
    cost, risk = outcome(four_stages(), large_deviations.solve(four_stages()))
    assert risk == pytest.approx(0.05, rel=0.2) and cost == pytest.approx(138.4, rel=0.05)


def two_stages(units=1, risk=0.1, component_risk=None):
    product = Stage("A", 2 + units, ((1, units),), COIN, MarkovChain.of([0, 2], [0.2, 0.8]), risk)
    return Plant((product, Stage("B", 1, capacity=MarkovChain.of([0, 2 * units], [0.4, 0.6]), risk=component_risk)))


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


def test_a_rare_target_is_reached_by_the_decay_rates():
    plant, rare = two_stages(risk=0.01), np.array([5e-4, 1.0])
    levels = decay_rate.extrapolate_levels(plant, search(plant, QUICK), 0.01, rare)
    assert 1e-4 < outcome(plant, levels, 2_000_000)[1] <= 5e-4


def test_levels_fit_around_one_that_is_fixed():
    plant, cache = two_stages(risk=0.2), {}
    free = stage_levels(plant, np.array([np.nan, np.nan]), "tuned", cache)
    levels = stage_levels(plant, np.array([np.nan, 30.0]), "tuned", cache)
    assert levels.tolist() == [free[0], 30]
    assert stage_levels(plant, np.array([9.0, np.nan]), "tuned", cache).tolist() == [9, 9 + free[1] - free[0]]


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


def test_a_priced_shortage_gives_the_newsvendors_level():
    plant = Plant((Stage("A", 1, demand=independent(10, 10), shortage_cost=9),))
    chances = itertools.accumulate(math.exp(-10) * 10**k / math.factorial(k) for k in range(40))
    assert free_levels(plant) == [next(k for k, chance in enumerate(chances) if chance >= 0.9)]


def history_of(chain, periods=1000):
    return PlantSampler(Plant((Stage("A", 1, demand=chain),)), [4]).draw(periods).demand[:, 0]


def test_a_fitted_chain_has_the_historys_states_and_runs():
    chain = fitted(history_of(RUNS))
    assert chain.amounts == RUNS.amounts and chain.matrix == pytest.approx(RUNS.matrix, abs=0.05)


def test_runs_are_found_under_noise_and_not_where_there_are_none():
    random, slow = np.random.default_rng(0), MarkovChain.of([20, 30], [[0.95, 0.05], [0.05, 0.95]])
    noisy = fitted(random.poisson(history_of(slow)).astype(float))
    assert noisy.long_run_variance == pytest.approx(slow.long_run_variance + 25, rel=0.35)
    plain = fitted(random.poisson(25, 1000).astype(float))
    assert plain.long_run_variance == pytest.approx(25, rel=0.15)


def test_history_before_a_shift_is_dropped():
    random = np.random.default_rng(0)
    assert fitted(np.append(random.poisson(5, 700), random.poisson(12, 100)).astype(float)).mean == pytest.approx(
        12, rel=0.1
    )


def test_the_contract_reaches_the_reference_pattern():
    demand = MarkovChain.of([2, 4, 6], [[0.8, 0.2, 0], [0.1, 0.8, 0.1], [0, 0.2, 0.8]])
    stage = Stage("A", 1, capacity=MarkovChain.of([0, 6], [0.1, 0.9]))

    def cost(amounts):
        return math.log(100) / decay_rate.decay_rates(Plant((replace(stage, demand=demand.with_amounts(amounts)),)))[0]

    found = conditional_gradient(
        demand, np.full(3, 2.0), cost, start=demand.values, nudge=1e-4, steps=60, accuracy=1e-5
    )
    assert cost(demand.values) == pytest.approx(27.7904, abs=1e-4)
    assert cost(found) + 2 * ((found - demand.values) ** 2).sum() == pytest.approx(16.8326, abs=1e-4)
    assert found == pytest.approx([2.484, 4.328, 4.861], abs=2e-3)
