"""Monthly sales and forecasts, from files, DataFrames and events."""

import numpy as np
import pandas as pd
import pytest

import restock
from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.schema import months
from restock_planner.common.errors import BadInput
from tests.support.data import MONDAY, customer_order, day, ordered, shop, write_folder
from tests.support.in_process_agent import InProcessAgent

PLACE = {"sku": "A", "location": "shop"}


def sales_in(tmp_path, text, settings=""):
    (tmp_path / "demand.csv").write_text(text)
    (tmp_path / "restock.toml").write_text(settings)
    warnings = []
    return {row["date"]: row["quantity"] for row in read_folder(tmp_path, warnings.append).rows("demand")}, warnings


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize(
    ("dates", "warns"),
    [
        ("2025-12,2026-01,2026-02", False),
        ("Dec 2025,Jan 2026,February 2026", False),
        ("Dez-25,Jan-26,Feb-26", False),
        ("12/2025,1/2026,02/2026", False),
        ("202512,202601,202602", False),
        ("2025-12-01,2026-01-01,2026-02-01", True),
        ("31.12.2025,31.01.2026,28.02.2026", True),
    ],
)
def test_monthly_sales_are_spread_over_their_days(tmp_path, dates, warns, is_wide):
    lines = (f"{date},A,shop,{units}" for date, units in zip(dates.split(","), (310, 310, 280), strict=True))
    text = f"sku,location,{dates}\nA,shop,310,310,280" if is_wide else "\n".join(["Month,sku,location,qty", *lines])
    sales, warnings = sales_in(tmp_path, text)
    assert sales == {day(-ago): 10 for ago in range(2, 92)}
    assert ["a month apart" in each for each in warnings] == [True] * warns


def test_a_months_total_beside_its_days_is_not_sales(tmp_path):
    assert sales_in(tmp_path, "sku,location,2026-02-27,2026-02-28,Feb 2026\nA,shop,2,3,5")[0] == {
        day(-3): 2,
        day(-2): 3,
    }


def test_the_setting_says_whether_dates_are_months(tmp_path):
    text = "sku,location,2025-12-01,2026-01-01,2026-02-01\nA,shop,5,5,5"
    assert len(sales_in(tmp_path, text, '[files.demand]\nevery = "day"')[0]) == 3
    assert len(sales_in(tmp_path, "sku,location,2026-02-15\nA,shop,5", '[files.demand]\nevery = "month"')[0]) == 28


@pytest.mark.parametrize("dates", ["Mar-26,Mar-27,Mar-28", "2026-13,2026-14,2026-15"])
def test_what_is_no_month_is_refused(tmp_path, dates):
    with pytest.raises(BadInput, match="column date"):
        sales_in(tmp_path, f"sku,location,{dates}\nA,shop,1,2,3")


def test_spreading_keeps_the_total_and_whole_units():
    random = np.random.default_rng(0)
    for total in [0, 1, -3, 0.25, 1e-5, *random.integers(1000, size=30).tolist(), *random.random(30) * 100]:
        parts = [row["quantity"] for row in months.sales_by_day({"date": "2024-02", "quantity": total})]
        assert (len(parts), sum(parts)) == (29, pytest.approx(total))
        assert np.ptp(parts) <= (1 if total == int(total) else 0.0021)
        assert total != int(total) or all(each == int(each) for each in parts)


def test_monthly_sales_give_the_plan_of_daily_ones_in_events_and_dataframes():
    totals = {"2025-12": 310, "2026-01": 310, "2026-02": 280}
    monthly = [PLACE | {"date": month, "quantity": units} for month, units in totals.items()]
    daily = [PLACE | {"date": day(-ago), "quantity": 10} for ago in range(2, 92)]
    expected = ordered(InProcessAgent(shop(demand=daily)).plan())
    assert ordered(InProcessAgent(shop(demand=monthly)).plan()) == expected > 30
    frames = {name: pd.DataFrame(rows) for name, rows in shop(demand=monthly).items()}
    frames["demand"]["date"] = pd.period_range("2025-12", periods=3, freq="M")
    assert restock.plan(frames, date=MONDAY).to_frame()["quantity"].sum() == expected


@pytest.mark.parametrize(("period", "expected"), [("day", 30), ("week", 210)])
def test_a_monthly_forecast_is_spread_over_the_periods(tmp_path, period, expected):
    tables = shop(forecast=[PLACE | {"date": "2026-03", "mean": 310, "sd": 0}])
    plan = restock.plan(write_folder(tmp_path, tables, period=period), date=MONDAY)
    assert plan.decisions[0].data["quantity"] == expected


def test_a_dated_row_replaces_its_share_and_orders_use_up_the_month():
    rows = [PLACE | {"date": "2026-03", "mean": 310, "sd": 0}]
    assert ordered(InProcessAgent(shop(forecast=[*rows, PLACE | {"date": day(1), "mean": 3, "sd": 0}])).plan()) == 23
    assert ordered(InProcessAgent(shop(forecast=rows, customer_orders=[customer_order(155, 20)])).plan()) == 15
    assert ordered(InProcessAgent(shop(forecast=rows, customer_orders=[customer_order(155, 1)])).plan()) == 170


def test_a_months_forecast_is_kept_until_the_month_is_over():
    agent = InProcessAgent(shop(forecast=[PLACE | {"date": f"2026-0{month}", "mean": 300} for month in (1, 2, 3, 4)]))
    for today in (0, 14, 28):
        agent.plan_and_prune(today)
    assert {row.day.month for row in agent.sku().forecasts} == {2, 3, 4}
