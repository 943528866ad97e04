"""Each decision goes to one live consumer of a group."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import restock
from restock_connectors.server import consumer
from restock_connectors.server.streams import DECISIONS
from restock_connectors.state import backup, restore

TAKES_ONE = """
import sys, time, restock
for decision in restock.Client(sys.argv[1]).decisions("erp", consumer="old"):
    print(decision.id, flush=True)
    time.sleep(600)
"""


def publish(client, *names):
    for name in names:
        event = {"id": str(name), "type": "restock.order", "data": {}, "planid": "plan"}
        client.xadd(DECISIONS, {"event": json.dumps(event)})


def take(loop):
    (decision := next(loop)).ack()
    return decision.id


@pytest.fixture
def loop(server_url):
    with restock.Client(server_url) as erp:
        yield erp.decisions("erp", wait=60)


def test_two_loops_with_one_name_share_the_decisions(server_url, client):
    def read(_):
        taken = []
        with restock.Client(server_url) as erp:
            for decision in erp.decisions("erp", wait=0):
                time.sleep(0.005)
                taken.append(int(decision.id))
                decision.ack()
        return taken

    publish(client, *range(100))
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(read, range(2))
    assert sorted(one + other) == list(range(100))


def test_a_decision_stays_with_its_process_until_that_dies(server_url, client, loop):
    publish(client, "first", "second")
    with subprocess.Popen([sys.executable, "-c", TAKES_ONE, server_url], stdout=subprocess.PIPE, text=True) as old:
        try:
            assert (old.stdout.readline(), take(loop)) == ("first\n", "second")
        finally:
            old.kill()
    assert take(loop) == "first"


def test_on_another_machine_a_slow_consumer_keeps_its_decision_and_a_silent_one_loses_it(client, monkeypatch):
    assert consumer.LEASE_SECONDS + consumer.OUTAGE_SECONDS + 2 * consumer.LOOK_SECONDS < 30
    for name, value in {"LEASE_SECONDS": 1, "RENEW_SECONDS": 0.05, "LOOK_SECONDS": 0}.items():
        monkeypatch.setattr(consumer, name, value)
    monkeypatch.setattr(consumer, "_machine", iter(["here", "there"]).__next__)
    slow, other = (consumer.Consumer(client, "erp", "main") for _ in range(2))
    publish(client, "first")
    held = slow.take(0)
    assert held and other.take(1.5) is None
    slow.stop_reading()
    time.sleep(1.1)
    assert other.take(0) == held
    other.leave()


def test_what_an_earlier_release_left_unacknowledged_comes_first(client, loop):
    publish(client, "first", "second")
    client.xreadgroup("erp", "main", {DECISIONS: ">"}, 1)
    assert [take(loop), take(loop)] == ["first", "second"]


def test_a_lone_consumer_is_given_again_a_decision_whose_acknowledgement_was_lost(client, loop):
    publish(client, "first")
    assert take(loop) == "first"
    (holder,), ((entry_id, _),) = client.xinfo_consumers(DECISIONS, "erp"), client.xrange(DECISIONS)
    client.xclaim(DECISIONS, "erp", holder["name"], 0, [entry_id], force=True)  # as a new primary may have it
    assert take(loop) == "first"


@pytest.mark.parametrize("is_emptied", [False, True])
def test_a_consumer_goes_on_after_a_restore_that_lacks_its_group(server_url, client, tmp_path, is_emptied):
    publish(client, "saved")
    backup.save(client, tmp_path / "file")
    publish(client, "discarded")
    with restock.Client(server_url) as erp:
        loop = erp.decisions("erp", wait=60)
        assert [take(loop), take(loop)] == ["saved", "discarded"]
        if is_emptied:
            client.flushdb()
        restore.restore(client, tmp_path / "file", replace=True)
        publish(client, "new")
        assert take(loop) == "new"
