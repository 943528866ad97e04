"""The format number, backups, rejected events and the trimming of streams."""

import gzip
import json
from datetime import date

import pytest
import redis

from restock.agent import control as restock_client
from restock.cli import rejected
from restock_connectors.server import connection, keys, streams
from restock_connectors.server.address import Address
from restock_connectors.state import backup, restore
from restock_planner.common.errors import BadInput, Unavailable
from restock_worker.intake import retention
from tests.support.agent import ROOT, envelope, outside_server, wait_for
from tests.support.data import count, ordered, quantities, receipt, sale, shop, supply
from tests.worker.tasks.test_plan_batch import open_plan

SAMPLES = sorted((ROOT / "tests/samples").glob("format-*.jsonl"))


@pytest.fixture
def url(tmp_path):
    with outside_server(tmp_path) as url:
        yield url


@pytest.fixture
def client(url):
    return redis.from_url(url, protocol=2)


def contents(client):
    readers = {b"hash": client.hgetall, b"string": client.get, b"stream": client.xrange}
    readers[b"zset"] = lambda key: client.zrange(key, 0, -1, withscores=True)
    found = {key: readers[kind](key) for key in client.keys("restock:*") if (kind := client.type(key)) in readers}
    found.get(keys.META.encode(), {}).pop(b"version", None)
    own = (keys.OVERRIDES.encode(), keys.SCHEDULE.encode())  # a running scheduler writes at any moment
    return {key: value for key, value in found.items() if b"celery" not in key and key not in own}


def test_there_is_a_sample_of_every_format():
    assert {path.stem for path in SAMPLES} == {f"format-{number + 1}" for number in range(keys.FORMAT)}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_a_store_of_every_format_opens_and_plans_on(agent, sample):
    restore.restore(agent.redis, sample, replace=True)
    agent.send("demand", sale("east", 99, 1), "sales")  # a duplicate
    assert agent.plan(8) == []
    agent.send("receipts", receipt("PO-1", 2, 1))  # of an archived order: 3 are still to come
    agent.send("supply", supply("PO-1", 2, 1, "hub"))
    agent.send("demand", sale("east", 1, 8))
    plan = agent.plan(9)
    assert (ordered(plan), quantities(plan, "allocation")) == (4, {"east": 1})
    assert agent.redis.xpending("restock:decisions", "erp")["pending"] == 1
    assert len(agent.rejected()) == 1


def test_a_newer_format_is_refused_in_a_store_and_in_a_backup(url, client, tmp_path):
    client.hset(keys.META, "format", keys.FORMAT + 1)
    with pytest.raises(BadInput, match="from a newer restock"):
        connection.connect(Address(url))
    (newer := tmp_path / "newer").write_text(SAMPLES[0].read_text().replace('"format":1', '"format":99', 1))
    with pytest.raises(BadInput, match="format 99, from a newer restock"):
        restore.restore(client, newer, replace=True)


def test_a_backup_of_the_running_agent_gives_the_same_store_elsewhere(agent, client, new_agent, tmp_path):
    agent.load(shop(level=10, demand=[sale("shop", 0.1 + 0.2, -3)]))
    agent.redis.xadd("restock:events", {b"\xff\x00": b"\xfe"})
    agent.redis.xadd("restock:undelivered", {"webhook": "erp"})
    agent.plan()
    agent.json_lines("backup", first := tmp_path / "first")
    assert new_agent.json_lines("restore", first)[0]["skus"] == 1  # with no agent running
    restore.restore(client, first, replace=False)
    assert contents(client) == contents(agent.redis)
    assert client.xlen("restock:undelivered") == 1
    with pytest.raises(BadInput, match="already holds data"):
        restore.restore(client, first, replace=False)


def test_a_plan_that_was_under_way_is_finished_after_a_restore(agent, client, tmp_path):
    open_plan(client)
    backup.save(client, tmp_path / "file")
    restore.restore(agent.redis, tmp_path / "file", replace=True)
    assert ordered(agent.plan_caused_by("ask")) == 10


def test_a_restore_ends_the_wait_for_a_plan_that_it_discards_and_reuses_no_plan_id(client, tmp_path, monkeypatch):
    monkeypatch.setattr(restock_client, "PLANNERS", ())  # this server has no agent
    backup.save(client, tmp_path / "file")
    client.hset(keys.META, "plans", 7)
    with pytest.raises(Unavailable, match="Ask for the plan again"):
        restock_client.replan(
            client, date(2026, 3, 2), {}, lambda _: restore.restore(client, tmp_path / "file", replace=True)
        )
    assert client.hget(keys.META, "plans") == b"7"


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"sku,supplier\n",
        lambda text: text[: len(text) // 2],
        lambda text: text[: text.rindex(b'{"end"')],
        lambda text: text.replace(b"restock:state:skus", b"another:key"),
        lambda text: gzip.compress(text)[:-8] + bytes(8),
    ],
)
def test_a_damaged_backup_changes_nothing(client, tmp_path, damage):
    restore.restore(client, SAMPLES[0], replace=False)
    client.hset(keys.SKUS, "newer", "")
    before = contents(client)
    (tmp_path / "file").write_bytes(damage(SAMPLES[0].read_bytes()))
    with pytest.raises(BadInput, match="Nothing was changed"):
        restore.restore(client, tmp_path / "file", replace=True)
    assert contents(client) == before


def test_rejected_events_are_listed_mended_and_sent_again(agent, tmp_path):
    agent.load(shop(level=10))
    for event in [envelope("stock", count("shop", units)) for units in (1, "four")]:
        agent.add(event)
    agent.settle()
    (line,) = agent.json_lines("rejected")
    assert "column on_hand" in line["reason"]
    (file := tmp_path / "mend.jsonl").write_text(json.dumps(line))
    with pytest.raises(BadInput, match="line 1: stock, row 1, column on_hand"):
        rejected.resend(file, [], as_json=True)
    assert ordered(agent.plan()) == 9
    file.write_text(json.dumps(line).replace('"four"', "-4"))
    agent.json_lines("resend", file)
    assert (ordered(agent.plan()), agent.rejected()) == (5, [])
    file.write_text(json.dumps(line).replace('"four"', "4"))
    again = agent.run("resend", file)
    assert again.returncode == 2 and "Give it a new id" in again.stderr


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


def test_the_running_intake_forgets_old_duplicate_marks(agent):
    agent.load(shop(level=10))
    agent.settle()
    recent = agent.redis.zcard(keys.SEEN_EVENTS)
    agent.redis.zadd(keys.SEEN_EVENTS, {"of long ago": 1})
    wait_for(lambda: agent.redis.zscore(keys.SEEN_EVENTS, "of long ago") is None, "the mark to go")
    assert agent.redis.zcard(keys.SEEN_EVENTS) == recent
