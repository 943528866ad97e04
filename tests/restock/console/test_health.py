"""The Health page and the metrics."""

from prometheus_client.parser import text_string_to_metric_families

from tests.support.agent import wait_for
from tests.support.console import ODD, words_of
from tests.support.data import count, ordered, shop


def test_health_and_metrics_tell_the_same(agent, script):
    agent.load(shop(level=10))
    agent.send("stock", {"sku": ODD})
    assert ordered(agent.plan()) == 10
    words = words_of(script.get("/health"))
    assert "Workers ready 1 Rejected events 1" in words and "column date: it is blank" in words and "1 order" in words

    def metrics():
        families = text_string_to_metric_families(script.get("/metrics").text)
        return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}

    assert (
        metrics().items()
        >= {
            ("restock_parts_ready", "worker"): 1,
            ("restock_decisions", "order"): 1,
            ("restock_rejected_events",): 1,
            ("restock_intake_lag_seconds",): 0,
        }.items()
    )
    agent.redis.hset("restock:hold", "by", "a backup")
    try:
        agent.send("stock", count("shop", 1))
        wait_for(lambda: metrics()["restock_intake_lag_seconds",] > 0)
        assert "Events waiting 1" in words_of(script.get("/health"))
    finally:
        agent.redis.delete("restock:hold")
