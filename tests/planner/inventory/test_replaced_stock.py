"""Buying a successor in place of the item that it replaces."""

import pytest

from tests.support.data import alert_kinds, count, customer_order, day, network, of_kind, sale, shop, steady, supply
from tests.support.in_process_agent import InProcessAgent

SUCCESSOR = {"sku": "B", "supplier": "plant", "holding_cost": 1, "shortage_cost": 10, "replaces": "A"}


def ten_a_day(on_hand=0, **more):
    return shop(on_hand=on_hand, demand=[sale("shop", 10, -ago) for ago in range(1, 85)], **more)


def bought(tables, successor=None):
    agent = InProcessAgent(tables)
    if successor is not None:
        agent.send("items", SUCCESSOR | successor)
    return {each["sku"]: each["quantity"] for each in of_kind(agent.plan(), "order")}


@pytest.mark.parametrize(
    "tables",
    [
        ten_a_day(),
        ten_a_day(15, supply=[supply("PO", 7, 1)]),
        ten_a_day(-8),
        ten_a_day(15, customer_orders=[customer_order(40, 2), customer_order(9, -1, "SO-6")]),
        shop(on_hand=4, forecast=steady(10)),
    ],
)
def test_the_successor_is_bought_as_the_older_item_would_have_been(tables):
    assert bought(tables, {}) == {"B": bought(tables)["A"]}


def test_nothing_is_bought_or_missed_while_the_older_stock_lasts():
    agent = InProcessAgent(ten_a_day(60))
    agent.send("items", SUCCESSOR)
    assert agent.plan() == []
    agent.send("demand", [sale("shop", 10, today) for today in range(3)])
    (order,) = of_kind(agent.plan(3), "order")
    assert "(30 of the older item A)" in order["reason"]


def test_the_older_item_is_bought_again_once_no_active_item_replaces_it():
    assert list(bought(ten_a_day(), {"active": False})) == ["A"]
    agent = InProcessAgent(ten_a_day())
    agent.send("items", SUCCESSOR)
    agent.send("items", SUCCESSOR | {"replaces": None})
    assert [each["sku"] for each in of_kind(agent.plan(), "order")] == ["A"]


def test_a_network_changes_over_with_no_empty_shelf_and_no_old_stock_left():
    tables = network({"hub": 150, "P": 30}, {}, item={"expedite_cost": None})
    tables["demand"] = [sale("P", 10, -ago) for ago in range(1, 85)]
    agent = InProcessAgent(tables, receipts="assumed")
    agent.send("items", SUCCESSOR)
    stock, arriving = {("A", "hub"): 150, ("A", "P"): 30, ("B", "hub"): 0, ("B", "P"): 0}, {}
    for today in range(30):
        published = agent.plan(today)
        assert set(alert_kinds(published)) <= {"run_out"}
        assert agent.plan(today) == []
        for move in of_kind(published, "order") + of_kind(published, "allocation"):
            arriving.setdefault(move["due"], []).append(move)
            stock[move["sku"], "hub"] -= move["quantity"] * ("source" in move)
        for move in arriving.pop(day(today), ()):
            stock[move["sku"], move["location"]] += move["quantity"]
        old = min(stock["A", "P"], 10)
        for sku, units in (("A", old), ("B", 10 - old)):
            stock[sku, "P"] -= units
            if units:
                agent.send("demand", sale("P", units, today, sku=sku))
        agent.send("stock", [count(place, units, today, sku=sku) for (sku, place), units in stock.items()])
        assert min(stock.values()) >= 0
    assert stock["A", "hub"] == stock["A", "P"] == 0
    assert stock["B", "hub"] + stock["B", "P"] <= 50
