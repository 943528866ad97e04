"""Today's routes as decisions, once their allocations are made, and the horizon as it is shown."""

from collections import defaultdict
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from restock_planner.common.formatting import plain
from restock_planner.common.unit import Unit
from restock_planner.context.decisions import Decision, decision_id
from restock_planner.context.route_horizon import Horizon, Projection
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.periods import Periods
from restock_planner.reasons.route import RouteFacts
from restock_planner.routing import alerts
from restock_planner.routing.daily_routes import SourceRoutes
from restock_planner.routing.distances import length_of, map_points
from restock_planner.routing.loads import followed
from restock_planner.routing.solve import RoutingSolution
from restock_planner.routing.visit_schedule import visits_of


def publish_routes(all_routes: list[SourceRoutes], sku_plans: list[SkuPlan]) -> None:
    """They go in the group's last plan, so that each follows all the allocations that it carries."""
    for routes in all_routes:
        _publish(routes, sku_plans[-1])


def _publish(routes: SourceRoutes, sku_plan: SkuPlan) -> None:
    sku_plan.departed[routes.source] = routes.departed
    alerts.distance_alerts(routes, sku_plan)
    alerts.missing_vehicles(routes, sku_plan)
    if routes.solver is None or routes.solution is None:
        for each in [sku_plan, *(sku.needs.sku_plan for sku in routes.skus)]:
            each.keep_alerts("stock_window")
        return
    visits = visits_of(routes.solution.tours, len(routes.roads.names) - 1)
    alerts.stock_window_alerts(routes, routes.solver, routes.solution, visits)
    sku_plan.horizons[routes.source] = horizon = _horizon(routes, routes.solution, visits)
    for data in horizon.routes[0]:
        key = [name for stop in data["stops"] for name in stop["decisions"]]
        sku_plan.decisions.append(Decision(decision_id("route", routes.shared.date, *key), "restock.route", data))
        route = {
            "vehicle": data["vehicle"],
            "distance": data["distance"],
            "decisions": key,
            "id": sku_plan.decisions[-1].id,
        }
        sku_plan.departed[routes.source] = replace(
            routes.departed, routes=[*sku_plan.departed[routes.source].routes, route]
        )


def _horizon(routes: SourceRoutes, solution: RoutingSolution, visits: list[list[int]]) -> Horizon:
    periods, at_store = Periods.of(routes.shared), defaultdict(list)
    for at, shelf in enumerate(routes.shelves):
        at_store[shelf.store].append(at)
    allocations = defaultdict(list)
    for sku in routes.skus:
        for shipment in sku.needs.sku_plan.shipments:
            if shipment.kind == "allocation" and shipment.source == routes.source:
                allocations[shipment.location].append(shipment.id)

    def stop(store: int, period: int) -> dict[str, Any]:
        name, brought = routes.roads.names[store + 1], [at for at in at_store[store] if routes.loads[at, period]]
        return {
            "location": name,
            "load": routes.load_unit.plain(sum(routes.shelves[at].size * routes.loads[at, period] for at in brought)),
            "decisions": [] if period else allocations[name],
            "quantities": {_sku(routes, at): _unit(routes, at).plain(routes.loads[at, period]) for at in brought},
        }

    by_period = []
    for period, day in enumerate(solution.tours):
        out = {route["vehicle"] for route in routes.departed.routes if period == 0}
        free = (number for number in count(1) if number not in out)
        by_period.append(
            [_route(routes, period, next(free), tour, [stop(each, period) for each in tour]) for tour in day]
        )
    places = [routes.shared.locations[name] for name in routes.roads.names if name in routes.shared.locations]
    points = map_points(places, routes.roads.distances) if len(places) == len(routes.roads.names) else np.zeros((0, 2))
    return Horizon(
        dates=[periods.start(period) for period in range(len(by_period))],
        routes=by_period,
        svi=solution.svi,
        distance_cost=float(routes.fleet.price @ [sum(route["distance"] for route in day) for day in by_period]),
        is_exact=solution.is_exact,
        points={name: (float(x), float(y)) for name, (x, y) in zip(routes.roads.names, points, strict=False)},
        projections=lambda: [
            _projection(routes, solution, at, visits[each.store]) for at, each in enumerate(routes.shelves)
        ],
    )


def _sku(routes: SourceRoutes, at: int) -> str:
    return routes.skus[routes.shelves[at].sku].name


def _unit(routes: SourceRoutes, at: int) -> Unit:
    return routes.skus[routes.shelves[at].sku].situation.unit


def _route(
    routes: SourceRoutes, period: int, vehicle: int, tour: list[int], stops: list[dict[str, Any]]
) -> dict[str, Any]:
    distance, load = (
        length_of(tour, routes.roads.distances),
        routes.load_unit.increments(sum(stop["load"] for stop in stops)),
    )
    periods = Periods.of(routes.shared)
    facts = RouteFacts(
        vehicle=vehicle,
        source=routes.source,
        stores=[stop["location"] for stop in stops],
        load=load,
        capacity=routes.fleet.capacity[period],
        distance=distance,
        budget=routes.fleet.budget[period],
        objective=routes.shared.routing.objective,
        horizon=periods.span(len(routes.fleet.vehicles)),
    )
    return {
        "date": str(periods.start(period)),
        "source": routes.source,
        "vehicle": vehicle,
        "distance": plain(distance),
        "load": routes.load_unit.plain(load),
        "stops": stops,
        "reason": facts.in_words(routes.load_unit),
    }


def _projection(routes: SourceRoutes, solution: RoutingSolution, at: int, visits: list[int]) -> Projection:
    shelf, loads, planned = routes.shelves[at], routes.loads[at], solution.deliveries[at]
    spare = planned.largest - planned.loads if shelf.level is None else np.full(len(loads), np.inf)
    *_, under, over, _ = followed(shelf, routes.shared.routing, visits, loads, spare)
    arriving = np.append(np.zeros(shelf.lag), loads)
    expected = shelf.idle + np.cumsum(arriving)
    return Projection(
        sku=_sku(routes, at),
        location=routes.roads.names[shelf.store + 1],
        unit=_unit(routes, at),
        min_stock=shelf.min_stock,
        max_stock=shelf.max_stock,
        expected=expected.tolist(),
        lowest=(expected - np.append(np.cumsum(shelf.demand.above[: shelf.lag]), under)).tolist(),
        highest=(expected + np.append(np.cumsum(shelf.demand.below[: shelf.lag]), over)).tolist(),
        deliveries=arriving.tolist(),
    )
