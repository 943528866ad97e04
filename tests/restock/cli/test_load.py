"""`restock load`."""

import json

from restock.agent import control
from restock_connectors.server import streams
from tests.support.data import network, sale, shop, write_folder


def test_nothing_of_a_bad_folder_is_applied(agent, new_agent, tmp_path):
    folder = write_folder(tmp_path / "folder", shop(level=10, demand=[sale("shop", 1, -2), sale("shop", "x", -1)]))
    before = agent.redis.xlen("restock:events")
    for result in (agent.run("load", folder), new_agent.run("up", folder, "--port", 0)):
        assert result.returncode == 2
        assert "demand.csv, row 3, column quantity" in result.stderr and "Traceback" not in result.stderr
    assert agent.redis.xlen("restock:events") == before


def test_a_load_that_would_close_a_cycle_with_stored_locations_is_refused(agent, tmp_path):
    agent.load(network({"hub": 0, "east": 0}, {}))
    agent.settle()
    result = agent.run("load", write_folder(tmp_path, {"locations": [{"location": "hub", "source": "east"}]}))
    assert (result.returncode, "cycle" in result.stderr, agent.rejected()) == (2, True, [])


def test_a_load_too_large_for_one_transaction_arrives_whole_and_in_order(client, monkeypatch):
    monkeypatch.setattr(streams, "BYTES_PER_TRANSACTION", 25)
    sent = control.send(client, ({"n": number} for number in range(10)))
    entries = client.xrange(streams.EVENTS)
    assert [entry_id.decode() for entry_id, _ in entries] == sent
    assert [json.loads(fields[b"event"])["n"] for _, fields in entries] == list(range(10))
