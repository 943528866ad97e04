"""How sales rows become a history: stockouts, missing rows, returns and weeks."""

import pandas as pd
import pytest

import restock
from tests.support.data import sale
from tests.support.forecasts import poisson_history, week_ahead


def test_a_day_partly_in_stock_counts_for_that_part():
    assert week_ahead([sale("shop", 5, offset, in_stock=0.5) for offset in range(-28, 0)]) == pytest.approx([10] * 7)


def test_days_with_no_row_sold_nothing():
    assert week_ahead([sale("shop", 6, offset) for offset in range(-91, 0, 3)]).mean() == pytest.approx(2, rel=0.15)


def test_a_feed_that_stopped_is_not_taken_for_demand_that_stopped():
    assert week_ahead([sale("shop", 8, offset) for offset in range(-60, -20)]) == pytest.approx([8] * 7)


def test_the_plans_own_day_teaches_nothing():
    history = [sale("shop", 8, offset) for offset in range(-14, 0)]
    assert week_ahead([*history, sale("shop", 500, 0)]) == pytest.approx([8] * 7)


def test_daily_sales_add_up_to_weeks():
    assert week_ahead([sale("shop", 2, offset) for offset in range(-70, 0)], period="week")[0] == pytest.approx(14)


def test_one_old_sale_is_not_taken_for_daily_demand_while_counts_go_on():
    assert week_ahead([sale("shop", 50, -90)]).mean() < 1


def test_returns_leave_the_forecast_above_zero():
    history = [sale("shop", -30 if offset == -2 else 10, offset) for offset in range(-28, 0)]
    assert week_ahead(history).mean() == pytest.approx(10, rel=0.15)
    assert not week_ahead([sale("shop", -3, offset) for offset in range(-28, 0)]).any()


def test_a_cancelled_invoice_is_no_demand():
    history = [sale("shop", 1, -90), sale("shop", 500, -2), sale("shop", -500, -1)]
    assert week_ahead(history).mean() < 0.05


def test_slow_stores_need_no_counts_to_be_seen_as_slow():
    history = [row for at in range(60) for row in poisson_history(lambda _: 0.2, 120, at, str(at)) if row["quantity"]]
    frame = restock.forecast({"demand": pd.DataFrame(history)}, periods=7)
    assert frame["mean"].mean() == pytest.approx(0.2, rel=0.15)


def test_a_part_week_of_daily_sales_counts_for_that_part():
    history = [sale("shop", 10, offset) for offset in range(-40, -6)]
    assert week_ahead(history, period="week")[0] == pytest.approx(70)


def test_sales_that_were_all_made_without_stock_are_still_sales():
    assert week_ahead([sale("shop", 10, offset, in_stock=0) for offset in range(-28, 0)]) == pytest.approx([10] * 7)
