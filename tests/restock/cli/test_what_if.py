"""`restock what-if`."""

import re

import pytest

from tests.support.data import day, sale, shop, steady
from tests.support.plants import bom
from tests.support.small_businesses import two_skus


def test_a_what_if_runs_on_the_workers_and_changes_nothing(agent):
    tables = two_skus(on_hand=30, lead_time=1, forecast=steady(10, sd=0), bom=[bom("C", "B")])
    tables["stocking"][0]["level"] = 40
    tables["items"].append({"sku": "C"})
    agent.load(tables)
    agent.plan()

    def store():
        keys = [key for key in agent.redis.keys("restock:*") if not re.search(b":celery:|:schedule", key)]
        return {
            key: (agent.redis.hgetall if agent.redis.type(key) == b"hash" else agent.redis.dump)(key) for key in keys
        }

    before = store()
    (report,) = agent.json_lines("what-if", "--close", "plant", "--from", day(3), "--to", day(7), "--periods", 20)
    assert (report["today"]["cost"], report["what_if"]["cost"], report["what_if"]["fill_rate"]) == (400, 910, 0.85)
    assert "assembly" in report["left_out"]["B"]
    shown = agent.run("what-if", "--demand", "150%", "--set", "shortage=lost", "--sku", "A", "--periods", 10).stdout
    assert "What if demand is 150% of the forecast from 2026-03-02, and shortage is lost?" in shown
    assert store() == before


def test_a_what_if_asks_about_a_promotion_around_a_closed_day(agent):
    agent.load(shop(on_hand=40, demand=[sale("shop", 10, offset) for offset in range(-84, 0)]))
    agent.send("holidays", {"date": day(9), "name": "Stocktaking", "closed": True})
    agent.plan()
    window = "--from", day(7), "--to", day(13), "--periods", 21
    (report,) = agent.json_lines("what-if", "--promotion", "20%", *window)
    assert report["today"]["demand"] == pytest.approx(200, rel=0.05)
    assert report["difference"]["demand"] == pytest.approx(6 * 10 * 0.73, rel=0.4)  # the guess for 20% off
    refused = agent.run("what-if", "--promotion", 20, *window)
    assert (refused.returncode, "0.2" in refused.stderr) == (2, True)
