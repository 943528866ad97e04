"""Webhooks, and `restock undelivered`."""

import base64
import json
import os

import pytest
from standardwebhooks import Webhook

from tests.support.agent import free_port, wait_for
from tests.support.data import closure, shop
from tests.support.receiver import receiver

SECRET = "whsec_" + base64.b64encode(b"thirty-two bytes, for tests only").decode()
HOOKS = """schedule = "off"
[[webhooks]]
name = "erp"
url = "http://127.0.0.1:{0}/orders"
secret_env = "ERP_SECRET"
types = ["order"]
first_retry = 0.05
timeout = 1
[[webhooks]]
name = "chat"
url = "http://127.0.0.1:{0}/chat"
format = "slack"
first_retry = 0.05
"""


@pytest.fixture
def agent(new_agent):
    """An agent of its own, with two webhooks whose receiver is not listening yet."""
    new_agent.environment |= {"ERP_SECRET": SECRET, "NO_PROXY": "127.0.0.1"}
    new_agent.port = free_port()
    (new_agent.home / "restock.toml").write_text(HOOKS.format(new_agent.port))
    new_agent.up(new_agent.home)
    return new_agent


def test_webhooks_are_signed_and_outlast_a_receiver_that_is_down_slow_or_failing(agent):
    tables = shop(level=5, disruptions=[closure(3, 4, "<!channel>") | {"supplier": "<!here> & co"}])
    tables["suppliers"].append({"supplier": "<!here> & co", "lead_time": 1})
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": sku} for sku in ("bad", "last")]
    agent.load(tables)
    orders = [event for event in agent.plan() if event["type"] == "restock.order"]
    wait_for(lambda: agent.redis.hexists("restock:state:webhook-attempts", "erp"), "a failed attempt")
    (sender,) = (part["pid"] for part in agent.status()["parts"] if part["role"] == "webhooks")
    os.kill(sender, 9)

    def answer(body, calls):
        earlier = sum(path == "/orders" for path, *_ in calls)
        return (
            200
            if "text" in body
            else [500, "slow"][earlier]
            if earlier < 2
            else 422
            if body["data"]["sku"] == "bad"
            else 200
        )

    def taken(calls, wanted="/orders"):
        return [
            Webhook(SECRET).verify(body, headers) if wanted == "/orders" else json.loads(body)
            for path, headers, body, status in calls
            if (path, status) == (wanted, 200)
        ]

    with receiver(agent.port, answer) as calls:
        wait_for(lambda: len(taken(calls)) == 2 and agent.redis.xlen("restock:undelivered") and taken(calls, "/chat"))
    assert taken(calls) == [each for each in orders if each["data"]["sku"] != "bad"]
    assert "&lt;!here&gt; &amp; co" in taken(calls, "/chat")[0]["text"]
    ((letter,),) = agent.json_lines("undelivered")
    assert (letter["event"]["data"]["sku"], letter["reason"]) == ("bad", "it answered 422")
    with receiver(agent.port) as calls:
        assert agent.run("undelivered", "--resend", agent.home).returncode == 0
    assert (taken(calls), agent.redis.xlen("restock:undelivered")) == ([letter["event"]], 0)
