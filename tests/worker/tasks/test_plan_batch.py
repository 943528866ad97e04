"""The commit, on a real server with no agent beside it."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from restock_connectors.schema import events
from restock_connectors.state import batch_claims, plans, read
from restock_connectors.state.draft import Draft, Stored
from restock_planner import daily_plan
from restock_worker.tasks import plan_batch
from restock_worker.tasks.plan_skus import decide_together
from tests.support.data import MONDAY, alert_kinds, of_kind, ordered, shop
from tests.support.in_process_agent import InProcessAgent
from tests.support.store import open_plan

RUN = batch_claims.Run("worker", 1)


def published(client):
    return [json.loads(fields[b"event"]) for _, fields in client.xrange("restock:decisions")]


def test_a_batch_that_runs_many_times_at_once_commits_once(client):
    plan = open_plan(client)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: plan_batch.plan_batch(client, plan.id, 0, RUN), range(6)))
    assert [event["type"] for event in published(client)] == ["restock.order", "restock.plan"]


def test_a_batch_that_comes_late_cannot_commit_into_the_next_plan(client):
    first = open_plan(client)
    draft = Draft(Stored(client))
    (late,) = decide_together(draft, ["A"], read.shared_for(draft, MONDAY, {}))
    plan_batch.plan_batch(client, first.id, 0, RUN)
    second = open_plan(client)
    assert not plans.commit(client, first, 0, plans.Batch(["A"], []), draft, late.decisions)
    plan_batch.plan_batch(client, second.id, 0, RUN)
    assert ordered(published(client)) == 10
    assert len(of_kind(published(client), "plan")) == 2


@pytest.mark.parametrize(("step", "planned"), [("needs_of", ["B"]), ("replenish", [])])
def test_a_failure_inside_the_planner_becomes_an_alert(monkeypatch, step, planned):
    """A SKU's own step fails it alone. After the joint steps have begun, no SKU of its group may order."""
    original = getattr(daily_plan, step)

    def fails_for_a(first, *arguments):
        result = original(first, *arguments)
        if (result or first.needs).sku_plan.sku.name == "A":
            raise ZeroDivisionError
        return result

    monkeypatch.setattr(daily_plan, step, fails_for_a)
    tables = shop(level=10)
    for name in ("items", "stocking", "stock"):
        tables[name] += [row | {"sku": "B"} for row in tables[name]]
    state = InProcessAgent(tables).state
    for sku_plan in decide_together(state, ["A", "B"], read.shared_for(state, MONDAY, {})):
        events_of_sku = [events.decision_event(decision, "plan") for decision in sku_plan.decisions]
        if sku_plan.sku.name in planned:
            assert ordered(events_of_sku) == 10
        else:
            assert (alert_kinds(events_of_sku), sku_plan.shipments) == (["unplanned"], [])
