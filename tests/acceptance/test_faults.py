"""The short form of `benchmarks/faults.py`, and a disk that fills."""

import json
import random
import sys
from contextlib import suppress

import psutil
import pytest
import redis

from tests.support.agent import Agent, envelope, wait_for
from tests.support.data import count
from tests.support.faults import FREEZE, KILLS, PAUSE, RESTORE, FaultRun


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    agent = Agent(tmp_path_factory.mktemp("faults"))
    try:
        yield FaultRun(agent, seed=1, skus=32)
    finally:
        agent.stop()


def test_no_kill_freeze_or_restore_loses_doubles_or_changes_a_decision(trial):
    others = [kill for kill in KILLS if kill not in ("all", "worker")]
    days = [trial.run_day(fault) for fault in ("all", "consumer dies before", "consumer dies after", FREEZE)]
    trial.add_spares("intake", "scheduler", "worker")
    for fault in [*random.Random(1).sample(others, len(others)), PAUSE, "worker", RESTORE]:
        days.append(trial.run_day(fault))
    assert [day for day in [*days, trial.finish()] if day.lost or day.doubled] == []
    assert [day.repeats for day in days if day.fault == "consumer dies after"] == [1]
    assert "set_aside" not in {event["data"].get("kind") for event in trial.agent.decisions()}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit the files of a running process")
def test_a_full_disk_stops_the_server_and_loses_nothing_that_it_acknowledged(trial):
    agent, acknowledged = trial.agent, []
    (server,) = (each for each in trial.up.children() if "valkey" in each.name())
    written = max(file.stat().st_size for file in (agent.home / "data").rglob("*.aof"))
    server.rlimit(psutil.RLIMIT_CORE, (0, 0))
    server.rlimit(psutil.RLIMIT_FSIZE, (written + 20_000,) * 2)
    with suppress(redis.ConnectionError):
        for number in range(1000):
            agent.add(envelope("stock", count("hub", 1, sku=f"new-{number}")))
            acknowledged.append(f"new-{number}")
    assert 0 < len(acknowledged) < 1000
    wait_for(trial.services_are_ready)
    agent.settle()
    assert all(skus is not None for skus in agent.redis.hmget("restock:state:skus", acknowledged))
    assert any("cannot write to the disk" in json.loads(line)["message"] for line in agent.log.splitlines())
