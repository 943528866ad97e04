"""Markov chains that are fitted to a history."""

import numpy as np
import pytest

from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.markov_fitting import fitted
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.assembly.sample_paths import PlantSampler
from tests.support.plants import RUNS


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
