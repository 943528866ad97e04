"""A network whose receipts are running late."""

import pytest

from tests.support.data import count, day, network, of_kind, receipt, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, sales


def waiting(*, sold_until=-1, shipments=2, **tables):
    """The hub's 100 were due two days ago. P sells 10 a day, and had 10 sent on each of the last days."""
    sent = [supply(f"T{ago}", 10, -ago, "P", source="hub", sent=day(-6)) for ago in range(1, shipments + 1)]
    business = network({"hub": 0, "P": 0}, {"hub": 0, "P": 50}, demand=sales(10, last=sold_until, location="P"))
    stock = [count("hub", 0, -5), count("P", 40, -5)]
    return business | {"supply": [supply("PO", 100, -2, "hub"), *sent], "stock": stock} | tables


@pytest.mark.parametrize("shortage", ["lost", "backlog"])
def test_a_warehouse_goes_on_supplying_its_stores_while_no_receipts_come(shortage):
    agent = InProcessAgent(waiting(), shortage=shortage)
    assert agent.stock() == {"hub": (100, 0), "P": (20, 0)}
    plan = agent.plan()
    assert [each["quantity"] for each in of_kind(plan, "allocation")] == [30]
    assert any("takes them to be in stock" in each["reason"] for each in alerts(plan, "late_supply"))
    agent.send("receipts", [receipt("PO", 100, -2), receipt("T1", 10, -1), receipt("T2", 10, -2)])
    assert agent.stock() == {"hub": (70, 0), "P": (20, 30)}


def test_what_the_warehouse_has_sent_on_comes_off_once():
    tables = waiting(shipments=0, stock=[count("hub", 0, -30), count("hub", 20, -5), count("P", 40, -5)])
    tables["supply"] += [supply(f"T{at}", 15, -1, "P", source="hub", sent=day(-1)) for at in range(2)]
    tables["supply"] += [supply("counted", 20, -7, "hub")]
    assert InProcessAgent(tables, shortage="lost").stock()["hub"] == (20 + 100 - 30, 0)


def test_a_late_feed_of_its_stores_covers_the_warehouse_too():
    assert InProcessAgent(waiting(sold_until=-4, shipments=0)).stock()["hub"] == (100, 0)


@pytest.mark.parametrize(
    "tables",
    [
        {"shipments": 1},
        {"receipts": [receipt("T1", 10, -1)]},
        {"stock": [count("hub", 0, -1), count("P", 40, -5)]},
    ],
    ids=["one late lorry", "a later receipt", "a later count"],
)
def test_a_delivery_that_is_really_late_is_not_taken_to_have_come(tables):
    agent = InProcessAgent(waiting(**tables))
    assert agent.stock()["hub"] == (0, 100)
    assert not of_kind(agent.plan(), "allocation")
