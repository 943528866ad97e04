"""Routes within the morning's plan."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import restock
from tests.support.data import alert_kinds, count, day, of_kind, ordered, quantities, random_business, sale
from tests.support.in_process_agent import InProcessAgent
from tests.support.routing import UNIFORM, checked_routes, stations

CORNERS = {"east": (30, 0), "north": (0, 40), "far": (30, 40)}
CERTAIN = {"mean": 10, "sd": 0}
QUICK = {"routing.seconds": 0.02}


def routes(tables, **settings):
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return restock.routes(frames, date=day(), settings={f"routing.{name}": value for name, value in settings.items()})


def window_alerts(published):
    return [each for each in of_kind(published, "alert") if each["kind"] == "stock_window"]


def test_a_route_carries_the_allocations_and_follows_them():
    published = InProcessAgent(stations(CORNERS)).plan()
    (route,) = checked_routes(published, "depot")
    assert (route["distance"], route["vehicle"], route["stops"][1]["location"]) == (140, 1, "far")
    assert [event["type"] for event in published][:4] == ["restock.allocation"] * 3 + ["restock.route"]
    assert all(40 <= units <= 50 for units in quantities(published, "allocation").values())


def test_a_skipped_store_gets_nothing_and_a_visited_one_lasts_until_its_next_visit():
    tables = stations(CORNERS, demand=CERTAIN, most=20, stock=0)
    tables["stock"][3] = count("far", 30)
    assert quantities(InProcessAgent(tables, **{"routing.horizon": 3}).plan(), "allocation") == {
        "east": 30,
        "north": 30,
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_cost_objective_finds_what_brute_force_does(seed):
    random, periods = np.random.default_rng(seed), 3
    places = {name: tuple(random.integers(-20, 20, 2)) for name in ("a", "b")}
    holding, points = random.uniform(0.2, 4, 2), np.array([(0, 0), *places.values()])
    tables = stations(places, demand={"mean": 2, "sd": 0}, stock=2, most=4, vehicles={"capacity": 5})
    tables["stocking"] = [row | {"holding_cost": rate} for row, rate in zip(tables["stocking"], holding, strict=True)]
    tables["stocking"].append({"sku": "A", "location": "depot", "holding_cost": 1})

    def cost(loads):
        stock = 2 + np.cumsum(loads - 2, axis=0)
        if stock.min() < 0 or stock.max() > 4 or loads.sum(axis=1).max() > 5:
            return np.inf
        ways = [points[[0, *np.flatnonzero(each) + 1, 0]] for each in loads]
        return sum(np.hypot(*np.diff(way, axis=0).T).sum() for way in ways) + (stock @ (holding - 1)).sum()

    found = np.zeros((periods, 2))
    for period, each in enumerate(routes(tables, objective="cost", horizon=periods)["periods"]):
        for stop in (stop for route in each["routes"] for stop in route["stops"]):
            found[period, "ab".index(stop["location"])] = stop["load"]
    days = [each for each in product(range(6), repeat=2) if sum(each) <= 5]
    assert cost(found) == pytest.approx(min(cost(np.array(loads)) for loads in product(days, repeat=periods)))


def test_skus_share_vehicles_by_size():
    tables = stations(CORNERS, demand=CERTAIN, vehicles={"count": 3, "capacity": 35})
    for name in ("items", "stocking", "stock", "forecast"):
        tables[name] += [row | {"sku": "B"} for row in tables[name]]
    tables["items"][1]["size"] = 2.5
    published = InProcessAgent(tables, **QUICK).plan()
    assert len(checked_routes(published, "depot", {"B": 2.5}, 35)) == 3
    assert [each["quantity"] for each in of_kind(published, "allocation")] == [10] * 6
    assert window_alerts(published) == []


def test_safety_stock_gives_way_before_a_store_is_skipped():
    places = {f"shop-{at}": (at, at % 3) for at in range(1, 9)}
    tables = stations(places, demand={"mean": 100, "sd": 40}, most=None, stock=90, vehicles={"capacity": 850})
    tables["items"] = [{"sku": "A", "holding_cost": 0.01, "shortage_cost": 1}]
    published = InProcessAgent(tables, **QUICK).plan()
    assert len(quantities(published, "allocation")) == 8
    assert window_alerts(published) == []


def test_distances_win_over_coordinates_and_degrees_give_kilometres():
    tables = stations({"east": (30, 0)}, distances=[{"from": "east", "to": "depot", "distance": 7}])
    assert routes(tables, horizon=1)["distance"] == 14
    tables = stations({"east": (1, 0)})
    tables["locations"] = [row | {"x": None, "y": None, "lon": row["x"], "lat": 60} for row in tables["locations"]]
    assert routes(tables, horizon=1)["distance"] == pytest.approx(2 * 55.6, abs=0.1)


def test_bounds_come_from_the_history_where_there_is_no_forecast():
    history = [sale("east", (10, 40)[ago % 2], -ago) for ago in range(1, 57)]
    tables = stations({"east": (30, 0)}, most=80) | {"forecast": [], "demand": history}
    assert 38 <= quantities(InProcessAgent(tables, **{"routing.horizon": 1}).plan(), "allocation")["east"] <= 45


def test_scenarios_lower_the_index_and_every_approach_makes_a_plan():
    weather = [("rain", 0, 15, 30), ("sun", 15, 30, 45)]
    scenarios = [
        {
            "scenario": name,
            "sku": "A",
            "location": "east",
            "chance": 0.5,
            "low": low,
            "mean": mean,
            "high": high,
            "mad": 4,
        }
        for name, low, mean, high in weather
    ]
    tables = stations({"east": (30, 0)}, scenarios=scenarios) | {"forecast": []}
    tables["vehicles"].append({"date": day(1), "source": "depot", "count": 0})
    found = {
        each: routes(tables, approach=each, horizon=3)
        for each in ("svi-rs", "svi-r", "svi-s", "svi-ou", "cost-r", "mvp")
    }
    assert found["svi-rs"]["svi"] == pytest.approx(11.677198, abs=1e-4)
    assert found["svi-rs"]["svi"] < found["svi-r"]["svi"] <= found["svi-ou"]["svi"]
    assert all([len(each["routes"]) for each in report["periods"]] == [1, 0, 1] for report in found.values())


def test_the_warehouse_buys_what_stores_hold_between_visits():
    tables = stations(CORNERS, demand=CERTAIN, most=60, depot=300, suppliers=[{"supplier": "plant", "lead_time": 9}])
    tables["items"] = [{"sku": "A", "supplier": "plant", "holding_cost": 1, "shortage_cost": 10}]
    daily = ordered(InProcessAgent(tables | {"vehicles": []}).plan())
    assert ordered(InProcessAgent(tables, **QUICK).plan()) == daily + 3 * 60


@pytest.mark.parametrize(
    ("changes", "cause", "fix"),
    [
        ({"vehicles": {"budget": 125}}, "budget", "raise that date's budget in vehicles to 140"),
        ({"vehicles": {"capacity": 24}}, "capacity", "room for 6 more by 2026-03-02"),
        ({"vehicles": {"count": 9, "capacity": 8}}, "capacity", "have to carry 10"),
        ({"vehicles": {"count": 0}}, "vehicles", "no vehicle free on 2026-03-02"),
        ({"depot": 20}, "stock", "depot needs 10 more"),
        ({"stock": 70}, "overstock", "raise its max_stock"),
        ({"demand": UNIFORM, "most": 10}, "window", "Raise its max_stock to 30"),
    ],
)
def test_a_window_that_cannot_be_kept_names_the_store_the_date_and_the_fix(changes, cause, fix):
    agent = InProcessAgent(stations(CORNERS, **{"demand": CERTAIN} | changes), **{"routing.horizon": 1})
    published = agent.plan()
    first = window_alerts(published)[0]
    assert (first["cause"], first["from"]) == (cause, day())
    assert all(words in first["reason"] for words in (first["location"], day(), fix))
    assert bool(checked_routes(published, "depot")) == (cause not in ("vehicles", "overstock"))
    assert agent.plan() == []


def test_a_store_without_coordinates_or_beyond_every_budget_is_named_and_holds_up_no_other():
    tables = stations(CORNERS | {"lost": (None, None), "remote": (101, 0)}, vehicles={"budget": 200})
    published = InProcessAgent(tables, **QUICK).plan()
    assert set(quantities(published, "allocation")) == set(CORNERS)
    named = {each["location"]: each["cause"] for each in of_kind(published, "alert") if each["kind"] == "unreachable"}
    assert named == {"lost": "coordinates", "remote": "budget"}
    with pytest.raises(restock.BadInput, match=r"lost.*x and y"):
        routes(tables, seconds=0)


def shops(demand, **changes):
    """Two shops that are filled to their levels."""
    tables = stations({"east": (30, 0), "north": (0, 40)}, demand={"mean": demand, "sd": 0}, most=None, **changes)
    return tables | {"items": [{"sku": "A", "holding_cost": 0.1, "shortage_cost": 5}]}


@pytest.mark.parametrize("rule", ["myopic", "downstream-first", "uniform"])
def test_scarce_stock_goes_out_as_it_would_with_no_vehicles(rule):
    tables = shops(100, depot=150)
    tables["forecast"][1]["mean"] = 200
    routed, free = (
        InProcessAgent(each, rationing=rule, **QUICK).plan() for each in (tables, tables | {"vehicles": []})
    )
    assert quantities(routed, "allocation") == quantities(free, "allocation")


def test_a_van_that_holds_just_enough_visits_every_day():
    report = routes(shops(10, vehicles={"capacity": 20}), seconds=0.02)
    assert report["alerts"] == [] and report["distance"] == 7 * 120


def test_a_shortage_that_vans_cannot_prevent_ends_as_soon_as_they_can():
    tables = shops(10, vehicles={"capacity": 100})
    tables["stocking"] = [row | {"min_stock": least} for row, least in zip(tables["stocking"], (30, 150), strict=True)]
    days = routes(tables, seconds=0.02)["periods"]
    sent = np.cumsum([sum(route["load"] for route in each["routes"]) for each in days])
    assert sent[:2].tolist() == [100, 200] and (sent[2:] >= 180 + 20 * np.arange(3, 8)).all()


def test_a_full_van_carries_what_costs_most_to_miss():
    tables = stations({"east": (30, 0)}, demand=CERTAIN, most=None, vehicles={"capacity": 20})
    tables["items"] = [{"sku": sku, "holding_cost": 0.1, "shortage_cost": cost} for sku, cost in (("A", 100), ("B", 1))]
    tables["stock"] += [row | {"sku": "B"} for row in tables["stock"]]
    tables["forecast"].append(tables["forecast"][0] | {"sku": "B", "mean": 30})
    assert [each["quantity"] for each in of_kind(InProcessAgent(tables, **QUICK).plan(), "allocation")] == [10, 10]


def test_loads_last_until_a_distant_van_and_nothing_goes_without_one():
    tables = shops(10)
    tables["vehicles"] = [{"source": "depot", "count": 1, "date": day(offset)} for offset in (0, 14)]
    assert quantities(InProcessAgent(tables, **QUICK).plan(), "allocation") == {"east": 140, "north": 140}
    published = InProcessAgent(tables, **QUICK).plan(15)
    assert not of_kind(published, "allocation") and window_alerts(published)[0]["cause"] == "vehicles"


def test_a_day_off_does_not_cancel_a_weeks_van():
    tables = shops(10)
    tables["vehicles"].append({"source": "depot", "count": 0, "date": day(2)})
    assert of_kind(InProcessAgent(tables, period="week", **QUICK).plan(), "route")


def test_a_route_whose_van_broke_down_is_sent_again_once_it_is_cancelled():
    agent = InProcessAgent(shops(10), **QUICK)
    sent = [event for event in agent.plan() if event["type"] == "restock.allocation"]
    agent.send("vehicles", {"source": "depot", "count": 0, "date": day()})
    assert "missing_vehicles" in alert_kinds(agent.plan())
    agent.send(
        "supply", [each["data"] | {"id": each["id"][-9:], "decision": each["id"], "quantity": 0} for each in sent]
    )
    agent.send("vehicles", {"source": "depot", "count": 1, "date": day()})
    published = agent.plan()
    assert quantities(published, "allocation") == quantities(sent, "allocation")
    assert [route["vehicle"] for route in checked_routes(published, "depot")] == [1]


def test_a_second_plan_sends_only_vehicles_that_have_not_left():
    agent = InProcessAgent(stations(CORNERS, demand=CERTAIN, vehicles={"count": 2, "capacity": 500}), **QUICK)
    assert len(of_kind(agent.plan(), "route")) == 1
    assert agent.plan() == []
    for left in ([2], []):
        agent.send("demand", sale("east", 200, 0, id=str(left)))
        assert [route["vehicle"] for route in of_kind(agent.plan(), "route")] == left


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_any_business_with_vehicles_keeps_its_limits(seed):
    tables, random = random_business(seed, skus=2), np.random.default_rng(seed)
    sources = {row["source"] for row in tables["locations"][1:]}
    sizes, capacity, budget = {"0": 1, "1": 0.7}, random.choice([None, 9, 60]), random.choice([None, 25, 60])
    tables["items"] = [row | {"size": sizes[row["sku"]]} for row in tables["items"]]
    tables["locations"] = [
        row | {"x": random.uniform(0, 15), "y": random.uniform(0, 15)} for row in tables["locations"]
    ]
    tables["vehicles"] = [{"source": name, "count": 2, "capacity": capacity, "budget": budget} for name in sources]
    settings = {
        "routing.objective": str(random.choice(["service", "cost"])),
        "routing.approach": str(random.choice(["svi-r", "svi-r", "svi-ou", "cost-r", "mvp"])),
        "levels": "service-level",
        "routing.horizon": int(random.integers(1, 8)),
        "shortage": str(random.choice(["backlog", "lost"])),
        "rationing": str(random.choice(["myopic", "proportional", "fixed-share"])),
    }
    agent, twin = (InProcessAgent(tables, receipts="assumed", **settings, **QUICK) for _ in range(2))
    assert [event["data"] for event in agent.plan()] == [event["data"] for event in twin.plan()]
    agent = InProcessAgent(tables, receipts="assumed", **settings, **QUICK)
    for offset in range(2):
        before = {sku: agent.stock(offset, sku) for sku in sizes}
        published = agent.plan(offset)
        assert "unplanned" not in alert_kinds(published)
        for source in sources:
            driven = checked_routes(published, source, sizes, capacity)
            assert len(driven) <= 2 and sum(route["distance"] for route in driven) <= (budget or np.inf) + 1e-6
            for sku in sizes:
                assert agent.stock(offset, sku)[source][0] >= min(before[sku][source][0], 0)
        assert of_kind(agent.plan(offset), "route") == []
