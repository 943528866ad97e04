"""Sampled demand."""

import numpy as np
import pytest

from restock_planner.simulation.demand import DemandSampler


@pytest.mark.parametrize(
    ("mean", "variance", "error"),
    [(0.05, 0.05, 0), (7, 7, 0), (7, 40, 0), (30.4, 2, 0), (4e5, 9e8, 0), (9, 9, 2), (1, 1, 2)],
)
def test_sampled_demand_has_the_forecasts_mean_and_variance(mean, variance, error):
    parts = (np.full((1, 1), float(each)) for each in (mean, variance, error))
    demand = DemandSampler(*parts, 0.0, 10, np.random.default_rng(0)).draw(0, 2_000_000)
    assert demand.mean() == pytest.approx(mean, rel=0.015)
    assert demand.var() == pytest.approx(variance + error**2, rel=0.1)
