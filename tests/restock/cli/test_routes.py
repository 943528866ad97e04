"""`restock routes`, and routes in the running agent."""

import json

import numpy as np

from tests.support.data import day, of_kind, sale, write_folder
from tests.support.routing import checked_routes, stations

PLACES = {"east": (30, 0), "north": (0, 40), "<b>far</b>": (30, 40), "west": (-25, 5)}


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


def test_the_command_prints_the_horizon_and_draws_it(new_agent, tmp_path):
    folder = write_folder(tmp_path / "fuel", stations(PLACES), **{"routing.horizon": 3})
    result = new_agent.run("routes", folder, "--date", day(), "--json", "--report", tmp_path / "routes.html")
    report, page = json.loads(result.stdout), (tmp_path / "routes.html").read_text()
    assert (report["svi"], [period["date"] for period in report["periods"]]) == (0, [day(), day(1), day(2)])
    assert report["distance"] == round(sum(period["routes"][0]["distance"] for period in report["periods"]), 6)
    assert page.count('class="map"') == 3 and page.count('class="swing"') == len(PLACES)
    assert "<b>far" not in page and "&lt;b&gt;far" in page
