"""The Approvals page."""

import csv

import pytest

import restock
from tests.support.agent import wait_for
from tests.support.buying import catalogue
from tests.support.console import words_of
from tests.support.data import of_kind, ordered, shop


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
    result = agent.run("export", path, "--purchase-order", second["data"]["purchase_order"])
    assert warning["purchase_order"] in result.stdout
    assert exported(path) == [("order", "100"), ("order", "110"), ("purchase_order", "")]


def exported(path):
    return [(row["type"], row["quantity"]) for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())]


@pytest.mark.slow
def test_a_purchase_order_that_is_partly_decided_is_exported_as_it_stands(agent, tmp_path):
    agent.load(catalogue({sku: {"level": 50} for sku in "ABC"}), **{"approval.all": True})
    first, second, _ = agent.plan()
    agent.send("approval", {"proposal": second["id"], "action": "reject"})
    said = agent.run("release", first["id"], "--quantity", 30).stdout
    (order,) = of_kind(agent.decisions(), "order")
    assert f"Ordered as purchase order {order['purchase_order']}." in said
    (result,) = agent.json_lines(
        "export", path := tmp_path / "po.csv", "--purchase-order", first["data"]["purchase_order"]
    )
    assert sorted(exported(path)) == [("order", "30"), ("proposal", "50"), ("purchase_order", "")]
    assert [note.partition(",")[0] for note in result["notes"][1:]] == ["Still held", "Rejected or withdrawn"]
