"""Weekday patterns."""

import numpy as np
import pytest

from tests.support.data import sale
from tests.support.forecasts import week_ahead


def test_a_weekday_pattern_is_learnt():
    random, week = np.random.default_rng(1), np.array([20, 20, 20, 30, 40, 80, 0])
    history = [sale("shop", int(random.poisson(week[offset % 7])), offset) for offset in range(-140, 0)]
    assert week_ahead(history) == pytest.approx(week, rel=0.15, abs=1)


def test_noise_is_not_taken_for_a_pattern():
    random = np.random.default_rng(2)
    forecast = week_ahead([sale("shop", int(random.poisson(2)), offset) for offset in range(-56, 0)])
    assert forecast == pytest.approx(np.full(7, 2), rel=0.3)
