"""Promotions on a SKU's page."""

from tests.support.console import ODD, words_of
from tests.support.data import day, of_kind, sale, shop


def test_an_uplift_is_added_bought_for_at_once_and_withdrawn(agent, script):
    agent.load(shop(demand=[sale("shop", 10, offset) for offset in range(-84, 0)]))
    agent.plan()

    def send(action, status=200, **fields):
        data = {"action": action, "sku": "A", "id": ODD, "start": day(), "end": day(9)} | fields
        reply = script.post("/promotions", data=data, follow_redirects=True)
        assert "<img src=x" not in reply.text
        agent.settle()
        return words_of(reply, status)

    assert "is before start" in send("add", 400, end=day(-1))
    assert "a percentage from 0 to 100" in send("add", 400, discount="120")
    assert "Did you mean 'shop'" in send("add", 400, location="shpo")
    page = send("add", uplift="3")
    assert "demand \u00d7 3 200 Withdraw" in page
    assert "Error 0% of sales" in page
    assert "60 more for the uplift" in of_kind(agent.decisions(), "order")[-1]["reason"]
    assert "None is running or to come" in send("withdraw")
