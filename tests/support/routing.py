"""Small networks with vehicles, as tables and as tasks."""

import numpy as np

from restock_connectors.schema import settings
from restock_planner.routing.ambiguity_set import AmbiguitySet
from restock_planner.routing.fleet import Fleet
from restock_planner.routing.shelf import Shelf
from restock_planner.routing.solve import RoutingSolver
from tests.support.data import count, of_kind

UNIFORM = {"low": 10, "mean": 25, "high": 40, "mad": 7.5}


def shelf(periods, *, low, mean, high, mad, stock=0, store=0, most=40.0, lag=0):
    demand = AmbiguitySet(*(np.full(periods + lag, 1.0) * each for each in (low, mean, high, mad)))
    return Shelf(store, 0, 1.0, lag, demand, stock - np.cumsum(demand.mean), 0.0, most)


def task(shelves, distances=None, *, budget=np.inf, capacity=np.inf, vehicles=1, **routing):
    ones = np.ones(shelves[0].periods)
    fleet = Fleet((ones * vehicles).astype(np.int64), ones * capacity, ones * budget, ones)
    chosen = settings.DEFAULTS | {f"routing.{name}": value for name, value in routing.items()}
    distances = 1 - np.eye(len(shelves) + 1) if distances is None else distances
    return RoutingSolver(shelves, distances, fleet, ones[None] * np.inf, settings.routing_of(chosen))


def rounded_distances(points):
    points = np.array(points, float)
    return np.rint(np.hypot(*(points[:, None] - points).T))


def stations(places, *, stock=0, depot=10**6, demand=UNIFORM, most=40, lead_time=0, vehicles=None, **tables):
    """A depot at the origin, with one SKU for stations at these points."""
    return {
        "items": [{"sku": "A"}],
        "locations": [{"location": "depot", "x": 0, "y": 0}]
        + [
            {"location": name, "source": "depot", "lead_time": lead_time, "x": x, "y": y}
            for name, (x, y) in places.items()
        ],
        "stocking": [{"sku": "A", "location": name, "max_stock": most} for name in places],
        "stock": [count("depot", depot), *(count(name, stock) for name in places)],
        "forecast": [{"sku": "A", "location": name, **demand} for name in places],
        "vehicles": [{"source": "depot", "count": 1, **(vehicles or {})}],
        **tables,
    }


def checked_routes(published, source, sizes=None, capacity=None):
    """That source's routes, once it is seen that they carry each of its allocations once, and fit."""
    sent = {
        e["id"]: e["data"] for e in published if e["type"] == "restock.allocation" and e["data"]["source"] == source
    }
    routes = [route for route in of_kind(published, "route") if route["source"] == source]
    stops = [stop for route in routes for stop in route["stops"]]
    assert sorted(name for stop in stops for name in stop["decisions"]) == sorted(sent)
    for stop in stops:
        carried = [sent[name] for name in stop["decisions"]]
        assert all(each["location"] == stop["location"] and each["quantity"] % 1 == 0 for each in carried)
        assert np.isclose(stop["load"], sum(each["quantity"] * (sizes or {}).get(each["sku"], 1) for each in carried))
    assert all(sum(stop["load"] for stop in route["stops"]) <= (capacity or np.inf) + 1e-6 for route in routes)
    return routes
