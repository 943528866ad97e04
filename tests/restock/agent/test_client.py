"""`restock.Client`."""

import re
import subprocess
import sys

import pytest

import restock
from tests.support.agent import ROOT
from tests.support.data import count, day, sale, shop


def test_the_client_is_given_again_what_it_did_not_acknowledge(agent, agent_in_environment):
    with restock.Client() as client:
        for name, rows in shop(level=5).items():
            client.send(name, rows)
        with pytest.raises(restock.BadInput, match="column on_hand"):
            client.send("stock", count("shop", "many"))
        asked = client.replan(day())
        agent.plan_caused_by(asked)
        order, end = client.decisions("test", wait=0)
        end.ack()
        assert (order.data["quantity"], end.cause) == (5, asked)
        assert list(client.decisions("test", wait=0)) == [order]
        order.ack()
        assert list(client.decisions("test", wait=0)) == []


def test_the_manuals_round_trip_with_an_erp(agent, agent_in_environment):
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/how-to/connect-an-erp.md").read_text(), re.DOTALL)
    agent.load(shop(level=12))
    agent.plan()
    result = subprocess.run([sys.executable, "-c", script.replace("wait=5", "wait=0")], capture_output=True, text=True)
    assert "PO-1" in result.stdout, result.stderr
    agent.send("demand", sale("shop", 0, 4))
    assert agent.plan(5) == []  # neither ordered again, nor overdue
