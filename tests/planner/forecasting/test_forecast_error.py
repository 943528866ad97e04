"""The forecast's variance, and the safety stock that follows from it."""

import numpy as np
import pytest

from restock_planner.common.demand_tables import intervals
from restock_planner.forecasting.history import History
from restock_planner.forecasting.model import KnownAhead, fit
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.holidays import Holidays
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Patterns
from tests.support.data import MONDAY, network, sale, shop
from tests.support.forecasts import outlook_of, poisson_history
from tests.support.in_process_agent import InProcessAgent


def test_erratic_sales_get_more_safety_stock_than_steady_ones():
    steady, erratic = (
        [sale("shop", 10 + swing * (offset % 3 - 1), offset) for offset in range(-90, 0)] for swing in (0, 10)
    )
    assert (
        InProcessAgent(shop(demand=erratic)).levels()["shop"] > InProcessAgent(shop(demand=steady)).levels()["shop"] + 5
    )


def test_a_short_history_is_less_sure_than_a_long_one():
    short, long = (outlook_of([sale("shop", 10, offset) for offset in range(-days, 0)]) for days in (3, 200))
    assert short.total_variance[0, 14] > 3 * long.total_variance[0, 14]


def test_errors_that_persist_widen_the_total_but_not_the_day():
    random = np.random.default_rng(3)
    swings = np.repeat(random.gamma(8, 50 / 8, 60), 6)
    lasting, passing = (
        outlook_of(poisson_history(rates.__getitem__, 360)).total_variance[0]
        for rates in (swings, random.permutation(swings))
    )
    assert lasting[7] / lasting[1] > 2 * passing[7] / passing[1]


@pytest.mark.parametrize(("mean", "dispersion"), [(0.3, 1), (0.6, 5), (8, 1), (8, 4), (200, 10)])
def test_intervals_hold_a_weeks_demand_as_often_as_they_say(mean, dispersion):
    random, names = np.random.default_rng(4), [str(number) for number in range(600)]
    rates = random.gamma(mean / (dispersion - 1), dispersion - 1, (600, 189)) if dispersion > 1 else mean
    sales = random.poisson(rates, (600, 189)).astype(float)
    history = History(sales[:, :182], np.ones((600, 182)), np.ones((600, 182), bool))
    model = fit(history, KnownAhead(names, Holidays()), Patterns(np.ones(7), {}, np.ones(366)), Periods(MONDAY, 1))
    outlook, week = Outlook.of(*model.ahead(list(range(600)), 7)[:3]), sales[:, 182:].sum(axis=1)
    assert outlook.total_mean[:, 7].mean() == pytest.approx(7 * mean, rel=0.08)
    low_80, high_80, low_95, high_95 = intervals(outlook.total_mean[:, 7], outlook.total_variance[:, 7], (0.8, 0.95))
    assert 0.76 <= ((low_80 <= week) & (week <= high_80)).mean() <= 0.93
    assert ((low_95 <= week) & (week <= high_95)).mean() >= 0.92


def test_stores_that_move_together_need_more_in_the_network():
    random, stores = np.random.default_rng(5), [f"store-{number}" for number in range(8)]
    swings = random.gamma(5, 6, (8, 200))

    def protection(rates):
        history = [row for at in range(8) for row in poisson_history(rates[at].__getitem__, 200, at, stores[at])]
        return InProcessAgent(network(dict.fromkeys(["hub", *stores], 0), {}, demand=history)).situation().protection

    together, apart = protection(swings[[0] * 8]), protection(swings)
    assert together.outlook.correlation == pytest.approx(180 / 210, abs=0.1)
    assert apart.outlook.correlation < 0.05
    assert together.variance[0] > 4 * apart.variance[0]
