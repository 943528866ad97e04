"""A plant through the queue, against a workshop that moves the physical stock."""

import numpy as np

from tests.support.data import closure, day, of_kind, receipt, sale
from tests.support.plants import by_sku, workshop

PARTS = {"bike": {"wheel": 2, "frame": 1}, "trike": {"wheel": 3, "frame": 1}, "frame": {"tube": 4}}
LEVELS = {"bike": 8, "trike": 4, "frame": 22, "wheel": 85, "tube": 190}
CLOSED = range(9, 15)


def test_no_components_stock_goes_below_zero(agent):
    random, stock = np.random.default_rng(3), {"bike": 8, "trike": 4, "frame": 10, "wheel": 57, "tube": 102}
    agent.load(workshop(stock, LEVELS, PARTS, bought=["wheel", "tube"]))
    coming, ran_out, made = [], set(), dict.fromkeys(PARTS, 0)
    for today in range(30):
        capacity = {sku: int(random.choice([0, 14], p=[0.15, 0.85])) for sku in PARTS}
        agent.send("capacity", [{"sku": sku, "date": day(today), "base": base} for sku, base in capacity.items()])
        plan = agent.plan(today)
        assert today % 5 or agent.plan(today) == []
        for sku, quantity in by_sku(plan, "production").items():
            assert quantity <= capacity[sku]
            made[sku] += quantity
            for part, units in PARTS[sku].items():
                stock[part] -= units * quantity
                assert stock[part] >= 0, f"{part} on day {today}"
        coming += [event for event in plan if event["type"] in ("restock.production", "restock.order")]
        if today == CLOSED[0] - 1:
            agent.send("disruptions", closure(CLOSED[0], CLOSED[-1]))
            agent.settle()
        ran_out |= {part for part in ("wheel", "frame", "tube") if stock[part] < 4}
        arrived = [each for each in coming if each["data"]["due"] <= day(today)]
        for each in arrived:
            stock[each["data"]["sku"]] += each["data"]["quantity"]
            coming.remove(each)
        agent.send("receipts", [receipt(each["id"], each["data"]["quantity"], today) for each in arrived])
        for sku, rate in (("bike", 4), ("trike", 2)):
            stock[sku] -= (sold := int(random.poisson(rate)))
            agent.send("demand", sale("works", sold, today, sku=sku))

    published = agent.decisions()
    assert by_sku(published, "production") == made, "something was decided between the plans"
    assert ran_out == {"wheel", "frame", "tube"} and min(made.values()) > 40
    assert stock["bike"] > -10 and stock["trike"] > -10, "the backlog from the closure was never cleared"
    assert not {each["date"] for each in of_kind(published, "order")} & set(map(day, CLOSED))
    assert len({event["id"] for event in published}) == len(published)
    assert agent.rejected() == []


def test_news_of_todays_capacity_is_acted_on_at_once(agent):
    limits = [{"sku": "bike", "base": 2}]
    agent.load(workshop({"bike": 0, "wheel": 40}, {"bike": 8, "wheel": 16}, {"bike": {"wheel": 2}}, capacity=limits))
    assert by_sku(agent.plan(), "production") == {"bike": 2}
    news = agent.send("capacity", {"sku": "bike", "date": day(), "base": 7})
    assert by_sku(agent.plan_caused_by(news), "production") == {"bike": 5}
