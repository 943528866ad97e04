"""What must always hold, on random trees over a week of random sales."""

from collections import Counter

import numpy as np
import pytest

from restock_connectors.schema.decisions import moves_goods
from tests.support.data import day, random_business, receipt
from tests.support.in_process_agent import InProcessAgent

SETTINGS = [{}, {"shortage": "lost"}, {"disruption": "dfi"}, {"disruption": "none"}]


def levels_for(seed, tuned):
    """Tuning takes most of the time, and these properties hold whatever the levels."""
    return {"levels": "tuned" if seed < tuned else "service-level"}


@pytest.mark.parametrize("seed", range(32))
@pytest.mark.slow
def test_stock_is_conserved_no_rule_is_broken_and_nothing_is_said_twice(seed):
    tables, settings, random = random_business(seed, skus=1), SETTINGS[seed % 4], np.random.default_rng(seed)
    agent, floor = (
        InProcessAgent(tables, **settings, **levels_for(seed, 4)),
        0 if settings.get("shortage") == "lost" else -np.inf,
    )
    (item,), (supplier,) = tables["items"], tables["suppliers"]
    stock = Counter({row["location"]: max(row["on_hand"], floor) for row in tables["stock"]})
    moving = list(tables["supply"])
    for today in range(7):
        for event in agent.plan(today):
            data = event["data"]
            assert data["reason"].endswith(".") and "nan" not in data["reason"]
            if not moves_goods(event["type"]):
                continue
            assert data["quantity"] > 0 and isinstance(data["quantity"], int)
            moving.append(data | {"id": event["id"]})
            if "source" in data:
                stock[data["source"]] -= data["quantity"]
                assert stock[data["source"]] >= 0
            else:
                assert data["quantity"] % (item["pack_size"] or 1) == 0 and data["quantity"] >= (item["moq"] or 0)
                assert today in (0, 3) or not supplier["order_days"]
                assert not any(
                    row["start"] <= day(today) <= (row["end"] or "9") for row in tables.get("disruptions", [])
                )
        assert agent.plan(today) == []
        coming = {place: sum(row["quantity"] for row in moving if row["location"] == place) for place in stock}
        assert agent.stock(today, "0") == {place: (stock[place], coming[place]) for place in stock}

        for row in [row for row in moving if row["due"] <= day(today)]:
            moving.remove(row)
            stock[row["location"]] += row["quantity"]
            agent.send("receipts", receipt(row["id"], row["quantity"], today))
        for place in stock:
            sold = min(int(random.poisson(4)), stock[place] - floor)
            stock[place] -= sold
            agent.send("demand", {"date": day(today), "sku": "0", "location": place, "quantity": sold})
            if random.random() < 0.3:
                agent.send("stock", {"date": day(today), "sku": "0", "location": place, "on_hand": stock[place]})


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_rows_changes_no_decision(seed):
    tables = random_business(seed)
    backwards = {name: rows[::-1] for name, rows in reversed(tables.items())}
    plans = (InProcessAgent(each, **levels_for(seed, 2)).plan() for each in (tables, backwards))
    first, second = ([(event["id"], event["data"]) for event in plan] for plan in plans)
    assert first == second


@pytest.mark.parametrize("seed", range(10))
def test_news_dated_after_the_plan_changes_no_decision(seed):
    tables = random_business(seed)
    future = {name: tables[name] + [row | {"date": day(1)} for row in tables[name]] for name in ("demand", "stock")}
    plans = (InProcessAgent(each, **levels_for(seed, 2)).plan() for each in (tables, tables | future))
    first, second = ([event["data"] for event in plan] for plan in plans)
    assert first == second
