"""Patterns that a SKU takes from the rest of the catalogue."""

import numpy as np
import pytest

from tests.support.data import sale, shop
from tests.support.forecasts import of_others, outlook_of, poisson_history, spring_peak, week_ahead
from tests.support.in_process_agent import InProcessAgent


def test_a_new_item_takes_the_catalogues_yearly_peak():
    history = poisson_history(lambda offset: 10, 21) + of_others(lambda offset: 10 * spring_peak(offset), 420)
    mean = outlook_of(history).mean[0]
    assert mean[8:20].mean() > 2.2 * mean[:6].mean()


def test_an_item_that_ignored_the_catalogues_peak_does_not_take_it():
    history = poisson_history(lambda offset: 10, 420) + of_others(lambda offset: 10 * spring_peak(offset), 420)
    assert outlook_of(history).mean[0, 8:20].mean() == pytest.approx(10, rel=0.15)


def test_a_new_item_takes_the_weekdays_of_its_own_location():
    week = np.array([1, 1, 1, 1, 1, 2, 0])
    history = [sale("shop", 6 * int(week[offset]), offset) for offset in (-4, -3, -2)]
    history += of_others(lambda offset: 9 * week[offset % 7], 70)
    history += of_others(lambda offset: 9 * week[::-1][offset % 7], 70, location="kiosk")
    assert week_ahead(history) == pytest.approx(6 * week, rel=0.2, abs=0.5)


def test_patterns_are_learnt_again_when_sales_arrive():
    agent = InProcessAgent(shop(demand=[sale("shop", 6, offset) for offset in (-6, -5, -4)]))
    assert agent.situation().outlook.mean[0, 6] == pytest.approx(6)
    agent.send("demand", of_others(lambda offset: 9 * (offset % 7 != 6), 70))
    assert agent.situation().outlook.mean[0, 6] < 0.5
