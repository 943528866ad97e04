"""The Approvals page."""

from tests.support.agent import wait_for
from tests.support.console import words_of
from tests.support.data import ordered, shop


def test_an_approval_that_waits_in_the_stream_is_shown_and_not_given_twice(agent, script):
    agent.load(shop(level=10), **{"approval.all": True})
    (proposal,) = agent.plan()
    agent.redis.hset("restock:hold", "by", "a backup")
    try:
        assert script.post("/approvals", data={"proposal": proposal["id"], "action": "release"}).status_code == 303
        assert "Release queued" in words_of(script.get("/"))
        second = script.post("/approvals", data={"proposal": proposal["id"], "action": "reject"})
        assert "already in the queue" in words_of(second, 400)
    finally:
        agent.redis.delete("restock:hold")
    wait_for(lambda: ordered(agent.decisions()) == 10)
