"""Releasing and rejecting held orders, on the command line and by event."""

import re

import jsonschema

from restock_connectors import asyncapi
from tests.support.agent import ROOT, envelope
from tests.support.data import day, of_kind, ordered, write_folder
from tests.support.small_businesses import two_skus


def test_the_command_line_changes_and_rejects_with_who_and_when(agent, tmp_path):
    agent.load(two_skus(), **{"approval.until": day(14)})
    proposals = agent.plan()
    offline = agent.json_lines("plan", write_folder(tmp_path, two_skus()), "--date", day(), "--set", "approval.all=yes")
    assert sorted(each["id"] for each in proposals) == sorted(each["id"] for each in offline[:-1])
    first, second = (row["proposal"] for row in agent.json_lines("approvals")[0])
    assert agent.json_lines("release", first, "--quantity", 25, "--by", "Ada", "--note", "sale")[0]["applied"]
    assert ordered(agent.decisions()) == 25
    again = agent.run("reject", first)
    assert again.returncode == 2 and "Ada already changed" in again.stderr
    assert "rejected" in agent.run("reject", "--supplier", "plant", "--by", "Bo").stdout
    assert not agent.plan() and not agent.plan(1)
    (record,) = agent.json_lines("approvals", "--history")
    assert [(row["proposal"], row["by"], row["action"], row["quantity"]) for row in record] == [
        (second, "Bo", "rejected", 0),
        (first, "Ada", "changed", 25),
    ]
    assert re.fullmatch(r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ", record[0]["time"])
    for event in agent.decisions():
        jsonschema.validate(event, asyncapi.json_schema(event["type"]))


def test_two_approvals_at_one_moment_make_one_order_and_a_list_is_all_or_none(agent):
    agent.load(two_skus(), **{"approval.quantity": 5})
    first, second = ({"proposal": event["id"], "action": "release"} for event in agent.plan())
    approvals = [envelope("approval", data) for data in (first, first | {"quantity": 99}, [second, first])]
    jsonschema.validate(approvals[2], asyncapi.json_schema())
    with agent.redis.pipeline() as together:
        for event in (approvals[0], *approvals):
            agent.add(event, together)
        together.execute()
    (order,) = of_kind(agent.plan_caused_by(approvals[0]["id"]), "order")
    assert (order["quantity"], order["approval"]["by"]) == (10, "erp")
    assert [b"already released" in each[b"reason"] for each in agent.rejected()] == [True, True]
    assert agent.redis.hkeys("restock:state:proposals") == [second["proposal"].encode()]


def test_stored_proposals_and_approvals_still_hold(new_agent):
    new_agent.json_lines("restore", ROOT / "tests/samples/approvals-1.jsonl")
    new_agent.up()
    assert not new_agent.plan(1)
    assert [row["sku"] for row in new_agent.json_lines("release", "--all")[0]["verdicts"]] == ["C"]
    assert [row["quantity"] for row in new_agent.json_lines("approvals", "--history")[0]] == [10, 0, 4]
    assert {each["sku"]: each["quantity"] for each in of_kind(new_agent.plan(7), "proposal")} == {"A": 6, "B": 10}
