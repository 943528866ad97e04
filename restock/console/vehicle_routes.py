"""The Routes page: today's vehicle routes, on a map for each source."""

from collections import defaultdict

import numpy as np
from fastapi import APIRouter, Response

from restock.console.request import CurrentPage
from restock.reports.charts import Point, fitted
from restock_connectors.schema.tables import Row
from restock_connectors.state import read
from restock_planner.model.master_data import Location
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Transport
from restock_planner.routing.distances import map_points, roads_of
from restock_planner.routing.fleet import rows_by_period

router = APIRouter()
SIZE, MARGIN, MOST_LABELS = (520.0, 420.0), 70.0, 30


@router.get("/routes")
def routes(context: CurrentPage) -> Response:
    transport, by_source = read.transport_in(context.state), defaultdict[str, list[Row]](list)
    for data in (each.event["data"] for each in context.console.decisions.of_today() if each.kind == "route"):
        by_source[data["source"]].append(data)
    sources, asked = sorted(by_source.keys() | transport.vehicles.keys()), context.query_value("source")
    source = asked if asked in sources else min(by_source or sources, default="")
    tours = sorted(by_source[source], key=lambda data: data["vehicle"])
    loads = {stop["location"]: stop["load"] for data in tours for stop in data["stops"]}
    periods = Periods(context.today, 7 if read.settings_in(context.state)["period"] == "week" else 1)
    vehicles = rows_by_period(transport.vehicles.get(source, []), periods, 1)[0]
    points = _points(source, read.locations_in(context.state), set(loads), transport) if source else {}
    return context.render(
        "routes.html",
        sources=sources,
        source=source,
        tours=tours,
        loads=loads,
        points=points,
        size=SIZE,
        is_labelled=len(points) <= MOST_LABELS,
        capacity=vehicles and vehicles.capacity,
    )


def _points(source: str, locations: dict[str, Location], visited: set[str], transport: Transport) -> dict[str, Point]:
    stores = visited.union(name for name, each in locations.items() if each.source == source)
    places = {name: locations.get(name) or Location(name) for name in (source, *sorted(stores))}
    roads = roads_of(list(places.values()), transport.distances)
    if len(roads.names) < 2 or not np.isfinite(roads.distances).all():
        return {}
    found = map_points([places[name] for name in roads.names], roads.distances)
    return fitted({name: (x, y) for name, (x, y) in zip(roads.names, found.tolist(), strict=True)}, SIZE, MARGIN)
