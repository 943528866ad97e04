"""`restock pause` and `restock resume`, and the pause that follows a restore."""

import json
import time

import restock
from restock_connectors.state import backup, pause, restore
from tests.support.console import web, words_of
from tests.support.data import closure, count, of_kind, ordered, shop, supply
from tests.support.live_shop import LATER_TODAY, NOW, TODAY, as_if_started_yesterday, due_in, live_shop


def test_a_pause_holds_back_urgent_plans_but_not_events_or_replans(agent):
    agent.load(shop(level=10))
    agent.plan()
    agent.json_lines("pause")
    agent.send("stock", count("shop", -4))
    assert ordered(agent.plan()) == 4
    published, strike = agent.decisions(), agent.send("disruptions", closure(1, 5))
    agent.wait_until_applied()
    time.sleep(0.7)
    assert agent.decisions() == published
    agent.json_lines("resume")
    assert "disruption" in [each["kind"] for each in of_kind(agent.plan_caused_by(strike), "alert")]


def test_resume_makes_the_plan_that_is_overdue(agent):
    agent.load(live_shop())
    agent.plan(NOW - 1)
    pause.pause(agent.redis)
    agent.send("settings", due_in(-60))
    agent.wait_until_applied()
    agent.json_lines("resume")
    assert ordered(agent.plan_caused_by(f"schedule-{TODAY}")) == 0


def test_a_restore_on_a_running_schedule_orders_nothing_and_lists_the_later_orders(agent, tmp_path):
    agent.load(live_shop(), **due_in(-5))
    agent.wait_until_applied()
    backup.save(agent.redis, tmp_path / "file")
    as_if_started_yesterday(agent)
    with restock.Client(agent.started["redis_url"]) as erp:
        (order := next(erp.decisions("erp", types=["order"]))).ack()
        result = agent.run("restore", tmp_path / "file", "--replace")
        as_if_started_yesterday(agent)
        assert order.id in result.stdout and "restock resume" in " ".join(result.stderr.split())
        status = json.loads(agent.run("status", "--json").stdout)
        assert status["paused"] and [(row["id"], row["quantity"]) for row in status["later_orders"]] == [(order.id, 10)]
        with web(agent, authorization=f"Bearer {agent.token}") as script:
            assert "a backup was restored" in words_of(script.get("/health"))
        assert list(erp.decisions("erp", types=["order"], wait=1.2)) == []
    agent.send("supply", supply("PO-1", 10, NOW + 2, decision=order.id))
    agent.wait_until_applied()
    assert agent.json_lines("resume") == [{"paused": False, "was_paused": True, "later_orders": []}]
    assert ordered(agent.plan_caused_by(f"schedule-{TODAY}")) == 0


def test_a_request_that_waited_in_the_backup_is_rejected_and_a_new_one_ends_the_pause(agent, tmp_path):
    agent.load(live_shop(), **LATER_TODAY)
    agent.wait_until_applied()
    pause.pause(agent.redis)
    agent.redis.hset("restock:hold", "by", "a backup")
    agent.send("replan", {"date": str(TODAY)})
    backup.save(agent.redis, tmp_path / "file")
    pause.resume(agent.redis, [])
    agent.settle()
    restore.restore(agent.redis, tmp_path / "file", replace=True)
    agent.settle()
    assert agent.decisions() == [] and b"Ask again" in agent.rejected()[0][b"reason"]
    assert ordered(agent.plan(NOW)) == 10
    assert agent.redis.hmget("restock:state:meta", [pause.BY_COMMAND, pause.BY_RESTORE]) == [None, None]


def test_a_replan_after_a_restore_warns_of_the_orders_that_nobody_has_reported(agent, tmp_path):
    agent.load(live_shop(), **LATER_TODAY)
    agent.wait_until_applied()
    backup.save(agent.redis, tmp_path / "file")
    (order,) = (event for event in agent.plan(NOW) if event["type"] == "restock.order")
    agent.json_lines("restore", tmp_path / "file", "--replace")
    assert order["id"] in agent.run("replan").stderr
