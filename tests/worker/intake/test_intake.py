import json
from collections import Counter

import pytest
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent

from tests.support.agent import envelope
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
    receipt,
    sale,
    shop,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent

STOCKED = network({"hub": 50, "east": 5, "west": 5}, {"hub": 60, "east": 5, "west": 5}, rate=0.3)


def as_entry(event):
    return {b"event": json.dumps(event).encode()}


BAD_ENTRIES = [
    ({b"event": b"{not json"}, "not JSON"),
    ({b"event": b"\xff\xfe\xfd"}, "not JSON"),
    ({b"event": b"[" * 100_000}, "nested more than 32 levels"),
    ({b"event": b"[]"}, "not a JSON object"),
    ({b"payload": b"{}", b"other": b"kept"}, "no field named event"),
    (as_entry(envelope("demand", []) | {"specversion": "0.3"}), "specversion"),
    (as_entry(envelope("demand", []) | {"id": 7}), "id is 7"),
    (as_entry(envelope("demands", [])), "Did you mean 'restock.demand'"),
    (as_entry(envelope("demand", None)), "not a row"),
    (as_entry(envelope("demand", [sale("shop", 99, 0), sale("shop", "many", 1)])), "row 2, column quantity"),
    (as_entry(envelope("demand", sale("shop", float("nan"), 0))), "column quantity"),
    (as_entry(envelope("demand", sale("shop", 10**400, 0))), "column quantity"),
    (as_entry(envelope("demand", sale("\ud800", 1, 0))), "column location"),
    (as_entry(envelope("stock", count("shop", True))), "column on_hand"),
    (as_entry(envelope("disruptions", closure(3, 1))), "column end"),
    (as_entry(envelope("locations", [{"location": "a", "source": "b"}, {"location": "b", "source": "a"}])), "cycle"),
    (as_entry(envelope("settings", {"shortage": "lost", "period": "month"})), "setting period"),
    (as_entry(envelope("replan", {})), "needs a date"),
    (as_entry(envelope("replan", {"date": "2026-02-30"})), "not a date"),
]


def test_bad_entries_are_rejected_whole_and_the_stream_moves_on(agent):
    agent.load(shop(on_hand=-2, level=10))
    for fields, _ in BAD_ENTRIES:
        agent.redis.xadd("restock:events", fields)
    assert ordered(agent.plan(1)) == 12
    for (fields, expected), rejected in zip(BAD_ENTRIES, agent.rejected(), strict=True):
        assert expected in rejected[b"reason"].decode()
        assert fields.items() <= rejected.items()


def test_a_duplicate_changes_nothing_even_after_newer_news(agent):
    agent.load(shop(level=10))
    first = envelope("stock", count("shop", 1), "count")
    for event in (first, envelope("stock", count("shop", 4)), first):
        agent.add(event)
    assert ordered(agent.plan()) == 6
    agent.add(first | {"source": "another till"})
    assert ordered(agent.plan()) == 3


def test_a_rejected_event_can_be_mended_and_sent_under_the_same_id(agent):
    agent.load(shop(level=10))
    agent.send("stock", count("shop", "four"), "count")
    agent.send("stock", count("shop", 4), "count")
    assert ordered(agent.plan()) == 6


def test_a_replan_sees_what_came_before_it_and_nothing_after(agent):
    agent.load(shop())
    with agent.redis.pipeline() as burst:
        for level in range(1, 9):
            agent.add(envelope("stocking", {"sku": "A", "location": "shop", "level": level**2}), burst)
            agent.add(envelope("replan", {"date": day()}, f"replan-{level}"), burst)
        burst.execute()
    assert [ordered(agent.plan_caused_by(f"replan-{level}")) for level in range(1, 9)] == list(range(1, 17, 2))


def test_a_replan_before_the_latest_is_refused(agent):
    agent.load(shop(level=10))
    agent.plan(1)
    result = agent.run("replan", "--date", day())
    assert result.returncode == 2
    assert f"Ask for {day(1)} or later" in result.stderr
    assert len(agent.rejected()) == 1


def test_a_disruption_gets_an_alert_and_a_mode_switch_at_once(agent):
    agent.load(STOCKED)
    agent.plan()
    urgent = agent.plan_caused_by(agent.send("disruptions", closure(0, 9)))
    assert alert_kinds(urgent) == ["disruption"]
    assert [(data["date"], data["mode"]) for data in of_kind(urgent, "mode")] == [(day(), "centralized")]
    assert agent.plan() == []


def test_a_burst_of_urgent_news_makes_one_replan(agent):
    agent.load(STOCKED)
    agent.plan()
    with agent.redis.pipeline() as burst:
        for end in range(1, 41):
            agent.add(envelope("disruptions", closure(0, end)), burst)
        burst.execute()
    agent.settle()
    assert len(of_kind(agent.decisions(), "plan")) == 2
    assert [data["end"] for data in of_kind(agent.decisions(), "alert")] == [day(40)]


def test_urgent_news_waits_until_there_has_been_a_plan(agent):
    agent.load(STOCKED | {"disruptions": [closure(0, 9)], "demand": [sale("east", 20, 0)]})
    agent.settle()
    assert agent.decisions() == []


def test_a_shortage_gets_its_expedite_at_once_and_other_sales_get_nothing(agent):
    agent.load(STOCKED)
    agent.plan()
    agent.send("demand", sale("west", 2, 0))
    agent.settle()
    assert len(agent.decisions()) == 1
    urgent = agent.plan_caused_by(agent.send("demand", sale("east", 12, 0)))
    assert [event["type"] for event in urgent] == ["restock.expedite"]
    assert quantities(urgent, "expedite") == {"east": 7}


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


def test_a_mistyped_year_does_not_lock_out_every_real_date(agent):
    agent.load(shop(level=10))
    agent.plan()
    agent.send("replan", {"date": "2620-03-03"})
    agent.plan(1)
    assert b"Check the year" in agent.rejected()[0][b"reason"]


def test_a_week_is_planned_under_its_first_day_whichever_day_asks(agent, tmp_path):
    sundays = shop(level=30, demand=[sale("shop", 5, -1 - 7 * ago) for ago in (1, 2, 3)], stock=[count("shop", 10, -8)])
    folder = write_folder(tmp_path, sundays, period="week")
    agent.json_lines("load", folder)
    for command in (["plan", folder], ["replan"]):
        (order,) = of_kind(agent.json_lines(*command, "--date", day(2)), "order")
        assert (order["date"], order["quantity"], order["due"]) == (day(-1), 20, day(13))
    assert agent.plan(3) == []


def test_a_column_may_be_spelt_in_another_style(agent):
    agent.load(shop(level=10, stock=[count("shop", 0, backLog=5)]))
    assert ordered(agent.plan()) == 15


def test_a_shortage_gets_its_transfer_at_once(agent):
    agent.load(STOCKED | {"locations": [*STOCKED["locations"], STOCKED["locations"][1] | {"partner": "west"}]})
    agent.plan()
    transfer, expedite = agent.plan_caused_by(agent.send("demand", sale("east", 12, 0)))
    assert (transfer["type"], transfer["data"]["source"], transfer["data"]["quantity"]) == (
        "restock.transfer",
        "west",
        5,
    )
    assert expedite["data"]["quantity"] == 2
    agent.send("receipts", [receipt(event["id"], event["data"]["quantity"], 0) for event in (transfer, expedite)])
    assert quantities(agent.plan(1), "allocation") == {"east": 5, "west": 5}


@pytest.mark.parametrize(
    "method", ["tuned", "sp", "sp-short", "sp-average", "newsvendor", "federgruen-zipkin", "service-level"]
)
def test_the_agent_orders_up_to_each_methods_level(agent, method):
    tables = network({"hub": 0, "east": 0, "west": 0}, {}, rate=6)
    tables["suppliers"][0]["disruption_rate"] = 0.02
    agent.load(tables, levels=method)
    assert ordered(agent.plan()) == InProcessAgent(tables, levels=method).levels()["hub"]
    assert agent.plan() == []
