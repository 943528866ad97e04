"""What `check` says that it understood."""

import pytest

from restock_connectors.folder.planning_folder import read_folder
from restock_connectors.folder.summary import in_words, summary_of
from tests.support.data import count, customer_order, day, sale, shop, write_folder


@pytest.mark.parametrize(("period", "step"), [("day", 1), ("week", 7)])
def test_sales_stock_and_supply_in_days_of_cover(tmp_path, period, step):
    supply = [{"id": name, "sku": "A", "location": "shop", "quantity": 50, "due": day(3)} for name in "PQ"]
    tables = shop(
        demand=[sale("shop", 10 * step, -ago) for ago in range(step, 29, step)],
        stock=[count("shop", 45), count("shop", 900) | {"date": day(-9)}],
        supply=supply,
        receipts=[{"id": name, "date": day(-1), "supply": name, "quantity": n} for name, n in (("P", 50), ("Q", 20))],
        customer_orders=[customer_order(5, 2)],
    )
    lines = dict(in_words(summary_of(read_folder(write_folder(tmp_path, tables, period=period), print), period)))
    assert f"1 series: 1 SKU at 1 location, from {day(-28)} to {day(-step)}" in lines["Sales"]
    assert "10 units sold a day. 280 units in all." in lines["Sales"]
    assert lines["Stock"].startswith("45 units, which is 4.5 days of cover.")
    assert lines["Open supply"] == f"30 units, which is 3 days of cover. 1 order line, due on {day(3)}."
    assert lines["Open orders"].startswith("5 units")
    assert f"Lead time 2 {period}s." in lines["Buying"]


@pytest.mark.parametrize(
    ("dates", "mean", "period"), [([None], 70, "week"), (["2026-04"], 300, "day"), ([day(0), day(1)], 10, "week")]
)
def test_without_sales_cover_goes_by_the_forecast(tmp_path, dates, mean, period):
    forecast = [{"sku": "A", "location": "shop", "mean": mean, "date": each} for each in dates]
    folder = read_folder(write_folder(tmp_path, shop(on_hand=45, forecast=forecast), period=period), print)
    assert summary_of(folder, period)["stock"]["days_of_cover"] == 4.5


def test_sales_whose_stock_was_not_found_are_counted(tmp_path):
    folder = read_folder(write_folder(tmp_path, shop(demand=[sale(name, 1, -1) for name in ("shop", "web")])), print)
    assert "No count for 1 series with sales." in dict(in_words(summary_of(folder, "day")))["Stock"]
