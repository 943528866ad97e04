"""Webhooks, and `restock undelivered`."""

import base64
import json
import os
import time
from email.utils import formatdate

import pytest
from standardwebhooks import Webhook

from restock_connectors.server import consumer_groups
from restock_connectors.state import webhook_attempts
from tests.support.agent import free_port, wait_for
from tests.support.data import closure, count, shop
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


def test_a_receiver_may_ask_for_a_long_wait_rotate_its_key_or_be_gone(running_agent, new_agent):
    (agent := running_agent).forget_everything()
    port, other = free_port(), "whsec_" + base64.b64encode(b"the key that is being brought in").decode()
    (new_agent.home / "restock.toml").write_text(HOOKS.format(port).rpartition("[[webhooks]]")[0])
    new_agent.environment |= {"ERP_SECRET": f"{other} {SECRET}", "NO_PROXY": "127.0.0.1"}
    new_agent.environment["RESTOCK_REDIS_URL"] = agent.started["redis_url"]
    new_agent.spawn("webhooks", new_agent.home)
    wait_for(lambda: consumer_groups.all_groups(agent.redis), "the sender")
    tables = shop(level=5)
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": sku} for sku in ("B", "C")]
    agent.load(tables, schedule="off")
    tomorrow = formatdate(time.time() + 86_400, usegmt=True)
    with receiver(port, lambda _, calls: 410 if calls else (503, {"Retry-After": tomorrow})) as calls:
        orders = [event["id"] for event in agent.plan() if event["type"] == "restock.order"]
        assert wait_for(lambda: webhook_attempts.of_webhook(agent.redis, "erp").next) > time.time() + 80_000
        new_agent.json_lines("undelivered", "--skip", "erp")
        wait_for(lambda: agent.redis.xlen("restock:undelivered") == 3)
    assert [status for *_, status in calls] == [503, 410]
    assert [Webhook(key).verify(calls[0][2], calls[0][1])["id"] for key in (SECRET, other)] == [orders[0]] * 2
    assert orders[0] in wait_for(lambda: agent.alerts("undelivered"))[0]["decisions"]
    with receiver(port) as calls:
        assert new_agent.run("undelivered", "--resend", new_agent.home).returncode == 0
        agent.send("stock", count("shop", -1))
        orders += [event["id"] for event in agent.plan() if event["type"] == "restock.order"]
        wait_for(lambda: len(calls) == 4)
    assert [headers["webhook-id"] for _, headers, *_ in calls] == orders
