"""A large write goes by a transaction instead of a script, with the same guarantees."""

import pytest
import redis

from restock_connectors.server import atomic, streams

NEW = [("meta", "version", None)]


@pytest.fixture(autouse=True)
def every_write_is_large(monkeypatch):
    monkeypatch.setattr(atomic, "MOST_IN_SCRIPT", 0)


@pytest.fixture
def commands(client):
    entry = client.xadd(streams.EVENTS, {"event": "bad"}, "1-0").decode()
    return [
        ("HSET", "meta", "version", "1"),
        ("APPEND", "log", "once"),
        ("XGROUP", "SETID", streams.EVENTS, "absent", entry),
        streams.reject_command(entry, "why"),
    ]


def test_it_is_made_once_as_the_script_would_make_it(client, commands):
    assert [atomic.write_many_if(client, NEW, commands) for _ in range(2)] == [True, False]
    assert client.info("commandstats")["cmdstat_exec"]["calls"] == 1
    assert client.get("log") == b"once"
    assert [fields for _, fields in client.xrange(streams.REJECTED)] == [
        {b"reason": b"why", b"entry": b"1-0", b"event": b"bad"}
    ]


@pytest.mark.parametrize(("field", "is_written"), [("version", False), ("unrelated", True)])
def test_a_write_by_another_in_the_meantime_counts_only_if_it_breaks_a_condition(
    client, commands, monkeypatch, field, is_written
):
    multi = redis.client.Pipeline.multi
    monkeypatch.setattr(redis.client.Pipeline, "multi", lambda self: (client.hincrby("meta", field), multi(self)))
    assert atomic.write_many_if(client, NEW, commands) == is_written
    assert client.get("log") == (b"once" if is_written else None)


def test_nothing_is_written_to_a_full_server_or_beside_a_broken_stream(client, commands):
    client.set(streams.REJECTED, "not a stream")
    with pytest.raises(redis.ResponseError, match="not a stream"):
        atomic.write_many_if(client, NEW, commands)
    client.delete(streams.REJECTED)
    client.config_set("maxmemory", client.info("memory")["used_memory"] + 2**20)
    with pytest.raises(redis.OutOfMemoryError):
        atomic.write_many_if(client, NEW, [*commands, *[("APPEND", "log", "x" * 10_000)] * 300])
    assert not client.exists("meta", "log", streams.REJECTED)
