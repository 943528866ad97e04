"""Books that are too high, and counts that are not refreshed, while sales go on."""

import numpy as np
import pytest

from tests.support.data import alert_kinds, count, receipt, sale, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, counts, forecast_of, sales, troubled_shop, units


def topped_up(level, seed, rate=10, missing=0, rise=1):
    """The books are raised to `level` each morning. For the last 20 days they are `missing` too high."""
    tables, stock = troubled_shop(sales(0), [], supply=[], receipts=[]), 0
    random, tables["demand"] = np.random.default_rng(seed), []
    for offset in range(-100, 0):
        is_recent = offset >= -20
        sold = int(min(random.poisson(rate * (rise if is_recent else 1)), level - missing * is_recent))
        if stock < level:
            tables["supply"].append(supply(f"PO{offset}", level - stock, offset))
            tables["receipts"].append(receipt(f"PO{offset}", level - stock, offset))
        stock = level - sold
        tables["demand"].append(sale("shop", sold, offset))
        tables["stock"].append(count("shop", stock, offset))
    return tables


def lost_sales(tables, **settings):
    return InProcessAgent(tables, shortage="lost", levels="service-level", **settings)


@pytest.mark.parametrize("seed", range(3))
def test_a_floor_in_the_books_is_missing_stock_and_hides_demand(seed):
    agent = lost_sales(topped_up(30, seed, missing=24))
    (alert,) = alerts(agent.plan(), "recount")
    assert "takes 24 to be missing" in alert["reason"]
    assert agent.situation().positions[0].correction == -24 and forecast_of(agent) > 8.5
    agent.send("stock", count("shop", 3, 0))
    assert agent.situation(1).positions[0].correction <= 0 and alerts(agent.plan(1), "recount") == []


@pytest.mark.parametrize(("guard", "told"), [("warn", 1), ("off", 0)])
def test_a_lower_guard_leaves_the_floor_in_the_stock(guard, told):
    agent = lost_sales(topped_up(30, 0, missing=24), guard=guard)
    assert (len(alerts(agent.plan(), "recount")), agent.situation().positions[0].correction) == (told, 0)


@pytest.mark.parametrize("seed", range(20))
def test_right_books_have_no_floor_even_if_demand_falls(seed):
    rate, rise = (0.3, 1, 3, 10)[seed % 4], (1, 0.3)[seed % 5 == 0]
    doubts = lost_sales(topped_up(round(2 * rate + 4), seed, rate, rise=rise)).situation().doubts
    assert [each for each in doubts if each.kind == "stock floor"] == []


def test_a_shelf_that_sells_out_day_after_day_hides_a_rise():
    assert forecast_of(lost_sales(topped_up(15, 0, rise=4))) > 20


def waiting(*backorders, before=0):
    stock = counts(40, -10, -len(backorders) - 1, backlog=before)
    stock += [count("shop", 40, at - len(backorders), backlog=owed) for at, owed in enumerate(backorders)]
    demand = sales(5, -94, -11) + [sale("shop", 5, offset) for offset in range(-len(backorders), 0)]
    return InProcessAgent(troubled_shop(demand, stock))


@pytest.mark.parametrize(("backorders", "stock"), [((5,), 35), ((5, 10), -10)])
def test_stock_that_waiting_customers_do_not_get_is_to_be_counted_and_then_taken_off(backorders, stock):
    agent = waiting(*backorders)
    assert any("customers were waiting" in each["reason"] for each in alerts(agent.plan(), "recount"))
    assert agent.situation().positions[0].stock == stock


def test_backorders_beside_stock_are_ordinary_where_they_always_were():
    assert waiting(5, 10, before=3).situation().positions[0].stock == 30


def frozen(days, **settings):
    demand = sales(10, seed=1)
    left = 2000 - np.cumsum([row["quantity"] for row in demand])
    stock = [count("shop", int(left[min(offset, -days - 1)]), offset) for offset in range(-20, 0)]
    return InProcessAgent(troubled_shop(demand, stock), **settings), left


def test_counts_that_only_repeat_are_left_out_until_one_is_fresh():
    agent, left = frozen(6)
    plan = agent.plan()
    assert (alert_kinds(plan), agent.stock()["shop"][0], units(plan, "proposal")) == (["suspect_data"], left[-1], 0)
    assert "repeats the last one" in plan[-1]["data"]["reason"]
    agent.send("demand", sale("shop", 10, 0))
    agent.send("stock", count("shop", int(left[-1]) - 12, 0))
    assert (agent.situation(1).doubts, agent.stock(1)["shop"][0]) == ([], left[-1] - 12)


def test_counts_that_never_followed_the_ledger_may_repeat():
    agent = InProcessAgent(troubled_shop(sales(10, seed=1), counts(50, -20)))
    assert (agent.situation().doubts, agent.stock()["shop"][0]) == ([], 50)
