"""Events that cannot wait for the daily plan get a plan of their own at once."""

from tests.support.agent import envelope, wait_for
from tests.support.data import (
    MONDAY,
    alert_kinds,
    closure,
    day,
    network,
    of_kind,
    ordered,
    quantities,
    receipt,
    sale,
    shop,
)

STOCKED = network({"hub": 50, "east": 5, "west": 5}, {"hub": 60, "east": 5, "west": 5}, rate=0.3)


def test_a_disruption_gets_an_alert_and_a_mode_switch_at_once(agent):
    agent.load(STOCKED, disruption="mdfi")
    agent.plan()
    urgent = agent.plan_caused_by(agent.send("disruptions", closure(0, 9)))
    assert alert_kinds(urgent) == ["disruption"]
    assert [(data["date"], data["mode"]) for data in of_kind(urgent, "mode")] == [(day(), "centralized")]
    assert agent.plan() == []


def test_a_burst_of_urgent_events_makes_one_replan(agent):
    agent.load(STOCKED)
    agent.plan()
    with agent.redis.pipeline() as burst:
        for end in range(1, 41):
            agent.add(envelope("disruptions", closure(0, end)), burst)
        burst.execute()
    agent.settle()
    assert len(of_kind(agent.decisions(), "plan")) == 2
    assert [data["end"] for data in of_kind(agent.decisions(), "alert")] == [day(40)]


def test_urgent_events_wait_until_there_has_been_a_plan(agent):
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


def test_a_capacity_event_replans_all_that_share_it_at_once(agent):
    tables = shop(level=40, capacity=[{"supplier": "plant", "base": 50}])
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": "B"}]
    for name, rows in tables.items():
        agent.send(name, rows)
    assert ordered(agent.json_lines("replan", "--date", MONDAY)) == 50
    agent.send("capacity", {"supplier": "plant", "date": str(MONDAY), "base": 70})
    wait_for(lambda: ordered(agent.decisions()) == 70)
    assert ordered(agent.json_lines("replan", "--date", MONDAY)) == 0
