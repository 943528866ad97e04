"""The stream of rejected events is bounded in bytes, and says what it dropped."""

import json

from restock_connectors.server import streams
from restock_worker.intake import rejected_limit
from tests.support.agent import envelope, wait_for


def test_large_events_lose_their_data_and_small_ones_stay_whole(agent):
    agent.send("demand", {"quantity": "ten"}, "small")
    for number in range(6):
        agent.send("demand", "x" * 7 * 2**20, f"large {number}")
    agent.settle()
    wait_for(lambda: sum(len(each[b"event"]) for each in agent.rejected()) < rejected_limit.MOST_BYTES, "the limit")
    wait_for(lambda: "'large 0' from 'erp' is no longer kept whole" in agent.log, "the warning")
    kept = {json.loads(fields[b"event"])["id"]: fields for fields in agent.rejected()}
    assert len(kept) == 7 and b"ten" in kept["small"][b"event"] and len(kept["large 5"][b"event"]) > 7 * 2**20
    assert b"is not a row" in kept["large 0"][b"reason"] and b"bytes, was dropped" in kept["large 0"][b"reason"]


def test_a_flood_of_small_events_leaves_the_newest_and_a_count_of_the_rest(client, monkeypatch):
    monkeypatch.setattr(rejected_limit, "MOST_BYTES", 10_000)
    limits = [rejected_limit.RejectedLimit(client) for _ in range(2)]  # as with two intakes
    for number in range(100):
        client.xadd(streams.REJECTED, {"reason": "It is bad.", "event": json.dumps(envelope("demand", number, "id"))})
        for limit in limits:
            limit.enforce()
        assert sum(entry.size for entry in streams.read_after(client, streams.REJECTED, "0-0")) <= 10_000
    entries = [fields for _, fields in client.xrange(streams.REJECTED)]
    (note,) = (fields[b"reason"].decode() for fields in entries if b"event" not in fields)
    dropped = int(note.partition(" rejected events")[0])
    assert [json.loads(fields[b"event"])["data"] for fields in entries if b"event" in fields] == [*range(dropped, 100)]
    assert note.endswith("It is bad.")
