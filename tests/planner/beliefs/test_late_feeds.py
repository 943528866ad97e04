"""Sales that are not reported."""

import pytest

from tests.support.data import MONDAY, alert_kinds, closure, count, day, receipt, sale, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, forecast_of, sales, troubled_shop, units


def test_a_shop_that_was_shut_keeps_its_level():
    demand = sales(10, -95, -12) + sales(4, -95, -12, sku="B") + [sale("shop", 1, -1, sku="B")]
    agent = InProcessAgent(troubled_shop(demand, [count("shop", 30, -12), count("shop", 30, -12, sku="B")]))
    assert agent.levels()["shop"] == pytest.approx(53, abs=4)
    assert agent.stock() == {"shop": (30, 0)}
    (alert,) = alerts(agent.plan(), "stale_data")
    assert "to have been shut" in alert["reason"]


def test_a_late_feed_is_told_on_the_first_night_and_its_sales_are_assumed():
    agent = InProcessAgent(troubled_shop(sales(20, last=-3), [count("shop", 110, -3)]))
    first, second = agent.plan(-1), agent.plan(0)
    assert (alert_kinds(first), alert_kinds(second)) == (["stale_data"], [])
    assert agent.stock()["shop"][0] == 70
    assert units(first + second, "order") == agent.levels()["shop"] - 70 > 0
    assert "The records give 110" in second[0]["data"]["reason"]


def test_sales_are_assumed_for_two_weeks_at_most_and_then_it_says_so():
    agent = InProcessAgent(troubled_shop(sales(20), [count("shop", 1000)]))
    raised = [(today, each["severity"]) for today in range(30) for each in alerts(agent.plan(today), "stale_data")]
    assert raised == [(1, "warning"), (15, "critical")]
    assert agent.stock(29)["shop"][0] == 1000 - 14 * 20


def test_the_sales_that_come_late_replace_those_assumed():
    agent = InProcessAgent(troubled_shop(sales(20, last=-4), [count("shop", 200, -4)]))
    assert agent.stock()["shop"][0] == 140
    agent.send("demand", sales(15, -3))
    assert (agent.stock()["shop"][0], alert_kinds(agent.plan())) == (155, [])


@pytest.mark.parametrize("offset", range(7))
def test_a_shop_that_is_always_shut_on_sundays_is_not_late(offset):
    demand = [row for row in sales(20, last=offset - 1) if MONDAY.fromisoformat(row["date"]).weekday() != 6]
    agent = InProcessAgent(troubled_shop(demand, [count("shop", 500, -8)]))
    assert alert_kinds(agent.plan(offset)) == []
    assert agent.stock(offset)["shop"][0] == 500 - sum(row["quantity"] for row in demand if row["date"] > day(-8))


def test_a_quiet_day_at_a_quiet_shop_is_not_late():
    demand = [row for row in sales(1, last=-3, seed=3) if row["quantity"]]
    assert alert_kinds(InProcessAgent(troubled_shop(demand, [count("shop", 20, -3)])).plan()) == []


def test_one_alert_stands_for_all_the_skus_of_a_late_feed():
    demand = [row for sku in "ABC" for row in sales(20, last=-2, sku=sku)]
    (alert,) = alerts(
        InProcessAgent(troubled_shop(demand, [count("shop", 99, -2, sku=sku) for sku in "ABC"])).plan(), "stale_data"
    )
    assert (alert["skus"], alert["location"], alert["count"]) == (["A", "B", "C"], "shop", 3)


def test_goods_that_came_during_a_late_feed_are_being_sold():
    tables = troubled_shop(sales(20, last=-6), [count("shop", 10, -6)], supply=[supply("PO", 100, -5)])
    assert InProcessAgent(tables, shortage="lost").stock() == {"shop": (0, 10)}


def test_a_gap_in_which_the_shop_took_goods_in_is_not_taken_for_a_closure():
    demand = sales(20, last=-8) + sales(20, -2)
    tables = troubled_shop(
        demand, [count("shop", 100, -8)], supply=[supply("PO", 90, -5)], receipts=[receipt("PO", 90, -5)]
    )
    assert InProcessAgent(tables).stock() == {"shop": (100 + 90 - 7 * 20, 0)}


@pytest.mark.parametrize(("shortage_cost", "days"), [(2, 7), (0.4, 4), (0.1, 3)])
def test_a_shop_that_reports_receipts_but_no_sales_may_be_shut_so_less_is_assumed(shortage_cost, days):
    tables = troubled_shop(
        sales(20, last=-11), [count("shop", 500, -11)], supply=[supply("PO", 90, -9)], receipts=[receipt("PO", 90, -9)]
    )
    tables["items"][0]["shortage_cost"] = shortage_cost
    assert InProcessAgent(tables).stock() == {"shop": (590 - days * 20, 0)}


def test_no_sales_are_assumed_for_an_item_that_had_stopped_selling():
    demand = sales(20, -104, -21) + sales(5, last=-3, sku="B")
    assert InProcessAgent(troubled_shop(demand, [count("shop", 80, -4)])).stock() == {"shop": (80, 0)}


@pytest.mark.parametrize("every", [1, 4])
def test_falling_counts_stand_in_for_one_skus_missing_sales(every):
    stock = [count("shop", 200 - 10 * (offset + 11), offset) for offset in range(-11, 0, every)]
    demand = sales(10, -94, -11) + sales(3, sku="B")
    agent = InProcessAgent(troubled_shop(demand, [*stock, count("shop", 99, sku="B")]))
    plan = agent.plan()
    assert forecast_of(agent) == pytest.approx(10, rel=0.05)
    assert agent.stock()["shop"][0] == 100
    assert alert_kinds(plan) == ["stale_data"] and "counts go on falling" in plan[-1]["data"]["reason"]


def test_a_shop_with_nothing_to_sell_is_not_late():
    tables = troubled_shop(sales(20, last=-4), [count("shop", 0, -4)], disruptions=[closure(-10, 20)])
    kinds = alert_kinds(InProcessAgent(tables, shortage="lost").plan())
    assert "stockout" in kinds and "stale_data" not in kinds
