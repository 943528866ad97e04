"""A supplier's record of delays and short deliveries, and what plans do with it."""

import numpy as np
import pytest

from restock_connectors.server import keys
from restock_connectors.state import read, retention
from restock_planner.model.supplier_record import NO_RECORD
from tests.support.data import (
    alert_kinds,
    closure,
    count,
    day,
    of_kind,
    ordered,
    random_business,
    receipt,
    sale,
    shop,
    steady,
    supply,
)
from tests.support.in_process_agent import InProcessAgent


def history(delays, share=1.0, every=3, last=-5, sku="A"):
    """Orders of 100 that came with these delays, the oldest first."""
    rows = {"supply": [], "receipts": []}
    for ago, delay in enumerate(reversed(delays)):
        name, came = f"{sku}-{ago}", last - every * ago
        rows["supply"].append(supply(name, 100, came - delay, sku=sku))
        rows["receipts"].append(receipt(name, 100 * share, came))
    return rows


def record_of(tables, **settings):
    return InProcessAgent(tables, **settings).situation().tree.sourcing.record


def confirmation(order, days=0, share=1.0):
    data, due = order["data"], np.datetime64(order["data"]["due"]) + days
    own = {"id": f"PO-{order['id']}", "decision": order["id"], "due": str(due), "quantity": data["quantity"] * share}
    return own | {"sku": data["sku"], "location": data["location"]}


def run(agent, days, delay=lambda today: 0, share=1.0, reports_receipts=True):
    """A shop that sells 10 a day, with backorders. Returns its closing stocks, and all that was published."""
    stock, coming, stocks, published = 40.0, [], [], []
    for today in range(days):
        published += (plan := agent.plan(today))
        retention.prune_sku_if_due(agent.state, "A", agent._shared(today), read.settings_in(agent.state))
        orders = (each for each in plan if each["type"] == "restock.order")
        coming += [(today + 2 + delay(today), each["id"], round(each["data"]["quantity"] * share)) for each in orders]
        for name, units in ((name, units) for when, name, units in coming if when == today):
            stock += units
            if reports_receipts:
                agent.send("receipts", receipt(name, units, today))
        stocks.append(stock := stock - 10)
        agent.send("demand", sale("shop", 10, today))
        agent.send("stock", count("shop", stock, today))
    return stocks, published


def selling(**more):
    return InProcessAgent(shop(on_hand=40, forecast=steady(10, sd=0)), levels="newsvendor", **more)


def test_a_late_supplier_keeps_its_promise_as_due_and_gains_expected():
    agent = InProcessAgent(shop(forecast=steady(10, sd=0), **history([5] * 4)), levels="newsvendor")
    published = agent.plan()
    ((order,), alerts) = of_kind(published, "order"), of_kind(published, "alert")
    assert (order["quantity"], order["due"], order["expected"]) == (80, day(2), day(7))
    assert "plant delivers about 5 days late" in order["reason"]
    assert [each["supplier"] for each in alerts if each["kind"] == "supplier_record"] == ["plant"]
    assert not agent.plan()
    assert "supplier_record" not in alert_kinds(agent.plan(1))


def test_a_proposal_has_the_expected_date_too():
    agent = InProcessAgent(shop(level=40, **history([5] * 4, share=0.8)), **{"approval.all": True})
    (proposal,) = of_kind(agent.plan(), "proposal")
    assert (proposal["quantity"], proposal["due"], proposal["expected"]) == (50, day(2), day(7))
    assert not of_kind(agent.plan(), "proposal")


def test_stated_lead_times_leave_the_record_out():
    tables = shop(forecast=steady(10, sd=0), **history([5] * 4, share=0.8, last=-40))
    (order,) = of_kind(InProcessAgent(tables, levels="newsvendor", lead_times="stated").plan(), "order")
    assert order["quantity"] == 30
    assert "expected" not in order


@pytest.mark.parametrize(
    ("delays", "delay"),
    [
        ([0] * 10, 0),
        ([0, 0, 0, 30], 0),
        ([0, 12, 0, 0, 0, 0, 0, 0, 9, 0], 0),
        ([5, 5], 0),
        ([0] * 20 + [5] * 3, 5),
        ([5] * 20 + [0] * 3, 0),
        ([5] * 6 + [40], 5),
        ([-1] * 5, -1),
    ],
)
def test_a_few_deliveries_make_or_end_a_pattern_and_a_stray_one_does_not(delays, delay):
    record = record_of(shop(**history(delays)))
    assert (record.delay, record.spread, record.share) == (delay, 0, 1)


def test_the_spread_is_learnt_unless_it_was_stated():
    rows = history([0, 4] * 6, every=10)
    record = record_of(shop(**rows))
    assert (record.delay, record.spread) == (2, 2)
    assert not record_of(shop(supplier={"lead_time_sd": 2}, **history([-2, 2] * 6, every=10))).departs_from_terms


def test_a_new_item_has_its_suppliers_record():
    tables = shop(**history([5] * 4, sku="B"))
    tables["items"].append({"sku": "B", "supplier": "plant"})
    assert record_of(tables).delay == 5


def test_an_item_that_differs_from_the_others_has_its_own_record():
    late, on_time = history([8] * 8, sku="B"), history([0] * 8)
    tables = shop(**{name: late[name] + on_time[name] for name in late})
    tables["items"].append({"sku": "B", "supplier": "plant"})
    agent = InProcessAgent(tables)
    assert [agent.situation(sku=sku).tree.sourcing.lead_time for sku in "AB"] == [2, 10]


def test_a_reported_closure_is_no_part_of_the_record():
    assert not record_of(shop(disruptions=[closure(-20, -6)], **history([5] * 4))).departs_from_terms


def test_overdue_orders_count_once_a_slow_report_cannot_explain_them():
    def delay_with(overdue):
        rows = history([0] * 5, last=-30)
        rows["supply"] += [supply(f"open-{days}", 100, -days) for days in overdue]
        return record_of(shop(**rows)).delay

    assert delay_with(range(1, 7)) == 0
    assert delay_with([10, 11, 12]) == 11


@pytest.mark.parametrize("receipts", ["reported", "assumed"])
def test_open_orders_alone_make_no_record(receipts):
    tables = shop(supply=[supply(f"open-{days}", 100, -days) for days in range(8, 20)])
    assert not record_of(tables, receipts=receipts).departs_from_terms


def test_no_evidence_is_no_record():
    assert record_of(shop()) is NO_RECORD


def test_a_short_supplier_gets_larger_orders_and_its_open_orders_count_less():
    rows = history([0] * 4, share=0.8)
    rows["supply"].append(supply("open", 50, 1))
    agent = InProcessAgent(shop(level=100, **rows))
    assert agent.stock() == {"shop": (0, 40)}
    published = agent.plan()
    assert ordered(published) == 75
    assert alert_kinds(published) == ["supplier_record"]
    assert not agent.plan()


def test_a_supplier_that_sends_the_rest_later_is_not_short():
    rows = history([0] * 8, share=0.5, last=-1)
    rows["receipts"] += [receipt(f"A-{ago}", 50, 7 - 3 * ago, f"rest-{ago}") for ago in range(3, 8)]
    agent = InProcessAgent(shop(**rows))
    assert agent.situation().tree.sourcing.record.share == 1
    assert agent.stock()["shop"][1] == 150


@pytest.mark.parametrize("receipts", ["reported", "assumed"])
def test_confirmations_for_later_bring_no_second_order_and_are_learnt(receipts):
    agent = selling(receipts=receipts)
    agent.send("stock", count("shop", 0))
    for today in range(5):
        (order,) = (each for each in agent.plan(today) if each["type"] == "restock.order")
        agent.send("supply", confirmation(order, 2))
        assert not ordered(agent.plan(today))
        agent.send("demand", sale("shop", 10, today))
    assert order["data"]["expected"] == order["data"]["due"][:-2] + "10"


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
@pytest.mark.parametrize("seed", range(12))
def test_planning_again_after_any_new_dates_orders_and_sends_nothing(seed, shortage):
    agent = InProcessAgent(random_business(seed), levels="newsvendor", shortage=shortage)
    random = np.random.default_rng(seed)
    for each in agent.plan():
        if each["type"] in ("restock.order", "restock.allocation"):
            agent.send("supply", confirmation(each, int(random.choice([0, 1, 2, 7, 40]))))
    assert not [each for each in agent.plan() if each["type"] in ("restock.order", "restock.allocation")]


@pytest.mark.slow
def test_always_late_is_learnt_and_then_forgotten():
    stocks, published = run(selling(), 80, delay=lambda today: 5 * (today < 40))
    assert set(stocks[25:40]) == set(stocks[65:]) == {0}
    assert alert_kinds(published).count("supplier_record") == 1
    assert alert_kinds(published).count("late_supply") <= 4


@pytest.mark.slow
def test_always_short_fills_demand_and_the_state_does_not_grow():
    stocks, published = run(agent := selling(), 90, share=0.8)
    assert -1 <= min(stocks[20:]) <= max(stocks[20:]) <= 2
    assert alert_kinds(published).count("supplier_record") == 1
    assert sum(name.startswith("shipment ") for name in agent.state.all_fields(keys.sku("A"))) < 35


@pytest.mark.slow
def test_goods_that_only_counts_show_are_not_counted_twice():
    stocks, published = run(agent := selling(), 60, reports_receipts=False)
    assert set(stocks[10:]) == {0}
    assert alert_kinds(published).count("late_supply") == 1
    assert sum(name.startswith("shipment ") for name in agent.state.all_fields(keys.sku("A"))) < 15


def test_archiving_changes_no_record():
    agent = InProcessAgent(shop(**history([3, 5, 4, 6, 3, 5, 4], share=0.8, last=-30)))
    before = agent.situation(14).tree.sourcing.record
    for today in (0, 7):
        retention.prune_sku_if_due(agent.state, "A", agent._shared(today), read.settings_in(agent.state))
    assert not read.read_sku(agent.state, "A").supply
    assert agent.situation(14).tree.sourcing.record == before
    assert (before.delay, before.share) == (4, 0.8)
