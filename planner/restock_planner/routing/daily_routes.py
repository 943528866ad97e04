"""The joint step: for each source with vehicles, today's loads, and what the levels above must add."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.unit import Unit
from restock_planner.model.capacity import unit_of_sizes
from restock_planner.model.master_data import Location, Vehicles
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.transactions import Departed
from restock_planner.reasons.route import LoadFacts
from restock_planner.replenishment.needs import Needs
from restock_planner.replenishment.requirement import NO_ROUTES, Requirement, RouteDeliveries
from restock_planner.routing.distances import Roads, length_of, roads_of
from restock_planner.routing.facts import load_facts
from restock_planner.routing.fleet import Fleet, fleet_of, periods_to_cover, rows_by_period
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.solve import RoutingSolution, RoutingSolver
from restock_planner.routing.store_needs import SkuAtSource
from restock_planner.routing.visit_schedule import visits_of
from restock_planner.routing.whole_packs import whole_packs

USUAL_HORIZON, LONGEST_HORIZON = {"day": 7, "week": 4}, 61
WITH_DELIVERY_DAYS = 14  # periods, so that every visit of the coming week is followed by the next
SCENARIO_HORIZON, MOST_SCENARIO_PATHS = 5, 256


@dataclass
class SourceRoutes:
    """One source's routes. There is no `solution` where nothing has changed since the last plan."""

    source: str
    shared: Shared
    roads: Roads
    fleet: Fleet  # what earlier plans left
    vehicles: Vehicles  # all of today's
    departed: Departed
    skus: list[SkuAtSource]
    load_unit: Unit  # of the shelves' sizes and the fleet's capacity
    shelves: list[Shelf] = field(default_factory=list)
    places: list[int] = field(default_factory=list)  # of each shelf, in its SKU's tree
    solver: RoutingSolver | None = None
    solution: RoutingSolution | None = None
    loads: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # by shelf and period; today's are whole
    pooled: bool = False  # whether scenarios were too many to follow


def plan_routes(all_needs: list[Needs], shared: Shared) -> tuple[list[SourceRoutes], dict[Needs, RouteDeliveries]]:
    """Each source's routes, and what they mean for each network that they serve."""
    transport, routing, periods = shared.transport(), shared.routing, Periods.of(shared)
    usual = min(USUAL_HORIZON[periods.unit], SCENARIO_HORIZON if routing.approach == "svi-rs" else 7)
    rosters = {source: rows_by_period(rows, periods, LONGEST_HORIZON) for source, rows in transport.vehicles.items()}
    count = routing.horizon or max((periods_to_cover(rows, usual) for rows in rosters.values()), default=usual)
    served = {source: networks for source in rosters if (networks := _served_from(source, all_needs))}
    if any((each.situation.tree.has_delivery_days & each.situation.tree.is_on_routes).any() for each in all_needs):
        count = max(count, WITH_DELIVERY_DAYS)

    def depth(source: str) -> int:
        needs, at = served[source][0]
        return int(needs.situation.tree.depth[at])

    all_routes: list[SourceRoutes] = []
    deliveries: dict[Needs, RouteDeliveries] = {}
    for source in sorted(served, key=depth, reverse=True):  # lower sources add to what upper ones must send
        skus = [
            SkuAtSource(Requirement(needs, deliveries.get(needs, NO_ROUTES)), at, count) for needs, at in served[source]
        ]
        all_routes.append(routes := _routes_from(source, skus, rosters[source][:count], shared))
        deliveries |= _deliveries_of(routes)
    return all_routes, deliveries


def _served_from(source: str, all_needs: list[Needs]) -> list[tuple[Needs, int]]:
    """The networks in which the source supplies stores, each with the source's index."""
    places = (
        (needs, tree.names.index(source)) for needs in all_needs if source in (tree := needs.situation.tree).names
    )
    return [(needs, at) for needs, at in places if needs.situation.tree.child_count[at]]


def _routes_from(source: str, skus: list[SkuAtSource], roster: list[Vehicles | None], shared: Shared) -> SourceRoutes:
    departed = _still_out(shared.transport().departed.get(source), skus, shared)
    stores = sorted({each.situation.tree.names[at] for each in skus for at in each.children})
    places = [shared.locations.get(name) or Location(name) for name in (source, *stores)]
    roads, fleet = roads_of(places, shared.transport().distances), fleet_of(roster, departed)
    unit = unit_of_sizes(each.situation.tree.item for each in skus)
    fleet = fleet._replace(capacity=np.array([unit.increments(each) for each in fleet.capacity.tolist()], np.float64))
    _solve(routes := SourceRoutes(source, shared, roads, fleet, roster[0] or Vehicles(0), departed, skus, unit))
    return routes


def _deliveries_of(routes: SourceRoutes) -> dict[Needs, RouteDeliveries]:
    loads: list[dict[int, LoadFacts | None]] = [dict.fromkeys(sku.children) for sku in routes.skus]
    if solution := routes.solution:
        visits = visits_of(solution.tours, len(routes.roads.names) - 1)
        for shelf, at, load, wanted in zip(
            routes.shelves, routes.places, routes.loads[:, 0], solution.wanted, strict=True
        ):
            if load:
                facts = load_facts(routes.skus[shelf.sku], at, shelf, visits[shelf.store], load, wanted.loads[0])
                loads[shelf.sku][at] = facts
    stored = routes.departed.between_visits
    added = {sku.name: sku.situation.unit.increments(stored.get(sku.name, 0.0)) for sku in routes.skus}
    return {
        sku.needs: sku.requirement.deliveries.plus(sku.situation.tree, sku.source, own, added[sku.name])
        for sku, own in zip(routes.skus, loads, strict=True)
    }


def _still_out(departed: Departed | None, skus: list[SkuAtSource], shared: Shared) -> Departed:
    """A route whose allocations are all cancelled frees its vehicle."""
    if not departed or departed.day != shared.date:
        return Departed(shared.date)
    supply = [row for each in skus for row in each.needs.sku_plan.sku.supply]
    cancelled = {row.decision or row.id for row in supply} - {row.decision or row.id for row in supply if row.quantity}
    return replace(departed, routes=[each for each in departed.routes if not cancelled.issuperset(each["decisions"])])


def _solve(routes: SourceRoutes) -> None:
    stores, stock = {name: at for at, name in enumerate(routes.roads.names[1:])}, []
    for index, sku in enumerate(routes.skus):
        shelves = sku.shelves(index, stores)
        is_rationed = any(each.is_rationed for each in shelves.values())
        rationed = sum(each.most_today for each in shelves.values()) if is_rationed else None
        stock.append(sku.stock(rationed))
        routes.shelves += (replace(each, size=routes.load_unit.increments(each.size)) for each in shelves.values())
        routes.places += shelves
    # A search from the new positions could find small gains, which are no reason to send another vehicle.
    if routes.shelves and _digest(routes, np.zeros(len(routes.shelves)), routes.fleet) != routes.departed.settled:
        if routes.shared.routing.approach == "svi-rs":
            _pool_large_trees(routes)
        routes.solver = RoutingSolver(
            routes.shelves, routes.roads.distances, routes.fleet, np.array(stock), routes.shared.routing
        )
        _load(routes, routes.solver, routes.solver.solve())


def _pool_large_trees(routes: SourceRoutes) -> None:
    for at, shelf in enumerate(routes.shelves):
        if len(shelf.demand.scenarios) ** len(shelf.idle) > MOST_SCENARIO_PATHS:
            routes.shelves[at], routes.pooled = replace(shelf, demand=replace(shelf.demand, scenarios=[])), True


def _load(routes: SourceRoutes, solver: RoutingSolver, solution: RoutingSolution) -> None:
    routes.loads = np.round([each.loads for each in solution.deliveries], 6)
    routes.loads[:, 0] = whole_packs(routes.shelves, routes.loads[:, 0], solver, solution.tours, _on_hand(routes))
    brings = np.bincount([shelf.store for shelf in routes.shelves], routes.loads[:, 0]).astype(float)
    tours = [solver.without_empty_stops(solution.tours[0], brings, 0), *solution.tours[1:]]
    routes.solution = replace(solution, tours=tours)
    distance = sum(length_of(tour, routes.roads.distances) for tour in tours[0])
    left = routes.fleet._replace(vehicles=routes.fleet.vehicles.copy(), budget=routes.fleet.budget.copy())
    left.vehicles[0], left.budget[0] = left.vehicles[0] - len(tours[0]), max(left.budget[0] - distance, 0.0)
    routes.departed = replace(
        routes.departed,
        settled=_digest(routes, routes.loads[:, 0], left),
        between_visits=_between_visits(routes, solution) | routes.departed.between_visits,
    )


def _between_visits(routes: SourceRoutes, solution: RoutingSolution) -> dict[str, float]:
    """By SKU, the most stock units that its stores hold beyond what a visit in every period would leave them."""
    beyond = np.zeros((len(routes.skus), len(solution.tours)))
    for shelf, at, wanted in zip(routes.shelves, routes.places, solution.wanted, strict=True):
        situation = routes.skus[shelf.sku].situation
        held = (
            shelf.idle[shelf.lag :] + np.cumsum(wanted.loads) - (situation.levels[at] - situation.protection.mean[at])
        )
        # Stock that no route brought is no reason to buy more.
        beyond[shelf.sku] += np.clip(held, 0.0, held[wanted.loads > DUST].max(initial=0.0))
    return {
        each.name: float(each.situation.unit.plain(units.max(), 0))
        for each, units in zip(routes.skus, beyond, strict=True)
    }


def _on_hand(routes: SourceRoutes) -> Floats:
    return np.array([each.needs.nodes["stock"][each.source] for each in routes.skus])


def _digest(routes: SourceRoutes, loads: Floats, fleet: Fleet) -> str:
    """Of all that today's visits depend on, once these loads have left."""
    parts = [np.array(fleet)[:, 0], routes.roads.distances.ravel()]
    stock = _on_hand(routes) + [each.used_in_production for each in routes.skus]
    parts.append(stock - np.bincount([shelf.sku for shelf in routes.shelves], loads, len(stock)))
    for shelf, at, load in zip(routes.shelves, routes.places, loads, strict=True):
        sku = routes.skus[shelf.sku]
        facts = [shelf.min_stock, shelf.max_stock, sku.situation.levels[at], sku.is_centralised]
        facts += [shelf.pack_size] * (shelf.pack_size > 1) + list(shelf.closed)
        parts += [shelf.idle[shelf.lag :] + load, shelf.demand.low, shelf.demand.high, np.array(facts)]
    numbers = np.round(np.concatenate([*parts, np.array(fleet)[:, 1:].ravel()]) + 1e-7, 3) + 0.0
    return hashlib.sha256(numbers.tobytes() + repr(routes.shared.routing).encode()).hexdigest()[:32]
