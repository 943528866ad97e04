"""A folder's forecasts."""

from scipy import stats

import restock
from tests.support.data import shop, steady, write_folder
from tests.support.small_businesses import history


def test_a_given_forecast_has_poisson_intervals(tmp_path):
    frame = restock.forecast(write_folder(tmp_path, shop(forecast=steady(6), demand=history())), periods=4)
    assert set(frame["basis"]) == {"given"}
    last = frame.iloc[-1]
    assert (last["lower_80"], last["upper_80"]) == stats.poisson.interval(0.8, 6)
    assert (last["total_lower_95"], last["total_upper_95"]) == stats.poisson.interval(0.95, 24)
