"""What restock leaves out, it says once."""

import csv

import pytest

from restock_connectors.files import export
from tests.support.agent import envelope
from tests.support.data import alert_kinds, count, day, receipt, sale, steady, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, sales, troubled_shop


def with_new_items(*names, **tables):
    shop = troubled_shop(sales(10), [count("shop", 500)])
    shop["items"] += [shop["items"][0] | {"sku": name} for name in names]
    return InProcessAgent({name: shop.get(name, []) + tables.get(name, []) for name in shop | tables})


def test_items_that_no_other_table_names_share_one_alert_until_there_is_another():
    agent = with_new_items("M", "N")
    assert [each["skus"] for each in alerts(agent.plan(), "not_stocked")] == [["M", "N"]]
    agent.send("items", {"sku": "M", "active": False})
    assert alert_kinds(agent.plan()) == []
    agent.send("items", {"sku": "O", "supplier": "plant"})
    assert [each["skus"] for each in alerts(agent.plan(), "not_stocked")] == [["N", "O"]]


@pytest.mark.parametrize("demand", [[], sales(10, -300, -200, sku="N")], ids=["new", "long empty"])
def test_an_empty_shelf_that_gets_nothing_is_told_once(demand):
    agent = with_new_items("N", stock=[count("shop", 0, -200, sku="N")], demand=demand)
    assert [(each["sku"], each["location"]) for each in alerts(agent.plan(), "not_stocked")] == [("N", "shop")]
    assert agent.plan() == []


@pytest.mark.parametrize(
    "word",
    [{"forecast": steady(0, sku="N")}, {"stocking": [{"sku": "N", "location": "shop", "level": 0}]}],
    ids=["forecast", "level"],
)
def test_a_shelf_that_is_meant_to_be_empty_raises_nothing(word):
    assert alert_kinds(with_new_items("N", stock=[count("shop", 0, sku="N")], **word).plan()) == []


def test_a_column_that_an_event_loses_is_told_once_and_costs_other_events_nothing(agent):
    agent.load(troubled_shop(sales(10), [count("shop", 0)]))
    with agent.redis.pipeline() as together:
        for row in ({"sku": "B", "purchasable": "soon", "increment": 0}, {"sku": "A", "purchasable": False}):
            agent.add(envelope("items", row | {"supplier": "plant"}), together)
        together.execute()
    plan = agent.plan()
    (alert,) = alerts(plan, "ignored_column")
    assert "column increment" in alert["reason"] and "restock.order" not in {each["type"] for each in plan}
    assert alerts(agent.plan(), "ignored_column") == []


def test_short_deliveries_are_told_twice_and_then_as_a_pattern():
    names = [f"S{number}" for number in range(8)]
    tables = troubled_shop([row for name in names for row in sales(0.2, last=120, sku=name)], [])
    tables["stocking"] = [{"sku": name, "location": at, "level": 0} for name in names for at in ("hub", "shop")]
    tables["locations"] = [{"location": "hub"}, {"location": "shop", "source": "hub"}]
    agent, told = InProcessAgent(tables, levels="service-level", shortage="lost"), []
    for name, today in zip(names, (0, 3, 6, 9, 12, 30, 48, 110), strict=True):
        agent.send("supply", supply(name, 40, today - 1, sku=name))
        agent.send("receipts", receipt(name, 30, today - 1))
        told += [(today, each) for each in alerts(agent.plan(today), "late_supply")]
    assert [today for today, _ in told] == [0, 3, 6, 110]
    assert "Deliveries from hub arrive short" in told[2][1]["reason"]


def test_an_export_has_the_expected_date_where_an_order_has_one(tmp_path):
    late = range(-40, -8, 7)
    tables = troubled_shop([sale("shop", 10, offset) for offset in range(-84, 0)], [count("shop", 0)])
    tables["supply"] = [supply(f"PO{offset}", 70, offset) for offset in late]
    tables["receipts"] = [receipt(f"PO{offset}", 70, offset + 5) for offset in late]
    for setting, expected in (("learned", day(8)), ("stated", None)):
        export.save(tmp_path / "orders.csv", InProcessAgent(tables, lead_times=setting).plan())
        order = next(csv.DictReader((tmp_path / "orders.csv").read_text("utf-8-sig").splitlines()))
        assert (order["due"], order.get("expected")) == (day(3), expected)
