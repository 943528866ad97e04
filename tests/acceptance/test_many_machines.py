"""An intake and two workers that share nothing but an outside server, found through Sentinel."""

import json
import sys
from collections import Counter
from contextlib import contextmanager, suppress

import pytest
import redis

from restock_connectors.server import connection, liveness
from restock_connectors.server.address import Address
from tests.support.agent import ROOT, Agent, envelope, wait_for
from tests.support.data import alert_kinds, closure, count, day, of_kind, ordered, shop
from tests.support.sentinel import replicated


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    folder = tmp_path_factory.mktemp("machines")
    with replicated(folder) as servers:
        agent = Agent(folder, servers.url)
        agent.servers, agent.gate, agent.redis = servers, folder / "gate", connection.client_for(Address(servers.url))
        try:
            agent.spawn("intake")
            for number in range(2):
                own = {"RESTOCK_HOME": str(folder / f"machine-{number}"), "GATE": str(agent.gate)}
                agent.spawn_command(
                    [sys.executable, "-m", "tests.support.faulty_worker"], own | {"PYTHONPATH": str(ROOT)}
                )
            wait_for(lambda: sum(part.ready for part in liveness.roll_call(agent.redis)) == 3, "all parts")
            yield agent
        finally:
            agent.gate.touch()
            agent.stop()


@pytest.fixture
def agent(machines):
    machines.forget_everything()
    return machines


def shop_of(*skus):
    """Each needs 10."""
    tables = shop(level=10)
    return tables | {name: [tables[name][0] | {"sku": sku} for sku in skus] for name in ("items", "stocking", "stock")}


@contextmanager
def plan_held_up(agent):
    """One worker is busy with the SKU `slow`, and the other has done the rest."""
    agent.gate.unlink(missing_ok=True)
    agent.load(shop_of("A", "B", "slow"))
    asked = agent.send("replan", {"date": day()})
    wait_for(lambda: ordered(agent.decisions()) == 20, "the other batches")
    try:
        yield asked
    finally:
        agent.gate.touch()


def test_a_task_that_always_crashes_is_set_aside_and_its_batch_is_not(agent):
    others = [f"a-{number}" for number in range(31)]
    agent.load(shop_of(*others, "poison"))
    plan = agent.plan()
    (alert,) = of_kind(plan, "alert")
    assert (alert["kind"], alert["severity"], alert["sku"]) == ("set_aside", "critical", "poison")
    assert sorted(order["sku"] for order in of_kind(plan, "order")) == sorted(others)


def test_a_closure_gets_its_alert_while_a_plan_runs_and_only_once(agent):
    with plan_held_up(agent) as asked:
        agent.send("disruptions", closure(9, 2))
        for _ in range(2):
            news = agent.send("disruptions", closure(0, 9), "news")
        wait_for(lambda: alert_kinds(agent.decisions()) == ["disruption"], "the alert")
        assert of_kind(agent.decisions(), "plan") == []
    plan = agent.plan_caused_by(asked)
    agent.plan_caused_by(news)
    assert ordered(plan) == 30  # it was asked for first
    assert of_kind(agent.decisions(), "plan")[0]["counts"] == Counter(event["type"] for event in plan)
    assert alert_kinds(agent.decisions() + agent.plan(1)) == ["disruption"]
    assert len(agent.rejected()) == 1


def test_a_server_out_of_memory_stops_the_intake_and_loses_nothing(agent):
    def troubles():
        return "".join(part.trouble for part in liveness.roll_call(agent.redis))

    with plan_held_up(agent) as asked:
        agent.send("stock", count("shop", -5))
        after = agent.send("replan", {"date": day()})
        agent.redis.config_set("maxmemory", 1)
    try:
        with pytest.raises(redis.OutOfMemoryError):
            agent.send("stock", count("shop", 99))
        wait_for(lambda: "Raise its maxmemory" in troubles(), "the intake to stop")
        assert ordered(agent.decisions()) == 20
    finally:
        agent.redis.config_set("maxmemory", 0)
    assert (ordered(agent.plan_caused_by(asked)), ordered(agent.plan_caused_by(after))) == (30, 5)
    assert agent.rejected() == []


def test_a_plan_outlives_a_failover_and_the_logs_name_it_and_no_password(agent):
    def answers():
        with suppress(*connection.LOST):
            return agent.add(envelope("settings", {}))

    with plan_held_up(agent) as asked:
        with agent.redis.pipeline(transaction=False) as call:
            assert call.set("replicated", 1).wait(1, 9000).execute()[1] == 1
        agent.servers.fail_over()
    wait_for(answers, "the new master")
    plan = agent.plan_caused_by(asked)
    assert ordered(plan) == ordered(agent.decisions()) == 30
    agent.send("stock", count("shop", -5))
    assert ordered(agent.plan()) == 5
    lines = [json.loads(line) for line in agent.log.splitlines()]
    assert all(line.keys() >= {"time", "level", "part", "message"} for line in lines)
    assert plan[0]["planid"] in {line.get("plan") for line in lines}
    assert "s3cr" not in agent.log
