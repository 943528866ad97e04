"""The intake trims the streams and the record of events seen."""

from restock_connectors.server import keys, streams
from restock_worker.intake import retention
from tests.support.agent import wait_for
from tests.support.data import shop


def test_streams_are_trimmed_but_never_past_what_a_group_has_yet_to_deal_with(client):
    def left(stream):
        retention.Retention(client).trim()
        return [streams.parse_id(entry_id.decode())[0] for entry_id, _ in client.xrange(stream)]

    for stream in (streams.DECISIONS, streams.REJECTED, streams.EVENTS):
        for time in range(8, 13):
            client.xadd(stream, {"event": ""}, f"{time}-0")
    recent = streams.parse_id(client.xadd(streams.REJECTED, {"event": ""}).decode())[0]
    client.hset(keys.META, "applied", "10-0")
    client.xgroup_create(streams.DECISIONS, "erp", "0")
    assert (left(streams.EVENTS), left(streams.REJECTED)) == ([10, 11, 12], [recent])
    assert left(streams.DECISIONS) == [8, 9, 10, 11, 12]
    client.xreadgroup("erp", "clerk", {streams.DECISIONS: ">"}, count=4)
    client.xack(streams.DECISIONS, "erp", "8-0", "10-0", "11-0")
    assert left(streams.DECISIONS) == [9, 10, 11, 12]
    client.xack(streams.DECISIONS, "erp", "9-0")
    assert left(streams.DECISIONS) == [11, 12]


def test_a_large_load_does_not_stay_in_the_stream(client):
    for megabytes in (100, 200):
        entries = [client.xadd(streams.EVENTS, {"event": ""}) for _ in range(3)]
        client.hset(keys.META, mapping={"applied": entries[-1], "bytes": megabytes * 2**20})
        retention.Retention(client).trim()
    assert client.xlen(streams.EVENTS) == 4


def test_the_running_intake_forgets_old_event_digests(agent):
    agent.load(shop(level=10))
    agent.settle()
    recent = agent.redis.zcard(keys.SEEN_EVENTS)
    agent.redis.zadd(keys.SEEN_EVENTS, {"of long ago": 1})
    wait_for(lambda: agent.redis.zscore(keys.SEEN_EVENTS, "of long ago") is None, "the mark to go")
    assert agent.redis.zcard(keys.SEEN_EVENTS) == recent
