"""Decay rates of stockouts, against closed forms and reference values."""

import math

import numpy as np
import pytest

from restock_planner.assembly import decay_rate
from restock_planner.assembly.level_search import search
from tests.support.plants import RUNS, four_stages
from tests.support.stages import QUICK, one_stage, outcome, two_stages


def test_one_stage_runs_out_as_its_closed_form_says():
    assert decay_rate.decay_rates(one_stage()) == pytest.approx([math.log(2)])
    assert decay_rate.decay_rates(one_stage(capacity=2)) == [math.inf]
    assert outcome(one_stage(), [4]) == (pytest.approx(3.0625, abs=0.01), pytest.approx(0.0625, abs=0.002))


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


def test_a_rare_target_is_reached_by_the_decay_rates():
    plant, rare = two_stages(risk=0.01), np.array([5e-4, 1.0])
    levels = decay_rate.extrapolate_levels(plant, search(plant, QUICK), 0.01, rare)
    assert 1e-4 < outcome(plant, levels, 2_000_000)[1] <= 5e-4
