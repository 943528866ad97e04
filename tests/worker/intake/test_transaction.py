"""Events are applied in order and once. Duplicates are dropped, and bad events rejected."""

import json

from tests.support.agent import envelope
from tests.support.data import (
    closure,
    count,
    day,
    ordered,
    sale,
    shop,
)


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
    (as_entry(envelope("demand", None) | {"data_base64": "e30=!"}), "not JSON in base64"),
    (as_entry(envelope("demand", None) | {"data_base64": 7}), "not JSON in base64"),
    (as_entry(envelope("demand", None) | {"data_base64": "W1tb" * 20 + "XV1d" * 20}), "nested more than 32 levels"),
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


def test_a_duplicate_changes_nothing_even_after_newer_events(agent):
    agent.load(shop(level=10))
    first = envelope("stock", count("shop", 1), "count")
    for event in (first, envelope("stock", count("shop", 4)), first):
        agent.add(event)
    assert ordered(agent.plan()) == 6
    agent.add(first | {"source": "another till"})
    assert ordered(agent.plan()) == 3


def test_a_rejected_event_can_be_fixed_and_sent_under_the_same_id(agent):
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


def test_events_of_one_row_replace_each_other_and_a_bad_one_holds_up_no_other(agent):
    agent.load(shop(level=10))
    good = [envelope("demand", sale("shop", units, 0), name) for units, name in ((1, "a"), (2, "b"), (7, "b"))]
    with agent.redis.pipeline() as burst:
        for event in (*good, envelope("stock", count("shop", 3)), envelope("stock", count("shop", "x"))):
            agent.add(event, burst)
        burst.execute()
    assert (ordered(agent.plan(1)), len(agent.rejected())) == (9, 1)
