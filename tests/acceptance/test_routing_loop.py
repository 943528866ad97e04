"""A week of routes through the running agent."""

import numpy as np

from tests.support.data import of_kind, sale
from tests.support.routing import checked_routes, stations
from tests.support.small_businesses import PLACES


def test_a_week_through_the_queue_keeps_every_station_in_its_window(agent):
    random, stock = np.random.default_rng(0), dict.fromkeys(PLACES, 0)
    tables = stations(PLACES, most=100, vehicles={"count": 2, "capacity": 200})
    agent.load(tables, **{"receipts": "assumed", "routing.seconds": 0.02, "routing.horizon": 4})
    visits = 0
    for today in range(7):
        published = agent.plan(today)
        visits += sum(len(route["stops"]) for route in checked_routes(published, "depot", capacity=200))
        for allocation in of_kind(published, "allocation"):
            stock[allocation["location"]] += allocation["quantity"]
        sales = [sale(name, int(random.integers(10, 41)), today) for name in PLACES]
        stock = {each["location"]: stock[each["location"]] - each["quantity"] for each in sales}
        assert all(0 <= units <= 100 for units in stock.values())
        assert agent.plan(today) == []
        agent.send("demand", sales)
    assert visits < 0.7 * 7 * len(PLACES)
