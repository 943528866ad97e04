"""The running agent, from events to decisions, decides as an offline plan does."""

from collections import Counter

import pytest
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent

from tests.support.data import (
    MONDAY,
    count,
    day,
    network,
    of_kind,
    ordered,
    random_business,
    sale,
    shop,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent


def test_one_sku_that_cannot_be_planned_holds_up_no_other(agent):
    agent.load(shop(level=10))
    agent.send("items", {"sku": "B", "supplier": "nobody"})
    agent.send("stock", [count("shop", 0, sku="B"), count("shop", 0, sku="C")])
    plan = agent.plan()
    reasons = {data["sku"]: data["reason"] for data in of_kind(plan, "alert")}
    assert ordered(plan) == 10
    assert "'nobody' is unknown" in reasons["B"]
    assert "no row in items" in reasons["C"]


@pytest.mark.parametrize("seed", [3, 4])
def test_plan_and_the_agent_decide_alike_and_planning_again_adds_nothing(agent, tmp_path, seed):
    folder = write_folder(tmp_path, random_business(seed, skus=18))
    agent.json_lines("load", folder)
    *offline, _ = agent.json_lines("plan", folder, "--date", day())
    *online, closing = agent.json_lines("replan", "--date", day())
    assert {event["id"]: event["data"] for event in online} == {event["id"]: event["data"] for event in offline}
    assert closing["data"] == {"date": day(), "counts": Counter(event["type"] for event in online)}
    assert len(online) > 18

    agent.json_lines("load", folder)
    agent.plan()
    assert [event["type"] for event in agent.decisions()[len(online) :]] == ["restock.plan"] * 2


def test_decisions_are_cloudevents_with_a_date_and_a_reason(agent):
    agent.load(random_business(4))
    agent.plan()
    entries = [fields for _, fields in agent.redis.xrange("restock:decisions")]
    assert len(entries) > 3
    for fields in entries:
        assert list(fields) == [b"event"]
        event = JSONFormat().read(CloudEvent, fields[b"event"])
        assert event.get_data()["date"] == day()
        assert event.get_type() == "restock.plan" or len(event.get_data()["reason"]) > 20


@pytest.mark.parametrize(
    "method", ["tuned", "sp", "sp-short", "sp-average", "newsvendor", "federgruen-zipkin", "service-level"]
)
def test_the_agent_orders_up_to_each_methods_level(agent, method):
    tables = network({"hub": 0, "east": 0, "west": 0}, {}, rate=6)
    tables["suppliers"][0]["disruption_rate"] = 0.02
    agent.load(tables, levels=method)
    assert ordered(agent.plan()) == InProcessAgent(tables, levels=method).levels()["hub"]
    assert agent.plan() == []


def test_sales_events_teach_a_new_item_its_weekdays_in_the_agent_as_in_a_plan(agent):
    tables = shop(lead_time=0, demand=[sale("shop", 10, offset) for offset in range(-5, 0)])
    busy_mondays = [sale("shop", 30 if offset % 7 == 0 else 10, offset, sku="B") for offset in range(-56, 0)]
    for name, rows in tables.items():
        agent.send(name, rows)
    first = ordered(agent.json_lines("replan", "--date", MONDAY))
    agent.send("demand", busy_mondays)
    on_top = ordered(agent.json_lines("replan", "--date", MONDAY))
    assert (
        first
        < 20
        < 30
        < first + on_top
        == ordered(InProcessAgent(tables | {"demand": tables["demand"] + busy_mondays}).plan())
    )
