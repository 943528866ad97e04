import json
from datetime import date

import numpy as np
import pytest

from restock_connectors.schema import settings
from restock_connectors.server import keys
from restock_connectors.state import approvals
from restock_connectors.state.draft import field
from restock_planner import daily_plan, urgent_plan
from restock_planner.common.errors import BadInput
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
from tests.support.in_process_agent import InProcessAgent

FACTS = ("sku", "location", "quantity", "due", "premium_quantity")
ALL = {"approval": {"all": True}}


def proposed(published):
    return sum(quantities(published, "proposal").values())


def held(tables, **rules):
    agent = InProcessAgent(tables, **(rules or ALL))
    (proposal,) = [event for event in agent.plan() if event["type"] == "restock.proposal"]
    return agent, proposal["id"]


def judge(agent, proposal, action, **more):
    agent.send("approval", {"proposal": proposal, "action": action, "by": "Ada", **more})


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
    published = InProcessAgent(shop(level=10), approval=rules).plan()
    assert (proposed(published), ordered(published)) == ((10, 0) if is_held else (0, 10))


def test_a_toml_date_ends_the_trial():
    assert settings.checked({"approval": {"until": date(2026, 3, 9)}}, "") == {"approval.until": "2026-03-09"}


def test_an_order_far_above_the_last_ones_is_held():
    agent = InProcessAgent(shop(level=100, on_hand=90), approval={"times_usual": 3})
    for offset, sold in enumerate((12, 8, 30, 34)):
        assert not proposed(agent.plan(offset))
        agent.send("demand", sale("shop", sold, offset))
    (proposal,) = of_kind(agent.plan(4), "proposal")
    assert "3.1 times the usual order of 11" in proposal["reason"]


def test_orders_in_a_store_that_kept_no_list_of_them_count_as_usual():
    agent = InProcessAgent(shop(level=30, on_hand=20))
    for offset in range(5):
        assert ordered(agent.plan(offset)) == 10
        agent.send("demand", sale("shop", 10 if offset < 4 else 90, offset))
    memory = json.loads(field(agent.state, keys.sku("A"), "memory"))
    del memory["orders"]
    agent.state.put(keys.sku("A"), "memory", json.dumps(memory))
    agent.send("settings", {"approval.times_usual": 3})
    (proposal,) = of_kind(agent.plan(5), "proposal")
    assert "9 times the usual order of 10" in proposal["reason"]


def test_a_mistyped_forecast_is_held_against_the_sales():
    tables = shop(on_hand=20, demand=[sale("shop", 5, -ago) for ago in range(1, 30)], forecast=steady(500))
    assert proposed(InProcessAgent(tables, approval={"times_usual": 3}).plan()) > 1000


@pytest.mark.parametrize("receipts", ["reported", "assumed"])
@pytest.mark.parametrize("lead_time", [0, 2])
def test_a_held_order_is_not_proposed_twice_and_never_arrives(receipts, lead_time):
    agent, _ = held(shop(level=10, lead_time=lead_time), receipts=receipts, **ALL)
    later = [event for offset in (0, 1, 5, 30) for event in agent.plan(offset)]
    assert not proposed(later) and not ordered(later)
    assert alert_kinds(later).count("awaiting_approval") == 1 and "late_supply" not in alert_kinds(later)
    assert agent.stock(30)["shop"][0] == 0


def test_a_held_order_hides_no_stockout():
    (alert,) = of_kind(InProcessAgent(shop(level=10, on_hand=-4, lead_time=0), **ALL).plan(), "alert")
    assert alert["reason"] == "shop has backorders of 4. Nothing is on its way. Orders for 14 are held for approval."


@pytest.mark.parametrize("method", [daily_plan.plan_sku, urgent_plan.relieve_shortages])
@pytest.mark.parametrize("quantity", [25, 10, 4])
def test_an_override_stands(quantity, method):
    agent, proposal = held(shop(level=10))
    agent.plan(1)
    judge(agent, proposal, "release", quantity=quantity, note="promotion")
    (order,) = of_kind(agent.plan(1, method), "order")
    assert (order["quantity"], order["due"], order["proposal"]) == (quantity, day(3), proposal)
    assert (order["approval"]["by"], order["approval"]["proposed"]) == ("Ada", 10)
    later = agent.plan(1) + agent.plan(2) + agent.plan(7)
    assert not proposed(later) and not ordered(later)


def test_a_rejected_order_stays_away_while_new_need_is_met_and_then_is_asked_about():
    agent, proposal = held(shop(level=100), approval={"quantity": 99})
    judge(agent, proposal, "reject")
    assert alert_kinds(published := agent.plan()) == ["order_rejected"] and len(published) == 1
    agent.send("demand", sale("shop", 6, 0))
    (order,) = of_kind(agent.plan(1), "order")
    assert order["quantity"] == 6 and "100 declined" in order["reason"]
    agent.send("settings", {"approval.quantity": 500})
    assert not proposed(agent.plan(6))
    published = agent.plan(7)
    assert (proposed(published), ordered(published)) == (100, 0)
    assert not proposed(agent.plan(8))


def test_a_rejected_pack_does_not_come_back_for_one_more_unit():
    agent, proposal = held(shop(level=6, item={"pack_size": 10}))
    judge(agent, proposal, "reject")
    for offset in range(4):
        assert not proposed(agent.plan(offset))
        agent.send("demand", sale("shop", 1, offset))


def test_declined_units_give_way_once_the_need_is_met_otherwise():
    agent, proposal = held(shop(level=100), approval={"quantity": 50})
    judge(agent, proposal, "reject", note="the count is wrong")
    agent.send("stock", count("shop", 100, 0))
    agent.plan(1)
    agent.send("demand", sale("shop", 30, 1))
    assert ordered(agent.plan(2)) == 30


@pytest.mark.parametrize(
    "tables", [shop(level=10, supplier={"order_days": "mon thu"}), shop(level=10, disruptions=[closure(1, 2)])]
)
def test_a_release_waits_until_the_supplier_takes_orders(tables):
    agent, proposal = held(tables)
    agent.plan(1)
    judge(agent, proposal, "release")
    assert not ordered(agent.plan(1) + agent.plan(2))
    (order,) = of_kind(published := agent.plan(3), "order")
    assert (order["quantity"], order["due"], proposed(published)) == (10, day(5), 0)
    assert not approvals.unpublished(agent.state)


def test_releases_keep_within_the_hard_limit_of_the_day_they_leave():
    agent, first = held(shop(level=100, capacity=[{"sku": "A", "base": 60}]))
    assert not proposed(agent.plan())
    (second,) = agent.plan(1)
    for proposal in (first, second["id"]):
        judge(agent, proposal, "release")
    assert [ordered(agent.plan(offset)) for offset in (1, 1, 2, 3)] == [40, 0, 60, 0]
    assert not approvals.unpublished(agent.state)


@pytest.mark.parametrize(("offset", "quantity", "premium"), [(0, 100, 20), (0, 90, 10), (0, 130, 50), (1, 100, 90)])
def test_a_release_has_the_premium_of_the_day_it_leaves(offset, quantity, premium):
    rows = [{"sku": "A", "base": 80, "premium": 1}, {"sku": "A", "date": day(1), "base": 10, "premium": 1}]
    agent, proposal = held(shop(level=100, capacity=rows))
    agent.plan(offset)
    judge(agent, proposal, "release", quantity=quantity)
    assert [each["premium_quantity"] for each in of_kind(agent.plan(offset), "order")] == [premium]


def test_an_undecided_order_starves_no_other_sku_of_shared_capacity():
    tables = shop(level=100, capacity=[{"supplier": "plant", "base": 100}])
    tables["items"].append(tables["items"][0] | {"sku": "milk"})
    agent, proposal = held(tables, approval={"quantity": 50})
    agent.send("stocking", {"sku": "milk", "location": "shop", "level": 30})
    assert (ordered(agent.plan()), ordered(agent.plan(1))) == (0, 30)
    judge(agent, proposal, "release")
    agent.send("stocking", {"sku": "milk", "location": "shop", "level": 60})
    assert [ordered(agent.plan(offset)) for offset in (1, 2)] == [30, 100]


@pytest.mark.parametrize("change", [{}, {"active": False}, {"supplier": "other"}])
def test_a_release_that_waits_can_be_stopped(change):
    agent, proposal = held(tables := shop(level=10, supplier={"order_days": "mon thu"}))
    agent.plan(1)
    judge(agent, proposal, "release")
    agent.plan(1)
    agent.send("items", tables["items"][0] | change)
    if not change:
        judge(agent, proposal, "reject")
    assert not ordered(agent.plan(3))


def test_a_verdict_given_again_after_a_restore_makes_the_same_order():
    (agent, proposal), (restored, _) = held(shop(level=10)), held(shop(level=10))
    judge(agent, proposal, "release")
    (order,) = agent.plan()
    judge(restored, proposal, "release")
    restored.send("supply", supply("PO-7", 10, 2, decision=order["id"]))
    assert [event["id"] for event in restored.plan(1)] == [order["id"]] and restored.stock(1)["shop"] == (0, 10)


@pytest.mark.parametrize("lead_time", [0, 2])
def test_under_lost_sales_a_rejection_loses_only_its_own_units(lead_time):
    tables = shop(on_hand=10 * lead_time, lead_time=lead_time, forecast=steady(10, sd=0))
    agent, proposal = held(tables, shortage="lost", receipts="assumed", **ALL)
    judge(agent, proposal, "reject")
    assert not proposed(agent.plan())
    for offset in range(1, 10):
        agent.send("demand", sale("shop", 10, offset - 1))
        (event,) = (event for event in agent.plan(offset) if event["type"] == "restock.proposal")
        judge(agent, event["id"], "release")
        published = agent.plan(offset)
        assert (ordered(published), proposed(published)) == (10, 0)


def test_only_orders_are_held():
    published = InProcessAgent(network({"hub": 5, "east": 0}, {"hub": 20, "east": 4}), **ALL).plan()
    assert quantities(published, "allocation") == {"east": 4} and proposed(published) == 15


def test_a_bad_verdict_is_refused_with_its_fix():
    agent, proposal = held(shop(level=10))
    for data, words in [
        ({"proposal": "nothing"}, "no proposal 'nothing'"),
        ({"quantity": 0}, "above 0, or reject"),
        ({"qty": 5}, "no field 'qty'"),
        ({"action": "approve"}, "release or reject"),
        ({"action": "reject", "quantity": 3}, "takes no quantity"),
    ]:
        with pytest.raises(BadInput, match=words):
            agent.send("approval", {"proposal": proposal, "action": "release"} | data)
    judge(agent, proposal, "release", quantity=25)
    with pytest.raises(BadInput, match=r"Ada already changed .* to 25"):
        judge(agent, proposal, "release")
    assert [(each["by"], each["action"], each["quantity"]) for each in approvals.history(agent.state)] == [
        ("Ada", "changed", 25)
    ]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_releasing_everything_gives_the_orders_of_an_unattended_agent(seed):
    rules = {"levels": "service-level", "receipts": "assumed", "shortage": ["backlog", "lost"][seed % 2]}
    tables, random = random_business(seed), np.random.default_rng(seed)
    tables["capacity"] = [[], [{"supplier": "plant", "base": 60}], [{"sku": "0", "base": 12, "premium": 0.5}]][seed % 3]
    free, watched = InProcessAgent(tables, **rules), InProcessAgent(tables, **rules, **ALL)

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
