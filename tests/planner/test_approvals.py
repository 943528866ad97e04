import json
from datetime import date

import numpy as np
import pytest

from connectors import settings
from connectors.state import approvals, keys
from connectors.state.draft import field
from planner import morning
from planner.errors import BadInput
from tests.support.data import (
    alert_kinds,
    closure,
    count,
    day,
    network,
    of_kind,
    ordered,
    quantities,
    random_business,
    sale,
    shop,
    steady,
    supply,
)
from tests.support.desk import Desk

FACTS = ("sku", "location", "quantity", "due", "premium_quantity")
ALL = {"approval": {"all": True}}


def proposed(published):
    return sum(quantities(published, "proposal").values())


def held(tables, **rules):
    desk = Desk(tables, **(rules or ALL))
    (proposal,) = [event for event in desk.plan() if event["type"] == "restock.proposal"]
    return desk, proposal["id"]


def judge(desk, proposal, action, **more):
    desk.send("approval", {"proposal": proposal, "action": action, "by": "Ada", **more})


@pytest.mark.parametrize(
    ("rules", "is_held"),
    [
        ({}, False),
        ({"quantity": 10}, False),
        ({"quantity": 9}, True),
        ({"until": day(-1)}, False),
        ({"until": day(0)}, True),
        ({"all": True}, True),
        ({"times_usual": 2}, False),  # nothing is usual yet
    ],
)
def test_a_rule_holds_an_order_back(rules, is_held):
    published = Desk(shop(level=10), approval=rules).plan()
    assert (proposed(published), ordered(published)) == ((10, 0) if is_held else (0, 10))


def test_a_toml_date_ends_the_trial():
    assert settings.checked({"approval": {"until": date(2026, 3, 9)}}, "") == {"approval.until": "2026-03-09"}


def test_an_order_far_above_the_last_ones_is_held():
    desk = Desk(shop(level=100, on_hand=90), approval={"times_usual": 3})
    for offset, sold in enumerate((12, 8, 30, 34)):
        assert not proposed(desk.plan(offset))
        desk.send("demand", sale("shop", sold, offset))
    (proposal,) = of_kind(desk.plan(4), "proposal")
    assert "3.1 times the usual order of 11" in proposal["reason"]


def test_orders_in_a_store_that_kept_no_list_of_them_count_as_usual():
    desk = Desk(shop(level=30, on_hand=20))
    for offset in range(5):
        assert ordered(desk.plan(offset)) == 10
        desk.send("demand", sale("shop", 10 if offset < 4 else 90, offset))
    memory = json.loads(field(desk.state, keys.sku("A"), "memory"))
    del memory["orders"]
    desk.state.put(keys.sku("A"), "memory", json.dumps(memory))
    desk.send("settings", {"approval.times_usual": 3})
    (proposal,) = of_kind(desk.plan(5), "proposal")
    assert "9 times the usual order of 10" in proposal["reason"]


def test_a_mistyped_forecast_is_held_against_the_sales():
    tables = shop(on_hand=20, demand=[sale("shop", 5, -ago) for ago in range(1, 30)], forecast=steady(500))
    assert proposed(Desk(tables, approval={"times_usual": 3}).plan()) > 1000


@pytest.mark.parametrize("receipts", ["reported", "assumed"])
@pytest.mark.parametrize("lead_time", [0, 2])
def test_a_held_order_is_not_proposed_twice_and_never_arrives(receipts, lead_time):
    desk, _ = held(shop(level=10, lead_time=lead_time), receipts=receipts, **ALL)
    later = [event for offset in (0, 1, 5, 30) for event in desk.plan(offset)]
    assert not proposed(later) and not ordered(later)
    assert alert_kinds(later).count("awaiting_approval") == 1 and "late_supply" not in alert_kinds(later)
    assert desk.stock(30)["shop"][0] == 0


def test_a_held_order_hides_no_stockout():
    (alert,) = of_kind(Desk(shop(level=10, on_hand=-4, lead_time=0), **ALL).plan(), "alert")
    assert alert["reason"] == "shop owes its customers 4. Nothing is on its way. Orders for 14 are held back."


@pytest.mark.parametrize("method", [morning.plan_sku, morning.relieve_shortages])
@pytest.mark.parametrize("quantity", [25, 10, 4])
def test_an_override_stands(quantity, method):
    desk, proposal = held(shop(level=10))
    desk.plan(1)
    judge(desk, proposal, "release", quantity=quantity, note="promotion")
    (order,) = of_kind(desk.plan(1, method), "order")
    assert (order["quantity"], order["due"], order["proposal"]) == (quantity, day(3), proposal)
    assert (order["approval"]["by"], order["approval"]["proposed"]) == ("Ada", 10)
    later = desk.plan(1) + desk.plan(2) + desk.plan(7)
    assert not proposed(later) and not ordered(later)


def test_a_rejected_order_stays_away_while_new_need_is_met_and_then_is_asked_about():
    desk, proposal = held(shop(level=100), approval={"quantity": 99})
    judge(desk, proposal, "reject")
    assert alert_kinds(published := desk.plan()) == ["order_rejected"] and len(published) == 1
    desk.send("demand", sale("shop", 6, 0))
    (order,) = of_kind(desk.plan(1), "order")
    assert order["quantity"] == 6 and "100 declined" in order["reason"]
    desk.send("settings", {"approval.quantity": 500})
    assert not proposed(desk.plan(6))
    published = desk.plan(7)
    assert (proposed(published), ordered(published)) == (100, 0)
    assert not proposed(desk.plan(8))


def test_a_rejected_pack_does_not_come_back_for_one_more_unit():
    desk, proposal = held(shop(level=6, item={"pack_size": 10}))
    judge(desk, proposal, "reject")
    for offset in range(4):
        assert not proposed(desk.plan(offset))
        desk.send("demand", sale("shop", 1, offset))


def test_declined_units_give_way_once_the_need_is_met_otherwise():
    desk, proposal = held(shop(level=100), approval={"quantity": 50})
    judge(desk, proposal, "reject", note="the count is wrong")
    desk.send("stock", count("shop", 100, 0))
    desk.plan(1)
    desk.send("demand", sale("shop", 30, 1))
    assert ordered(desk.plan(2)) == 30


@pytest.mark.parametrize(
    "tables", [shop(level=10, supplier={"order_days": "mon thu"}), shop(level=10, disruptions=[closure(1, 2)])]
)
def test_a_release_waits_until_the_supplier_takes_orders(tables):
    desk, proposal = held(tables)
    desk.plan(1)
    judge(desk, proposal, "release")
    assert not ordered(desk.plan(1) + desk.plan(2))
    (order,) = of_kind(published := desk.plan(3), "order")
    assert (order["quantity"], order["due"], proposed(published)) == (10, day(5), 0)
    assert not approvals.unpublished(desk.state)


def test_releases_keep_within_the_hard_limit_of_the_day_they_leave():
    desk, first = held(shop(level=100, capacity=[{"sku": "A", "base": 60}]))
    assert not proposed(desk.plan())
    (second,) = desk.plan(1)
    for proposal in (first, second["id"]):
        judge(desk, proposal, "release")
    assert [ordered(desk.plan(offset)) for offset in (1, 1, 2, 3)] == [40, 0, 60, 0]
    assert not approvals.unpublished(desk.state)


@pytest.mark.parametrize(("offset", "quantity", "premium"), [(0, 100, 20), (0, 90, 10), (0, 130, 50), (1, 100, 90)])
def test_a_release_has_the_premium_of_the_day_it_leaves(offset, quantity, premium):
    rows = [{"sku": "A", "base": 80, "premium": 1}, {"sku": "A", "date": day(1), "base": 10, "premium": 1}]
    desk, proposal = held(shop(level=100, capacity=rows))
    desk.plan(offset)
    judge(desk, proposal, "release", quantity=quantity)
    assert [each["premium_quantity"] for each in of_kind(desk.plan(offset), "order")] == [premium]


def test_an_undecided_order_starves_no_other_sku_of_shared_capacity():
    tables = shop(level=100, capacity=[{"supplier": "plant", "base": 100}])
    tables["items"].append(tables["items"][0] | {"sku": "milk"})
    desk, proposal = held(tables, approval={"quantity": 50})
    desk.send("stocking", {"sku": "milk", "location": "shop", "level": 30})
    assert (ordered(desk.plan()), ordered(desk.plan(1))) == (0, 30)
    judge(desk, proposal, "release")
    desk.send("stocking", {"sku": "milk", "location": "shop", "level": 60})
    assert [ordered(desk.plan(offset)) for offset in (1, 2)] == [30, 100]


@pytest.mark.parametrize("change", [{}, {"active": False}, {"supplier": "other"}])
def test_a_release_that_waits_can_be_stopped(change):
    desk, proposal = held(tables := shop(level=10, supplier={"order_days": "mon thu"}))
    desk.plan(1)
    judge(desk, proposal, "release")
    desk.plan(1)
    desk.send("items", tables["items"][0] | change)
    if not change:
        judge(desk, proposal, "reject")
    assert not ordered(desk.plan(3))


def test_a_verdict_given_again_after_a_restore_makes_the_same_order():
    (desk, proposal), (restored, _) = held(shop(level=10)), held(shop(level=10))
    judge(desk, proposal, "release")
    (order,) = desk.plan()
    judge(restored, proposal, "release")
    restored.send("supply", supply("PO-7", 10, 2, decision=order["id"]))
    assert [event["id"] for event in restored.plan(1)] == [order["id"]] and restored.stock(1)["shop"] == (0, 10)


@pytest.mark.parametrize("lead_time", [0, 2])
def test_under_lost_sales_a_rejection_loses_only_its_own_units(lead_time):
    tables = shop(on_hand=10 * lead_time, lead_time=lead_time, forecast=steady(10, sd=0))
    desk, proposal = held(tables, shortage="lost", receipts="assumed", **ALL)
    judge(desk, proposal, "reject")
    assert not proposed(desk.plan())
    for offset in range(1, 10):
        desk.send("demand", sale("shop", 10, offset - 1))
        (event,) = (event for event in desk.plan(offset) if event["type"] == "restock.proposal")
        judge(desk, event["id"], "release")
        published = desk.plan(offset)
        assert (ordered(published), proposed(published)) == (10, 0)


def test_only_orders_are_held():
    published = Desk(network({"hub": 5, "east": 0}, {"hub": 20, "east": 4}), **ALL).plan()
    assert quantities(published, "allocation") == {"east": 4} and proposed(published) == 15


def test_a_bad_verdict_is_refused_with_its_mend():
    desk, proposal = held(shop(level=10))
    for data, words in [
        ({"proposal": "nothing"}, "no proposal 'nothing'"),
        ({"quantity": 0}, "above 0, or reject"),
        ({"qty": 5}, "no field 'qty'"),
        ({"action": "approve"}, "release or reject"),
        ({"action": "reject", "quantity": 3}, "takes no quantity"),
    ]:
        with pytest.raises(BadInput, match=words):
            desk.send("approval", {"proposal": proposal, "action": "release"} | data)
    judge(desk, proposal, "release", quantity=25)
    with pytest.raises(BadInput, match=r"Ada already changed .* to 25"):
        judge(desk, proposal, "release")
    assert [(each["by"], each["action"], each["quantity"]) for each in approvals.history(desk.state)] == [
        ("Ada", "changed", 25)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_releasing_everything_gives_the_orders_of_an_unattended_agent(seed):
    rules = {"levels": "service-level", "receipts": "assumed", "shortage": ["backlog", "lost"][seed % 2]}
    tables, random = random_business(seed), np.random.default_rng(seed)
    tables["capacity"] = [[], [{"supplier": "plant", "base": 60}], [{"sku": "0", "base": 12, "premium": 0.5}]][seed % 3]
    free, watched = Desk(tables, **rules), Desk(tables, **rules, **ALL)

    def goods(published):
        moves = [each for each in published if "due" in each["data"] and each["type"] != "restock.proposal"]
        return sorted((each["type"], *map(each["data"].get, FACTS)) for each in moves)

    for offset in range(6):
        published = watched.plan(offset)
        for each in approvals.unpublished(watched.state):
            judge(watched, each.id, "release")
        published += watched.plan(offset)
        assert goods(published) == goods(free.plan(offset))
        sales = [sale(row["location"], int(random.poisson(5)), offset, sku=row["sku"]) for row in tables["stock"]]
        free.send("demand", sales)
        watched.send("demand", sales)
