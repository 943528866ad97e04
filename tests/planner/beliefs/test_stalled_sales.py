"""Sales that stop while the ledger shows stock."""

import pytest

from tests.support.data import alert_kinds, count, receipt, sale, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, counts, forecast_of, sales, troubled_shop, units


def phantom(on_hand=12, zero_rows=True, **settings):
    demand = sales(5, -91, -8, seed=0) + sales(0, -7) * zero_rows
    return InProcessAgent(troubled_shop(demand, counts(on_hand, -8)), shortage="lost", **settings)


@pytest.mark.parametrize("zero_rows", [True, False])
def test_a_week_without_sales_asks_for_a_recount_and_the_forecast_holds(zero_rows):
    agent = phantom(zero_rows=zero_rows)
    plan = agent.plan()
    assert len(alerts(plan, "recount")) == 1
    assert forecast_of(agent) == pytest.approx(5, rel=0.12)
    assert units(plan, "order") > 0
    assert agent.plan() == []


def test_the_stock_in_doubt_is_held_as_a_proposal_until_a_recount():
    agent = phantom()
    assert units(agent.plan(), "proposal") == 12
    agent.send("stock", count("shop", 0, 0))
    agent.send("demand", sale("shop", 0, 0))
    assert sorted(alert_kinds(agent.plan(1))) == ["proposal_withdrawn", "stockout"]
    assert forecast_of(agent, 1) == pytest.approx(5, rel=0.12)


@pytest.mark.parametrize(("action", "stock"), [("release", 0), ("reject", 60)])
def test_a_planner_says_whether_the_shelf_is_empty(action, stock):
    agent = phantom(60)
    (proposal,) = [each for each in agent.plan() if each["type"] == "restock.proposal"]
    agent.send("approval", {"proposal": proposal["id"], "action": action, "by": "Ada"})
    assert units(agent.plan(), "order") <= proposal["data"]["quantity"] * (action == "release") + 1
    assert (agent.stock()["shop"][0], agent.sku().proposals, agent.plan()) == (stock, [], [])


def test_sales_that_start_again_with_a_delivery_show_that_the_old_stock_is_not_there():
    demand = sales(5, -91, -11) + sales(0, -10, -4) + sales(5, -3)
    stock = counts(12, -11, -4) + [count("shop", 12 + 40 - 5 * (offset + 4), offset) for offset in range(-3, 0)]
    tables = troubled_shop(demand, stock, supply=[supply("PO", 40, -3)], receipts=[receipt("PO", 40, -3)])
    agent = InProcessAgent(tables, shortage="lost")
    assert agent.stock()["shop"][0] == 25
    assert "12 to be missing" in alerts(agent.plan(), "recount")[0]["reason"]
    agent.send("demand", sale("shop", 5, 0))
    agent.send("stock", count("shop", 22, 0))
    assert agent.stock(1)["shop"][0] == 22


@pytest.mark.parametrize("shortage", ["lost", "backlog"])
def test_an_item_that_stops_selling_with_stock_on_its_shelf_is_no_longer_ordered(shortage):
    demand = sales(10, -114, -31, seed=0) + sales(0, -30)
    plan = InProcessAgent(troubled_shop(demand, counts(30, -31)), shortage=shortage).plan()
    assert (units(plan, "order"), units(plan, "proposal"), alert_kinds(plan)) == (0, 0, ["recount"])


def test_new_goods_that_do_not_sell_either_end_the_doubt_sooner():
    stock = counts(10, -9, -8) + counts(50, -7)
    tables = troubled_shop(
        sales(10, -92, -9) + sales(0, -8), stock, supply=[supply("PO", 40, -7)], receipts=[receipt("PO", 40, -7)]
    )
    agent = InProcessAgent(tables)
    assert units(agent.plan(), "proposal") == 0 and forecast_of(agent) < 7


@pytest.mark.parametrize("rate", [0.05, 0.3, 1, 4])
def test_ordinary_pauses_raise_nothing(rate):
    agent = InProcessAgent(
        troubled_shop(sales(rate, -200, 60, seed=5), [count("shop", 999, -1)]), levels="service-level"
    )
    assert {kind for today in range(0, 60, 2) for kind in alert_kinds(agent.plan(today))} <= {"excess_stock"}


def test_no_order_is_held_for_a_stalled_shelf_with_next_to_nothing_on_it():
    plan = phantom(2).plan()
    assert (len(alerts(plan, "recount")), units(plan, "proposal")) == (1, 0)


def test_a_lull_in_sales_that_come_in_bursts_asks_for_a_recount_but_holds_no_order():
    demand = [row for at, row in enumerate(sales(8, -104, -11, seed=0)) if at % 5] + sales(0, -10)
    plan = InProcessAgent(troubled_shop(demand, counts(40, -11)), shortage="lost").plan()
    assert (len(alerts(plan, "recount")), units(plan, "proposal")) == (1, 0)
