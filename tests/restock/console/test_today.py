"""The Today page: what needs attention, search and export."""

import csv
import io
import re

from tests.support.console import renamed, two_stores, words_of
from tests.support.data import count, shop


def test_attention_goes_by_money_and_keeps_an_alert_for_as_long_as_it_stands(agent, script):
    tables = shop(on_hand=-5, level=0)
    for sku, cost in (("dear", 50), ("cheap", 1)):
        for name in ("items", "stocking", "stock"):
            tables[name].append(tables[name][0] | {"sku": sku} | ({"shortage_cost": cost} if name == "items" else {}))
    agent.load(tables, stale_after=99)
    agent.plan()
    assert not agent.plan(1)
    stakes = re.findall(r"([\d.]+) at stake Stockout (\w+)", words_of(script.get("/")))
    assert stakes == [("250", "dear"), ("50", "A"), ("5", "cheap")]
    agent.send("stock", count("shop", 0, 1, sku="dear") | {"on_hand": 3})
    agent.plan(2)
    assert "Stockout dear" not in words_of(script.get("/attention"))


def test_search_filters_and_export_agree_and_cover_all_plans_of_the_date(agent, script):
    agent.load(renamed(two_stores(), {"A": "=1+1"}))
    agent.plan(-1)
    agent.send("stock", [count(name, 0, -1, sku="=1+1") for name in ("east", "west")])
    agent.send("stocking", [{"sku": "=1+1", "location": name, "level": 20} for name in ("east", "west")])
    today = agent.plan()
    agent.send("stocking", {"sku": "=1+1", "location": "hub", "level": 500})
    today += agent.plan()
    goods = [event for event in today if "due" in event["data"]]
    for query, wanted in [
        ({}, today),
        ({"q": "plant"}, today),
        ({"kind": "order"}, [event for event in goods if event["type"] == "restock.order"]),
        ({"q": "EAST =1"}, [event for event in today if event["data"].get("location") == "east"]),
        ({"location": "west", "supplier": "plant"}, [e for e in today if e["data"].get("location") == "west"]),
    ]:
        rows = list(csv.DictReader(io.StringIO(script.get("/export", params=query).content.decode("utf-8-sig"))))
        assert wanted and sorted(row["id"] for row in rows) == sorted(event["id"] for event in wanted)
        assert {row["sku"] for row in rows} == {"'=1+1"}
        assert all(row["reason"] in words_of(script.get("/", params=query)) for row in rows)
    assert "No decision matches" in words_of(script.get("/?q=nothing"))
    assert script.get("/export?format=xlsx").content.startswith(b"PK")
