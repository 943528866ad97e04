"""Today's routes as decisions, once their allocations are made, and the horizon as it is shown."""

from collections import defaultdict
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from restock_planner.common.formatting import about, amount, counted, plain, some_of
from restock_planner.context.decisions import Decision, SkuPlan, decision_id
from restock_planner.context.route_horizon import Horizon, Projection
from restock_planner.model.periods import Periods
from restock_planner.routing import alerts
from restock_planner.routing.daily_routes import Round
from restock_planner.routing.distances import length_of, map_points
from restock_planner.routing.loads import followed
from restock_planner.routing.solve import RoutingSolution
from restock_planner.routing.visit_schedule import visits_of


def publish(today: Round, sku_plan: SkuPlan) -> None:
    """`book` is the group's last, so that routes follow all that they carry."""
    sku_plan.departed[today.source] = today.departed
    alerts.warn_of_roads(today, sku_plan)
    alerts.warn_of_missing_vehicles(today, sku_plan)
    if today.task is None or today.solution is None:
        for each in [sku_plan, *(stocked.needs.buyer.sku_plan for stocked in today.stocked)]:
            each.memory.alerts += [
                key
                for key in each.sku.memory.alerts
                if key.startswith("stock_window") and key not in each.memory.alerts
            ]
        return
    visits = visits_of(today.solution.tours, len(today.roads.names) - 1)
    alerts.warn_of_windows(today, today.task, today.solution, visits)
    sku_plan.horizons[today.source] = horizon = _horizon(today, today.solution, visits)
    for data in horizon.routes[0]:
        key = [name for stop in data["stops"] for name in stop["decisions"]]
        sku_plan.decisions.append(Decision(decision_id("route", today.shared.date, *key), "restock.route", data))
        route = {
            "vehicle": data["vehicle"],
            "distance": data["distance"],
            "decisions": key,
            "id": sku_plan.decisions[-1].id,
        }
        sku_plan.departed[today.source] = replace(
            today.departed, routes=[*sku_plan.departed[today.source].routes, route]
        )


def _horizon(today: Round, solution: RoutingSolution, visits: list[list[int]]) -> Horizon:
    periods, at_store = Periods.of(today.shared), defaultdict(list)
    for at, shelf in enumerate(today.shelves):
        at_store[shelf.store].append(at)
    allocations = defaultdict(list)
    for stocked in today.stocked:
        for shipment in stocked.needs.buyer.sku_plan.shipments:
            if shipment.kind == "allocation" and shipment.source == today.source:
                allocations[shipment.location].append(shipment.id)

    def stop(store: int, period: int) -> dict[str, Any]:
        name, brought = today.roads.names[store + 1], [at for at in at_store[store] if today.loads[at, period]]
        return {
            "location": name,
            "load": plain(sum(today.shelves[at].size * today.loads[at, period] for at in brought)),
            "decisions": [] if period else allocations[name],
            "quantities": {_sku(today, at): plain(today.loads[at, period]) for at in brought},
        }

    routes = []
    for period, day in enumerate(solution.tours):
        out = {route["vehicle"] for route in today.departed.routes if period == 0}
        free = (number for number in count(1) if number not in out)
        routes.append([_route(today, period, next(free), tour, [stop(each, period) for each in tour]) for tour in day])
    places = [today.shared.locations[name] for name in today.roads.names if name in today.shared.locations]
    points = map_points(places, today.roads.distances) if len(places) == len(today.roads.names) else np.zeros((0, 2))
    return Horizon(
        dates=[periods.start(period) for period in range(len(routes))],
        routes=routes,
        svi=solution.svi,
        distance_cost=float(today.fleet.price @ [sum(route["distance"] for route in day) for day in routes]),
        is_exact=solution.is_exact,
        points={name: (float(x), float(y)) for name, (x, y) in zip(today.roads.names, points, strict=False)},
        projections=lambda: [
            _projection(today, solution, at, visits[each.store]) for at, each in enumerate(today.shelves)
        ],
    )


def _sku(today: Round, at: int) -> str:
    return today.stocked[today.shelves[at].sku].situation.tree.item.sku


def _route(today: Round, period: int, vehicle: int, tour: list[int], stops: list[dict[str, Any]]) -> dict[str, Any]:
    distance, load = length_of(tour, today.roads.distances), sum(stop["load"] for stop in stops)
    capacity, budget = today.fleet.capacity[period], today.fleet.budget[period]
    reason = f"Vehicle {vehicle} takes a load of {about(load)}" + f", of the {amount(capacity)} that fit," * bool(
        capacity < np.inf
    )
    reason += (
        f" from {today.source} to {counted(len(stops), 'store')}: {some_of([stop['location'] for stop in stops])}."
    )
    reason += f" It drives {about(distance)}" + f" of the {amount(budget)} that all may" * bool(budget < np.inf) + "."
    aim = (
        "keep stock in its windows best, and then drive least"
        if today.shared.routing.objective == "service"
        else "cost least in distance and holding, within the windows"
    )
    reason += f" Over the next {Periods.of(today.shared).span(len(today.fleet.vehicles))}, these visits {aim}."
    return {
        "date": str(Periods.of(today.shared).start(period)),
        "source": today.source,
        "vehicle": vehicle,
        "distance": plain(distance),
        "load": plain(load),
        "stops": stops,
        "reason": reason,
    }


def _projection(today: Round, solution: RoutingSolution, at: int, visits: list[int]) -> Projection:
    shelf, loads, planned = today.shelves[at], today.loads[at], solution.deliveries[at]
    spare = planned.largest - planned.loads if shelf.level is None else np.full(len(loads), np.inf)
    *_, under, over, _ = followed(shelf, today.shared.routing, visits, loads, spare)
    arriving = np.append(np.zeros(shelf.lag), loads)
    expected = shelf.idle + np.cumsum(arriving)
    return Projection(
        sku=_sku(today, at),
        location=today.roads.names[shelf.store + 1],
        min_stock=shelf.min_stock,
        max_stock=shelf.max_stock,
        expected=expected.tolist(),
        lowest=(expected - np.append(np.cumsum(shelf.demand.above[: shelf.lag]), under)).tolist(),
        highest=(expected + np.append(np.cumsum(shelf.demand.below[: shelf.lag]), over)).tolist(),
        deliveries=arriving.tolist(),
    )
