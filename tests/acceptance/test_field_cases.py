"""Faults that users of other planners have reported. All but the clock's and the forecast's go through the queue."""

from datetime import UTC, date, datetime

import pytest

from restock_connectors.schema.settings import layered
from restock_worker.runtime.clock import plan_due
from tests.support.agent import envelope
from tests.support.data import (
    alert_kinds,
    count,
    day,
    network,
    of_kind,
    ordered,
    quantities,
    receipt,
    sale,
    shop,
    steady,
    supply,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent


def test_planning_twice_orders_once(agent):
    places = ("north", "south")
    tables = shop() | {"stock": [count(place, 0) for place in places]}
    agent.load(tables | {"stocking": [{"sku": "A", "location": place, "level": 5} for place in places]})
    assert quantities(agent.plan(), "order") == {"north": 5, "south": 5}
    assert agent.plan() == []


def test_two_replans_at_the_same_moment_make_one_order(agent):
    agent.load(shop(level=10))
    with agent.redis.pipeline() as together:
        for name in ("first", "second"):
            agent.add(envelope("replan", {"date": day()}, name), together)
        together.execute()
    both = agent.plan_caused_by("first") + agent.plan_caused_by("second")
    assert [order["quantity"] for order in of_kind(both, "order")] == [10]


def test_open_orders_count(agent):
    agent.load(shop(level=100, supply=[supply("PO-1", 110, 30)]))
    assert ordered(agent.plan()) == 0


def test_our_own_order_counts_once_when_the_erp_reports_it(agent):
    agent.load(shop(level=10))
    (order,) = agent.plan()
    agent.send("supply", supply("PO-7", 10, 2, decision=order["id"]))
    agent.send("stocking", {"sku": "A", "location": "shop", "level": 25})
    assert ordered(agent.plan()) == 15


@pytest.mark.parametrize("level", [1, None])
def test_a_late_order_is_not_bought_again(agent, level):
    agent.load(shop(level=level, stock=[count("shop", 0, backlog=10)], supply=[supply("PO-1", 11, 1)]))
    first = agent.plan()
    agent.send("supply", supply("PO-1", 11, 8))
    agent.plan(1)
    assert ordered(agent.decisions()) == 0
    assert alert_kinds(first) == ["stockout"]
    assert alert_kinds(agent.decisions()) == ["stockout", "late_supply"]


def test_a_distant_order_does_not_hide_a_gap(agent):
    agent.load(shop(lead_time=7, forecast=steady(10), supply=[supply("PO-1", 500, 40)]))
    plan = agent.plan()
    assert 80 <= ordered(plan) <= 110  # eight days and some safety, not the forty
    assert "supply_gap" in alert_kinds(plan)
    assert agent.plan() == []


def test_a_cancelled_order_is_replaced(agent):
    agent.load(shop(level=10, supply=[supply("PO-1", 10, 2)]))
    assert ordered(agent.plan()) == 0
    agent.send("supply", supply("PO-1", 0, 2))
    assert ordered(agent.plan()) == 10


def test_an_evening_shipment_is_remembered_the_next_morning(agent):
    agent.load(network({"hub": 3, "east": 0, "west": 0}, {"hub": 0, "east": 0, "west": 0}))
    agent.plan()
    counts = [count("hub", 3, 0), count("east", 0, 0, backlog=2), count("west", 0, 0, backlog=3)]
    evening = agent.plan_caused_by(agent.send("stock", counts))
    assert sum(quantities(evening, "expedite").values()) == 3
    morning = agent.plan(1)
    assert quantities(morning, "expedite") == quantities(morning, "allocation") == {}
    assert ordered(morning) == 2


@pytest.mark.parametrize(
    ("tables", "quantity"),
    [
        pytest.param(shop(level=6, item={"pack_size": 10}), 10, id="rounded up to a pack"),
        pytest.param(
            shop(on_hand=194, level=300, item={"pack_size": 100}, stocking={"max_stock": 300}),
            100,
            id="not past the max",
        ),
        pytest.param(shop(level=3, item={"pack_size": 12, "moq": 50}), 60, id="not below the minimum"),
        pytest.param(shop(on_hand=-10, level=10), 20, id="negative stock is backlog"),
    ],
)
def test_order_sizes(agent, tables, quantity):
    agent.load(tables)
    assert ordered(agent.plan()) == quantity
    assert agent.plan() == []


def test_negative_stock_under_lost_sales_is_an_alert(agent):
    agent.load(shop(on_hand=-10, level=10), shortage="lost")
    plan = agent.plan()
    assert (ordered(plan), alert_kinds(plan)) == (10, ["negative_stock"])


def test_returns_put_stock_back(agent):
    agent.load(shop(on_hand=50, level=50, demand=[sale("shop", 10, 0), sale("shop", -3, 1)]))
    assert ordered(agent.plan(2)) == 7


def test_returns_never_make_a_forecast_negative():
    in_process = InProcessAgent(shop(demand=[sale("shop", 1, -3), sale("shop", -30, -2), sale("shop", -3, -1)]))
    assert in_process.situation().outlook.mean.min() >= 0


def test_empty_shelves_do_not_dilute_demand():
    history = [sale("shop", 5, -ago) for ago in range(61, 91)] + [
        sale("shop", 0, -ago, in_stock=0) for ago in range(1, 61)
    ]
    assert InProcessAgent(shop(demand=history)).situation().outlook.mean[0, :7] == pytest.approx(5, rel=0.02)


def test_the_plan_has_the_local_date():
    settings = layered({"timezone": "Australia/Sydney", "schedule": "08:00"})
    now = datetime(2026, 12, 2, 21, 0, tzinfo=UTC)
    since = datetime(2026, 12, 1, tzinfo=UTC)
    assert plan_due(now, settings, first_start=since, asked=None, latest=None, is_starting=False) == date(2026, 12, 3)


def test_fridays_order_covers_the_weekend(agent):
    tables = shop(
        supplier={"order_days": "mon tue wed thu fri"}, forecast=steady(10, sd=0), stock=[count("shop", 0, 3)]
    )
    agent.load(tables)
    (friday,) = of_kind(agent.plan(4), "order")
    assert friday["quantity"] == 50  # Friday to Tuesday; Monday's order arrives on Wednesday
    agent.send("demand", sale("shop", 30, 4))
    assert ordered(agent.plan(5)) == 0


def test_codes_stay_text(agent, tmp_path):
    codes = ["0017", "17", "90.750", "90.75", "NA", "1E5"]
    tables = {
        "suppliers": shop()["suppliers"],
        "items": [{"sku": code, "supplier": "plant"} for code in codes],
        "stocking": [{"sku": code, "location": "007", "level": level} for level, code in enumerate(codes, 1)],
    }
    agent.json_lines("load", write_folder(tmp_path, tables))
    orders = {(order["sku"], order["location"], order["quantity"]) for order in of_kind(agent.plan(), "order")}
    assert orders == {(code, "007", level) for level, code in enumerate(codes, 1)}


@pytest.mark.parametrize("rate", [3, 40, 2500])
@pytest.mark.parametrize("risk", [0, 0.02])
def test_a_small_change_in_the_forecast_barely_moves_the_level(rate, risk):
    before, after = (
        InProcessAgent(shop(supplier={"disruption_rate": risk}, forecast=steady(mean))).levels()["shop"]
        for mean in (rate, rate * 1.01)
    )
    assert 0 <= after - before <= max(1, 0.015 * before)


def test_a_receipt_may_name_either_id(agent):
    agent.load(shop(level=10))
    (order,) = agent.plan()
    agent.send("supply", supply("PO-7", 10, 2, decision=order["id"]))
    agent.send("receipts", [receipt("PO-7", 4, 2), receipt(order["id"], 6, 2)])
    agent.send("demand", sale("shop", 1, 2))
    plan = agent.plan(3)
    assert (ordered(plan), alert_kinds(plan)) == (1, [])
