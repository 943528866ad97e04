"""What open supply is believed to bring: moves by hand, losses, returns, old remainders and absurd records."""

import pytest

from restock_connectors.state import read, retention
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
)
from tests.support.in_process_agent import InProcessAgent


def tidy(agent, *days):
    for today in days:
        agent.plan(today)
        retention.prune_sku_if_due(agent.state, "A", agent._shared(today), read.settings_in(agent.state))


def moved_by_hand(levels, *, counted=-3, **move):
    tables = network({"hub": 100, "P": 0, "Q": 0}, levels)
    tables["stock"] = [count("hub", 100, counted), count("P", 0, -3), count("Q", 0, -3)]
    return tables | {"supply": [supply("move", 100, -1, "P", source="hub") | move]}


def test_a_move_by_hand_leaves_its_source():
    tables = moved_by_hand({"hub": 150, "P": 50, "Q": 40}) | {"receipts": [receipt("move", 100, -1)]}
    published = InProcessAgent(tables).plan()
    assert (quantities(published, "allocation"), ordered(published)) == ({}, 50)


@pytest.mark.parametrize(
    ("counted", "move", "left"),
    [(-2, {}, 100), (-3, {"sent": day(-3)}, 100), (-2, {"sent": day(-1)}, 0), (-3, {"source": "Acme"}, 100)],
)
def test_a_count_from_the_day_it_left_takes_a_move_in_and_an_outside_source_is_none(counted, move, left):
    assert InProcessAgent(moved_by_hand({}, counted=counted, **move)).stock()["hub"] == (left, 0)


@pytest.mark.parametrize(("units", "for_q"), [(70, {"Q": 30}), (130, {})])
def test_a_move_still_to_be_sent_reserves_its_stock(units, for_q):
    tables = moved_by_hand({"hub": 100, "P": 50, "Q": 40}, quantity=units, sent=day(2), due=day(3))
    published = InProcessAgent(tables).plan()
    assert (quantities(published, "allocation"), ordered(published)) == (for_q, 0)
    assert not [each for each in of_kind(published, "alert") if each.get("backlog")]


def test_a_move_by_hand_is_the_same_once_archived_and_closed():
    tables = moved_by_hand({"hub": 0, "P": 0, "Q": 0}, quantity=60) | {"receipts": [receipt("move", 60, -1)]}
    agent = InProcessAgent(tables, **{"keep.supply": 14})
    for today in range(0, 50, 7):
        tidy(agent, today)
        assert agent.stock(today) == {"hub": (40, 0), "P": (60, 0), "Q": (0, 0)}
    assert not read.read_sku(agent.state, "A").supply


def test_units_lost_on_the_way_do_not_go_back_to_the_source():
    agent = InProcessAgent(network({"hub": 100, "P": 0}, {"hub": 0, "P": 40}))
    (sent,) = (each for each in agent.plan() if each["type"] == "restock.allocation")
    agent.send("receipts", receipt(sent["id"], 30, 1) | {"lost": 10})
    assert agent.stock(2) == {"hub": (60, 0), "P": (30, 0)}


def test_the_rest_of_an_allocation_stops_counting():
    agent = InProcessAgent(network({"hub": 100, "P": 0}, {"hub": 0, "P": 40}))
    (sent,) = (each for each in agent.plan() if each["type"] == "restock.allocation")
    agent.send("receipts", receipt(sent["id"], 30, 1))
    assert agent.stock(3) == {"hub": (60, 0), "P": (30, 10)}
    assert quantities(agent.plan(4), "allocation") == {"P": 10}


def test_goods_sent_back_leave_the_stock():
    receipts = [receipt("po", 25, -2), receipt("po", -5, -1, "back")]
    tables = shop(level=25, supply=[supply("po", 20, -2)], receipts=receipts) | {"stock": [count("shop", 0, -3)]}
    assert ordered(InProcessAgent(tables).plan()) == 5


def test_a_lone_remainder_stops_counting_after_a_week():
    agent = InProcessAgent(shop(on_hand=30, level=40, supply=[supply("po", 40, -1)], receipts=[receipt("po", 30, -1)]))
    assert [ordered(agent.plan(today)) for today in (0, 6, 7)] == [0, 0, 10]


def test_a_missing_order_is_given_up_with_an_alert_is_archived_and_is_stock_if_it_comes():
    agent = InProcessAgent(shop(on_hand=1, level=41, supply=[supply("po", 40, 0)]), stale_after=1000)
    assert not ordered(agent.plan(21))
    published = agent.plan(22)
    assert (ordered(published), alert_kinds(published)) == (40, ["late_supply"])
    assert "no longer count" in of_kind(published, "alert")[0]["reason"]
    tidy(agent, 30, 38)
    assert not read.read_sku(agent.state, "A").supply
    agent.send("receipts", receipt("po", 40, 39))
    assert agent.stock(40)["shop"][0] == 41


def test_many_late_orders_raise_one_alert():
    tables = shop(on_hand=5, supply=[supply(f"po-{days}", 10, -days) for days in range(1, 6)])
    assert alert_kinds(InProcessAgent(tables).plan()) == ["late_supply"]


def test_an_order_that_slips_a_week_is_not_bought_again():
    agent = InProcessAgent(shop(level=40))
    (order,) = (each for each in agent.plan() if each["type"] == "restock.order")
    agent.send("supply", supply("po", 40, 9, decision=order["id"]))
    assert not any(ordered(agent.plan(today)) for today in range(10))


def test_an_order_due_in_40_days_does_not_hide_the_gap_before_it():
    tables = shop(forecast=steady(10, sd=0), supply=[supply("po", 500, 40)])
    assert ordered(InProcessAgent(tables, levels="newsvendor").plan()) == 30


@pytest.mark.parametrize(("guard", "order", "alerts"), [("hold", 10, 1), ("warn", 0, 1), ("off", 0, 0)])
def test_a_receipt_ten_times_its_order_is_doubted(guard, order, alerts):
    tables = shop(level=30, supply=[supply("po", 20, -1)], receipts=[receipt("po", 200, -1, "GR-1")])
    published = InProcessAgent(tables | {"stock": [count("shop", 0, -2)]}, guard=guard).plan()
    named = [
        each for each in of_kind(published, "alert") if each["kind"] == "suspect_data" and "GR-1" in each["reason"]
    ]
    assert (ordered(published), len(named)) == (order, alerts)


def test_a_doubted_receipt_stays_doubted_until_a_count():
    tables = shop(level=0, supply=[supply("po", 20, -1)], receipts=[receipt("po", 200, -1)])
    agent = InProcessAgent(tables | {"stock": [count("shop", 0, -2)]})
    tidy(agent, 0, 7, 14)
    assert agent.stock(14)["shop"] == (20, 0)
    agent.send("stock", count("shop", 200, 14))
    assert agent.stock(15)["shop"] == (200, 0)
    assert not agent.situation(15).positions[0].supply_doubts


@pytest.mark.parametrize(("units", "due"), [(4000, 2), (40, 3652)])
def test_an_absurd_confirmation_counts_as_its_order(units, due):
    agent = InProcessAgent(shop(level=40))
    (order,) = (each for each in agent.plan() if each["type"] == "restock.order")
    agent.send("supply", supply("po", units, due, decision=order["id"]))
    assert "suspect_data" in alert_kinds(agent.plan(1))
    assert [(each.quantity, each.period) for each in agent.situation(1).positions[0].open_supply] == [(40, 1)]


@pytest.mark.parametrize("is_counted", [True, False])
@pytest.mark.parametrize(("earlier_sales", "on_order"), [(10, 0), (14, 12)], ids=["sales", "lost demand too"])
def test_goods_that_sell_before_their_receipt_is_reported_have_come(earlier_sales, on_order, is_counted):
    days = range(-6, -1)
    tables = shop(
        level=0,
        demand=[*(sale("shop", earlier_sales, offset) for offset in days), sale("shop", 12, -1)],
        supply=[*(supply(f"PO{offset}", 10, offset) for offset in days), supply("last", 12, -1)],
        receipts=[receipt(f"PO{offset}", 10, offset) for offset in days],
        stock=[count("shop", 0, offset) for offset in (-8, -7, *[-1] * is_counted)],
    )
    assert InProcessAgent(tables, shortage="lost").stock() == {"shop": (0, on_order)}


@pytest.mark.parametrize(("guard", "stock"), [("hold", 20), ("warn", 40)])
def test_a_whole_order_that_is_received_twice_counts_once(guard, stock):
    twice = [receipt("PO", 20, 0), receipt("PO", 20, 0) | {"id": "again"}]
    agent = InProcessAgent(shop(level=0, supply=[supply("PO", 20, 0)], receipts=twice), guard=guard)
    assert (alert_kinds(agent.plan(1)), agent.stock(1)["shop"][0]) == (["suspect_data"], stock)


@pytest.mark.parametrize(("first", "on_order"), [([], 10), ([supply("forgotten", 10, -20)], 0)])
def test_once_a_supplier_has_forgotten_an_order_the_next_is_replaced_sooner(first, on_order):
    orders = [*first, supply("overtaken", 10, -3), supply("came", 10, -2)]
    agent = InProcessAgent(shop(level=0, supply=orders, receipts=[receipt("came", 10, -2)]))
    assert agent.stock()["shop"][1] == on_order


@pytest.mark.parametrize(("forgotten", "on_order"), [(1, 10), (2, 0)])
def test_a_supplier_that_forgets_orders_of_one_item_is_not_waited_for_with_another(forgotten, on_order):
    others = [supply(f"B{ago}", 10, -ago) | {"sku": "B"} for ago in range(20, 30)]
    tables = shop(level=0, supply=[supply("overtaken", 10, -3), supply("came", 10, -2), *others])
    tables["items"].append(tables["items"][0] | {"sku": "B"})
    tables["receipts"] = [receipt("came", 10, -2), *(receipt(f"B{ago}", 10, -ago) for ago in range(20, 30 - forgotten))]
    assert InProcessAgent(tables).stock()["shop"][1] == on_order


def test_receipts_that_are_often_booked_twice_raise_one_alert_for_the_pattern():
    agent, raised = InProcessAgent(shop(level=0)), []
    for today in range(6):
        agent.send("supply", [supply(f"PO{today}", 10, today)])
        agent.send("receipts", [receipt(f"PO{today}", 10, today, f"{name}{today}") for name in "RS"])
        raised += [each["reason"] for each in of_kind(agent.plan(today + 1), "alert") if each["kind"] == "suspect_data"]
    assert len(raised) == 3 and "booked in twice. That has happened 3 times" in raised[-1]
