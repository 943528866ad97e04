"""Seasonal patterns that a SKU's own history shows."""

from datetime import timedelta

import numpy as np
import pytest

from tests.support.data import MONDAY
from tests.support.forecasts import of_others, outlook_of, poisson_history, spring_peak


def test_a_yearly_peak_is_learnt_from_two_years():
    mean = outlook_of(poisson_history(lambda offset: 20 * spring_peak(offset), 800)).mean[0]
    assert mean[:6].mean() == pytest.approx(20, rel=0.15)
    assert mean[8:20].mean() == pytest.approx(60, rel=0.15)
    assert mean[23:].mean() == pytest.approx(20, rel=0.15)


@pytest.mark.parametrize("phase", [0, 1.5, 3, 4.5])
def test_a_broad_season_is_followed_for_months(phase):
    def rate(offset):
        return 30 * (1 + 0.6 * np.sin(2 * np.pi * offset / 365.25 + phase))

    by_month = outlook_of(poisson_history(rate, 1000), 90).mean[0].reshape(3, 30).mean(axis=1)
    assert by_month == pytest.approx(rate(np.arange(90)).reshape(3, 30).mean(axis=1), rel=0.1)


def test_weekly_sales_have_a_yearly_pattern_too():
    mean = outlook_of(poisson_history(lambda offset: 20 + 40 * (7 <= offset % 364 < 21), 910), 5, period="week").mean[0]
    assert mean == pytest.approx([140, 420, 420, 140, 140], rel=0.15)


@pytest.mark.parametrize("days", [366, 400, 800])
def test_growth_is_not_taken_for_a_season(days):
    def rate(offset):
        return 40 * 2 ** (offset / 365)

    mean = outlook_of(poisson_history(rate, days) + of_others(rate, days)).mean[0]
    assert mean.mean() == pytest.approx(40, rel=0.1)


def test_what_happened_in_one_year_only_does_not_come_back():
    history = poisson_history(lambda offset: 20 * (spring_peak(offset) if offset > -500 else 1), 1100)
    assert outlook_of(history).mean[0, 7:21].mean() < 22


@pytest.mark.parametrize("sparse", [False, True])
def test_an_item_that_sells_only_in_season_is_ready_when_it_opens(sparse):
    history = poisson_history(lambda offset: 30 * ((MONDAY + timedelta(days=offset - 2)).month in (3, 4)), 1100)
    mean = outlook_of([row for row in history if row["quantity"] or not sparse], 120).mean[0]
    assert mean[3:10].mean() == pytest.approx(30, rel=0.2)
    assert mean[75:].max() < 0.2
