"""`restock.Client`."""

import json
import re
from decimal import Decimal

import pandas as pd
import pytest

import restock
from tests.support.agent import ROOT
from tests.support.data import MONDAY, count, day, sale, shop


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


def test_load_sends_many_tables_and_waits_for_their_plan(agent, agent_in_environment):
    lines = (sale("shop", Decimal("0.5"), 0) | {"date": MONDAY, "id": f"line-{at % 2500}"} for at in range(5000))
    stock = pd.DataFrame([count("shop", 3000)])
    with restock.Client(source="erp") as client:
        client.load(shop(level=600) | {"stock": stock, "demand": lines}, replan=MONDAY)
        (order,) = client.decisions("test", types=["order"], wait=0)
    assert order.data["quantity"] == 600 - (3000 - 2500)  # lines with one key add up, although they fill two events
    sent = [json.loads(fields[b"event"]) for _, fields in agent.redis.xrevrange("restock:events", count=3)]
    assert [(each["type"], each["source"]) for each in sent[1:]] == [("restock.demand", "erp")] * 2


def test_load_says_what_is_refused(agent, agent_in_environment):
    cycle = {"locations": [{"location": "a", "source": "b"}, {"location": "b", "source": "a"}]}
    with restock.Client() as client:
        client.load(shop(level=5))
        before = agent.redis.xlen("restock:events")
        with pytest.raises(restock.BadInput, match="stock, row 2, column on_hand"):
            client.load({"demand": sale("shop", 1, -1), "stock": [count("shop", 1), count("shop", "many")]})
        with pytest.raises(restock.BadInput, match=r"replan: .* is not a date"):
            client.load(shop(), replan="Monday")
        assert agent.redis.xlen("restock:events") == before
        for date in (None, day()):
            with pytest.raises(restock.BadInput, match="locations, column source"):
                client.load(cycle, replan=date)
        with pytest.raises(restock.BadInput, match=day(-1)):
            client.load({}, replan=day(-1))


def test_the_manuals_round_trip_with_an_erp(agent, agent_in_environment, capsys):
    page = (ROOT / "docs/how-to/connect-an-erp.md").read_text()
    send, carry_out = re.findall(r"```python\n(.*?)```", page.replace("wait=5", "wait=0"), re.DOTALL)
    tables = shop(level=12, item={"sku": "0017"}, stocking={"sku": "0017", "location": "main"}, stock=[])
    agent.load(tables)
    exec(send, {})
    exec(carry_out, {})
    assert re.match(r"PO-\w+ Order 10:", capsys.readouterr().out)
    agent.send("demand", sale("main", 0, 4, sku="0017"))
    assert agent.plan(5) == []  # neither ordered again, nor overdue
