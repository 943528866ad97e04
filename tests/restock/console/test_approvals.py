"""The Approvals page."""

import restock
from tests.support.agent import wait_for
from tests.support.buying import catalogue
from tests.support.console import words_of
from tests.support.data import ordered, shop


def test_an_approval_that_waits_in_the_stream_is_shown_and_not_given_twice(agent, script):
    agent.load(shop(level=10), **{"approval.all": True})
    (proposal,) = agent.plan()
    agent.redis.hset("restock:hold", "by", "a backup")
    try:
        assert script.post("/approvals", data={"proposal": proposal["id"], "action": "release"}).status_code == 303
        assert "Release queued" in words_of(script.get("/"))
        second = script.post("/approvals", data={"proposal": proposal["id"], "action": "reject"})
        assert "already in the queue" in words_of(second, 400)
    finally:
        agent.redis.delete("restock:hold")
    wait_for(lambda: ordered(agent.decisions()) == 10)


def test_a_purchase_order_is_changed_in_the_console_released_by_a_client_and_exported(agent, script, tmp_path):
    tables = catalogue({"A": {"level": 150}, "B": {"level": 100}}, supplier={"min_order_value": 900})
    agent.load(tables, **{"approval.value": 500})
    first, second = agent.plan()
    assert "2 lines from plant shop" in words_of(script.get("/approvals"))
    script.post("/approvals", data={"proposal": first["id"], "action": "release", "quantity": "100"})
    assert "below the minimum" in words_of(script.get("/approvals")).lower() and not ordered(agent.decisions())

    with restock.Client(agent.started["redis_url"]) as client:
        client.release(second["data"]["purchase_order"], quantities={second["id"]: 110}, by="Ada")
    (warning,) = wait_for(lambda: agent.alerts("terms_not_met"))
    assert "60 below the minimum" in warning["reason"] and ordered(agent.decisions()) == 210
    agent.run("export", str(path := tmp_path / "po.csv"), "--purchase-order", warning["purchase_order"])
    kinds = [line.partition(",")[0] for line in path.read_text().splitlines()[1:]]
    assert kinds == ["order", "order", "purchase_order", "alert"]
