"""A plant's levels, against closed forms and around fixed levels."""

import itertools
import math

import numpy as np
import pytest

from restock_planner.assembly.markov_fitting import independent
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.assembly.stage_levels import free_levels, stage_levels
from tests.support.stages import one_stage, two_stages


@pytest.mark.parametrize(("risk", "level"), [(0.1, 4), (0.0625, 4), (0.01, 7), (1e-6, 20)])
def test_one_stage_gets_the_least_level_that_meets_its_target(risk, level):
    assert free_levels(one_stage(risk=risk)) == [level]


def test_levels_fit_around_one_that_is_fixed():
    plant, cache = two_stages(risk=0.2), {}
    free = stage_levels(plant, np.array([np.nan, np.nan]), "tuned", cache)
    levels = stage_levels(plant, np.array([np.nan, 30.0]), "tuned", cache)
    assert levels.tolist() == [free[0], 30]
    assert stage_levels(plant, np.array([9.0, np.nan]), "tuned", cache).tolist() == [9, 9 + free[1] - free[0]]


def test_a_priced_shortage_gives_the_newsvendors_level():
    plant = Plant((Stage("A", 1, demand=independent(10, 10), shortage_cost=9),))
    chances = itertools.accumulate(math.exp(-10) * 10**k / math.factorial(k) for k in range(40))
    assert free_levels(plant) == [next(k for k, chance in enumerate(chances) if chance >= 0.9)]
