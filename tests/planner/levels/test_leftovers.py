"""Levels that look past a peak."""

import numpy as np
import pytest
from scipy import stats

from tests.support.data import day, network, of_kind, shop, steady
from tests.support.in_process_agent import InProcessAgent
from tests.support.peak_programme import Peaks


def dated(means, location="shop", spread=0.4):
    return [
        {"sku": "A", "location": location, "date": day(at), "mean": mean, "sd": (mean + (spread * mean) ** 2) ** 0.5}
        for at, mean in enumerate(means)
    ]


def newsvendor(mean, fractile, spread=0.4):
    variance = mean + (spread * mean) ** 2
    return stats.nbinom(mean**2 / (variance - mean), mean / variance).ppf(fractile)


@pytest.mark.parametrize(("lead_time", "shortage"), [(0, "backlog"), (2, "backlog"), (0, "lost"), (1, "lost")])
def test_promotions_cost_little_more_than_under_the_exact_dynamic_programme(lead_time, shortage):
    case = Peaks(lead_time, shortage, usual=2, lift=(8, 16), weeks=30)
    paths = case.draw(200)
    assert case.restock_cost(paths) == pytest.approx(case.least_cost(paths), rel=0.03)


def test_the_last_order_of_a_season_weighs_a_year_of_holding():
    tables = shop(lead_time=0, item={"holding_cost": 0.02}, forecast=dated([50]) + steady(0))
    (order,) = of_kind(InProcessAgent(tables).plan(), "order")
    assert order["quantity"] == pytest.approx(newsvendor(50, 10 / (10 + 365 * 0.02)), abs=1)
    cut = newsvendor(50, 10 / 10.02) - order["quantity"]
    assert f"It is {cut:.0f} lower because demand then falls, and leftovers would stay." in order["reason"]


@pytest.mark.parametrize("days", [1, 5, 12])
def test_rows_that_stop_are_not_the_end_of_a_season(days):
    levels = InProcessAgent(shop(lead_time=0, forecast=dated([50] * days))).levels()
    assert levels["shop"] == newsvendor(50, 10 / 11)


def test_the_slower_leftovers_sell_the_lower_the_level():
    levels = [
        InProcessAgent(shop(lead_time=1, forecast=dated([200, 200]) + steady(after))).levels()["shop"]
        for after in (200, 100, 30, 10, 1, 0)
    ]
    assert levels == sorted(levels, reverse=True)
    assert levels[-1] < 400 < levels[3] < 0.95 * levels[0]


def test_a_service_level_is_kept_at_the_end_of_a_season():
    tables = shop(lead_time=0, item={"shortage_cost": None, "service_level": 0.9}, forecast=dated([50]) + steady(0))
    assert InProcessAgent(tables).levels()["shop"] == newsvendor(50, 0.9)


def test_only_the_store_whose_demand_falls_gets_a_lower_level():
    rows = dated([60, 60], "P") + steady(1, "P") + steady(10, "Q")
    situation = InProcessAgent(network({"hub": 0, "P": 0, "Q": 0}, {}, forecast=rows)).situation()
    assert np.sign(situation.cut_for_leftovers[1:]).tolist() == [1, 0]
