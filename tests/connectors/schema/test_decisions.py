"""One entry in the list of decision types is all that a new type needs."""

import csv

import jsonschema
import openpyxl
import pytest

from restock.cli import decision_tables
from restock_connectors import asyncapi, webhooks
from restock_connectors.files import export
from restock_connectors.schema import events
from restock_connectors.schema.decisions import DECISION_TYPES, DecisionType, Reasoned
from restock_planner.context.decisions import Decision
from tests.support.data import MONDAY


class Markdown(Reasoned):
    """Lower a price."""

    sku: str
    percent: int


DATA = {"date": str(MONDAY), "sku": "A", "percent": 30, "reason": "It expires on Friday."}
DECISION = Decision("markdown-1", "restock.markdown", DATA)


@pytest.fixture
def event():
    DECISION_TYPES.append(DecisionType("markdown", Markdown, "Markdowns", ("sku", "percent")))
    yield events.decision_event(DECISION, "plan-1")
    DECISION_TYPES.pop()


def test_a_new_type_reaches_the_published_schemas(event):
    validator = jsonschema.Draft7Validator(asyncapi.json_schema())
    assert validator.is_valid(event)
    assert not validator.is_valid(event | {"data": DATA | {"percent": "a third"}})
    assert "restock.markdown" in asyncapi.asyncapi()["channels"]["decisions"]["messages"]


def test_a_new_type_reaches_exports(event, tmp_path):
    export.save(tmp_path / "plan.csv", [event])
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert (row["type"], row["sku"], row["percent"]) == ("markdown", "A", "30")
    export.save(tmp_path / "plan.xlsx", [event])
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Orders", "Markdowns"]
    assert [row[:2] for row in book["Markdowns"].values] == [("sku", "percent"), ("A", 30)]


def test_a_new_type_reaches_the_printed_plan_and_its_summary(event, capsys):
    decision_tables.show_plan([event, events.plan_event("plan-1", MONDAY, events.count_by_type([DECISION]), "")])
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("Markdowns", "Percent", "It expires on Friday.", "1 markdown"))


def test_a_webhook_can_ask_for_a_new_type(event):
    given = {"name": "chat", "url_env": "CHAT_URL", "format": "slack", "types": ["markdown"]}
    (hook,) = webhooks.webhooks_in([given], "restock.toml")
    assert hook.wants(event["type"])
