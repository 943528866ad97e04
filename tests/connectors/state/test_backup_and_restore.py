"""Backups, restores and the store's format number."""

import gzip
from datetime import date

import pytest

from restock.agent import control
from restock_connectors.server import connection, keys
from restock_connectors.server.address import Address
from restock_connectors.state import backup, restore
from restock_planner.common.errors import BadInput, Unavailable
from tests.support.agent import ROOT, wait_for
from tests.support.data import count, ordered, quantities, receipt, sale, shop, supply
from tests.support.store import open_plan

SAMPLES = sorted((ROOT / "tests/samples").glob("format-*.jsonl"))


def contents(client):
    readers = {b"hash": client.hgetall, b"string": client.get, b"stream": client.xrange}
    readers[b"zset"] = lambda key: client.zrange(key, 0, -1, withscores=True)
    found = {key: readers[kind](key) for key in client.keys("restock:*") if (kind := client.type(key)) in readers}
    for name in (b"version", b"restored", b"restored_up_to"):
        found.get(keys.META.encode(), {}).pop(name, None)
    # A running scheduler writes these at any moment.
    own = (keys.OVERRIDES.encode(), keys.SCHEDULE.encode(), keys.AGENT_ALERTS.encode())
    transient = (b"celery", b"restock:consumer:", b"restock:refused-file:")
    return {key: value for key, value in found.items() if not any(map(key.count, transient)) and key not in own}


def test_there_is_a_sample_of_every_format():
    assert {path.stem for path in SAMPLES} == {f"format-{number + 1}" for number in range(keys.FORMAT)}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_a_store_of_every_format_opens_and_can_be_planned_from(agent, sample):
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


def test_a_newer_format_is_refused_in_a_store_and_in_a_backup(server_url, client, tmp_path):
    client.hset(keys.META, "format", keys.FORMAT + 1)
    with pytest.raises(BadInput, match="from a newer restock"):
        connection.connect(Address(server_url))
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


def test_a_plan_that_was_under_way_is_finished_only_once_the_restored_agent_resumes(agent, client, tmp_path):
    open_plan(client)
    backup.save(client, tmp_path / "file")
    restore.restore(agent.redis, tmp_path / "file", replace=True)
    agent.send("stock", count("shop", 3))
    wait_for(lambda: agent.status()["waiting"] == 0)
    assert agent.decisions() == []
    agent.json_lines("resume")
    assert ordered(agent.plan_caused_by("ask")) == 7


def test_a_restore_ends_the_wait_for_a_plan_that_it_discards_and_reuses_no_plan_id(client, tmp_path, monkeypatch):
    monkeypatch.setattr(control, "PLANNING_SERVICES", ())  # this server has no agent
    backup.save(client, tmp_path / "file")
    client.hset(keys.META, "plans", 7)
    with pytest.raises(Unavailable, match="Ask for the plan again"):
        control.replan(client, date(2026, 3, 2), {}, lambda _: restore.restore(client, tmp_path / "file", replace=True))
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
