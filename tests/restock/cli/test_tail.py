"""`restock tail`."""

import json
import subprocess

from tests.support.data import ordered, sale, shop


def test_tail_shows_earlier_decisions_and_then_follows(agent):
    agent.load(shop(level=10))
    agent.plan()
    assert "Order 10" in agent.run("tail", "--no-follow").stdout
    tail = agent.spawn("tail", "--json", "--last", 1, stdout=subprocess.PIPE)
    try:
        assert json.loads(tail.stdout.readline())["type"] == "restock.plan"
        agent.send("demand", sale("shop", -4, 0))
        agent.send("stocking", {"sku": "A", "location": "shop", "level": 17})
        agent.plan()
        assert ordered([json.loads(tail.stdout.readline())]) == 3
    finally:
        tail.kill()
        tail.communicate()
