"""Spikes, shut days and gaps in the feed."""

import pytest

from tests.support.data import day, sale, shop
from tests.support.forecasts import poisson_history, week_ahead
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.parametrize("ago", [1, 2, 10, 60])
def test_a_spike_moves_neither_the_forecast_nor_the_level(ago):
    history = poisson_history(lambda offset: 10, 120)
    spiked = [row | {"quantity": 600} if row["date"] == day(-ago) else row for row in history]
    assert week_ahead(spiked) == pytest.approx(week_ahead(history), rel=0.08)
    assert InProcessAgent(shop(demand=spiked)).levels() == pytest.approx(
        InProcessAgent(shop(demand=history)).levels(), rel=0.1
    )


def test_large_orders_that_keep_coming_are_demand():
    history = [sale("shop", 100 if offset % 10 == 0 else 2, offset) for offset in range(-200, 0)]
    assert week_ahead(history).mean() == pytest.approx(11.8, rel=0.25)


@pytest.mark.parametrize("ago", [1, 5])
def test_a_day_when_the_shop_stayed_shut_teaches_nothing(ago):
    assert week_ahead([sale("shop", 50 * (offset != -ago), offset) for offset in range(-90, 0)]) == pytest.approx(
        [50] * 7
    )


def test_a_gap_in_a_regular_feed_is_not_a_month_without_sales():
    history = [sale("shop", 10, offset) for offset in range(-100, 0) if not -35 <= offset < -5]
    assert week_ahead(history) == pytest.approx([10] * 7)


@pytest.mark.parametrize(("rate", "silent"), [(10, 28), (0.5, 180)])
def test_a_dying_item_is_let_go(rate, silent):
    history = poisson_history(lambda offset: rate * (offset < -silent), 400)
    assert week_ahead(history).mean() < 0.05 * rate


def test_a_spike_in_a_new_items_first_week_is_cut_too():
    history = [sale("shop", units, offset) for offset, units in enumerate([10, 500, 10, 10, 10], -5)]
    assert week_ahead(history) == pytest.approx([10] * 7)


def test_bulk_orders_every_two_months_are_demand():
    history = [sale("shop", 1 + 120 * (offset % 60 == 30), offset) for offset in range(-480, 0)]
    assert week_ahead(history).mean() == pytest.approx(3, rel=0.35)


def test_two_sales_months_apart_are_a_slow_item_and_no_gap():
    assert week_ahead([sale("shop", 20, -85), sale("shop", 20, -1)]).mean() < 1.5
