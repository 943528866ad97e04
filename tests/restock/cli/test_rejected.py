"""`restock rejected` and `restock resend`."""

import json

import pytest

from restock.cli import rejected
from restock_planner.common.errors import BadInput
from tests.support.agent import envelope
from tests.support.data import count, ordered, shop


def test_rejected_events_are_listed_fixed_and_sent_again(agent, tmp_path):
    agent.load(shop(level=10))
    for event in [envelope("stock", count("shop", units)) for units in (1, "four")]:
        agent.add(event)
    agent.settle()
    (line,) = agent.json_lines("rejected")
    assert "column on_hand" in line["reason"]
    (file := tmp_path / "fixed.jsonl").write_text(json.dumps(line))
    with pytest.raises(BadInput, match="line 1: stock, row 1, column on_hand"):
        rejected.resend(file, [], as_json=True)
    assert ordered(agent.plan()) == 9
    file.write_text(json.dumps(line).replace('"four"', "-4"))
    agent.json_lines("resend", file)
    assert (ordered(agent.plan()), agent.rejected()) == (5, [])
    file.write_text(json.dumps(line).replace('"four"', "4"))
    again = agent.run("resend", file)
    assert again.returncode == 2 and "Give it a new id" in again.stderr
