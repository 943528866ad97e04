"""Services that are started one by one on a managed server: a failover, and the alerts about the agent itself."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from prometheus_client.parser import text_string_to_metric_families

from restock_connectors.server import connection, consumer_groups, liveness
from restock_connectors.server.address import Address
from restock_worker.services.monitor import CHECKS_IN_A_ROW, Monitor
from restock_worker.services.overdue_plan import overdue_plan
from tests.support.agent import Agent, wait_for
from tests.support.console import web, words_of
from tests.support.data import count, ordered
from tests.support.live_shop import LATER_TODAY, NOW, TODAY, ZONE, as_if_started_yesterday, due_in, live_shop
from tests.support.one_address import OneAddress


@pytest.fixture
def managed(tmp_path):
    """An agent with no scheduler, and no supervisor to start a service again."""
    with OneAddress(tmp_path) as servers:
        agent = Agent(tmp_path, servers.url)
        agent.servers, agent.redis = servers, connection.client_for(Address(servers.url))
        agent.environment["RESTOCK_TOKEN"] = "a token that is only for this test"
        try:
            agent.spawn("intake"), agent.spawn("worker", "--workers", 1), agent.spawn("console", "--port", 0)
            wait_for(lambda: sum(each.ready for each in liveness.roll_call(agent.redis)) == 3, "the services")
            agent.started = agent.status()
            yield agent
        finally:
            agent.stop()


@pytest.mark.slow
def test_the_services_follow_a_failover_and_tell_of_a_missing_scheduler_and_an_idle_consumer(managed):
    agent = managed
    consumer_groups.create(agent.redis, "erp", from_start=True)
    agent.load(live_shop(), **due_in(-60), **{"overdue.acknowledgement": 0})
    assert ordered(agent.plan(NOW - 1)) == 10
    agent.servers.wait_for_replica()
    agent.servers.fail_over(kill=False)
    agent.redis.connection_pool.disconnect()
    agent.send("stock", count("shop", -3, NOW - 2))
    assert ordered(agent.plan(NOW - 1)) == 3
    assert [process.poll() for process in agent.processes] == [None] * 3 and "is restarting" not in agent.log

    wait_for(lambda: agent.alerts("plan_overdue") and agent.alerts("unacknowledged"), "the alerts")
    second = Monitor(agent.redis)
    for _ in range(CHECKS_IN_A_ROW):
        second.check()
    (overdue,), (waiting,) = agent.alerts("plan_overdue"), agent.alerts("unacknowledged")
    assert (overdue["plan_date"], "No scheduler is running" in overdue["reason"]) == (str(TODAY), True)
    assert (waiting["group"], waiting["decisions"][0]) == ("erp", agent.decisions()[0]["id"])
    status, lag = agent.status(), len(agent.decisions())
    assert status["plan_overdue"] and [(each["group"], each["lag"]) for each in status["consumers"]] == [("erp", lag)]
    with web(agent, authorization=f"Bearer {agent.token}") as script:
        families = text_string_to_metric_families(script.get("/metrics").text)
        metrics = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
        assert (metrics["restock_plan_overdue",], metrics["restock_consumer_lag", "erp"]) == (1, lag)
        assert 0 < metrics["restock_feed_age_seconds", "stock"] < metrics["restock_feed_age_seconds", "items"]
        words = words_of(script.get("/health"))
        assert "No scheduler is running" in words and f"erp Overdue {lag}" in words
        agent.plan(NOW)
        assert "restock_plan_overdue 0.0" in script.get("/metrics").text


def test_with_every_service_running_a_plan_is_overdue_only_after_the_time_allowed(agent):
    agent.load(live_shop(), **LATER_TODAY | {"schedule": "23:00", "overdue.plan": 30})
    agent.plan(NOW - 1)
    as_if_started_yesterday(agent)
    due = datetime.combine(TODAY, time(23), ZoneInfo(ZONE))
    late = [overdue_plan(agent.redis, due + timedelta(minutes=minutes)) for minutes in (-1, 28, 31)]
    assert [each and each.day for each in late] == [None, None, TODAY]
