"""Approvals and what-if, on the command line and by event."""

import re

import jsonschema
import pytest
from celery import Celery

from restock.agent.what_if import dispatch, validation
from restock.cli.what_if import LABELS
from restock_connectors import asyncapi
from restock_connectors.server.address import Address
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput
from tests.support.agent import ROOT, envelope
from tests.support.data import day, of_kind, ordered, shop, steady, write_folder
from tests.support.in_process_agent import InProcessAgent
from tests.support.plants import bom


def two_skus(**more):
    tables = shop(level=10, **more)
    for name in ("items", "stocking", "stock"):
        tables[name].append(tables[name][0] | {"sku": "B"})
    return tables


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


def test_two_verdicts_at_one_moment_make_one_order_and_a_list_is_all_or_none(agent):
    agent.load(two_skus(), **{"approval.quantity": 5})
    first, second = ({"proposal": event["id"], "action": "release"} for event in agent.plan())
    verdicts = [envelope("approval", data) for data in (first, first | {"quantity": 99}, [second, first])]
    jsonschema.validate(verdicts[2], asyncapi.json_schema())
    with agent.redis.pipeline() as together:
        for event in (verdicts[0], *verdicts):
            agent.add(event, together)
        together.execute()
    (order,) = of_kind(agent.plan_caused_by(verdicts[0]["id"]), "order")
    assert (order["quantity"], order["approval"]["by"]) == (10, "erp")
    assert [b"already released" in each[b"reason"] for each in agent.rejected()] == [True, True]
    assert agent.redis.hkeys("restock:state:proposals") == [second["proposal"].encode()]


def test_stored_proposals_and_verdicts_still_hold(new_agent):
    new_agent.json_lines("restore", ROOT / "tests/samples/approvals-1.jsonl")
    new_agent.up()
    assert not new_agent.plan(1)
    assert [row["sku"] for row in new_agent.json_lines("release", "--all")[0]["verdicts"]] == ["C"]
    assert [row["quantity"] for row in new_agent.json_lines("approvals", "--history")[0]] == [10, 0, 4]
    assert {each["sku"]: each["quantity"] for each in of_kind(new_agent.plan(7), "proposal")} == {"A": 6, "B": 10}


def test_a_lost_what_if_task_is_sent_again(agent, monkeypatch):
    agent.load(shop(level=40, forecast=steady(10, sd=0)))
    agent.plan()
    address, send, sent = Address(agent.started["redis_url"]), Celery.send_task, []

    def lose_the_first(*arguments, **options):
        sent.append(arguments)
        return send(*arguments, **options) if len(sent) > 1 else None

    monkeypatch.setattr(Celery, "send_task", lose_the_first)
    monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", (0.1, 120))
    question, skus = validation.checked(Stored(agent.redis), validation.Asking(demand="2", periods="5", labels=LABELS))
    report = dispatch.ask(address, agent.redis, question, skus, lambda done: None)
    assert (len(sent), report["today"]["demand"], report["what_if"]["demand"]) == (2, 50, 100)


def test_a_what_if_runs_on_the_workers_and_changes_nothing(agent):
    tables = two_skus(on_hand=30, lead_time=1, forecast=steady(10, sd=0), bom=[bom("C", "B")])
    tables["stocking"][0]["level"] = 40
    tables["items"].append({"sku": "C"})
    agent.load(tables)
    agent.plan()

    def store():
        keys = [key for key in agent.redis.keys("restock:*") if not re.search(b":celery:|:schedule", key)]
        return {
            key: (agent.redis.hgetall if agent.redis.type(key) == b"hash" else agent.redis.dump)(key) for key in keys
        }

    before = store()
    (report,) = agent.json_lines("what-if", "--close", "plant", "--from", day(3), "--to", day(7), "--periods", 20)
    assert (report["today"]["cost"], report["what_if"]["cost"], report["what_if"]["fill_rate"]) == (400, 910, 0.85)
    assert "assembly" in report["left_out"]["B"]
    shown = agent.run("what-if", "--demand", "150%", "--set", "shortage=lost", "--sku", "A", "--periods", 10).stdout
    assert "What if demand is 150% of the forecast from 2026-03-02, and shortage is lost?" in shown
    assert store() == before


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Nothing is changed"),
        ({"close": ["plnt"]}, "Did you mean 'plant'"),
        ({"demand": "120"}, "--demand: '120' is out of range. Give a factor like 1.2"),
        ({"capacity": {"plant": "-5%"}}, "--capacity"),
        ({"demand": "2", "end": day(-1)}, "--to: 2026-03-01 is before the latest plan"),
        ({"demand": "2", "start": day(30), "periods": "10"}, "--from: .* is past the last date"),
        ({"settings": {"period": "week"}}, "cannot change period"),
    ],
)
def test_a_bad_question_is_refused_with_its_mend(given, words):
    (in_process := InProcessAgent(shop(level=10))).plan()
    with pytest.raises(BadInput, match=words):
        validation.checked(in_process.state, validation.Asking(**given, labels=LABELS))


def test_a_change_in_the_middle_of_a_week_holds_for_that_week():
    (in_process := InProcessAgent(shop(level=10), period="week")).plan()
    question, _ = validation.checked(
        in_process.state, validation.Asking(demand="2", start=day(8), end=day(10), labels=LABELS)
    )
    assert (question.start, question.end) == (day(7), day(13))
