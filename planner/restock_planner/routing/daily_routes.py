"""The joint step: for each source with vehicles, today's loads, and what the levels above must add."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.master_data import Location, Vehicles
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.transactions import Departed
from restock_planner.replenishment.replenish import Needs
from restock_planner.routing import explain
from restock_planner.routing.distances import Roads, length_of, roads_of
from restock_planner.routing.fleet import Fleet, fleet_of, periods_to_cover, rows_by_period
from restock_planner.routing.loads import LoadLimits, followed
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.solve import RoutingSolution, RoutingSolver
from restock_planner.routing.store_needs import Stocked
from restock_planner.routing.visit_schedule import visits_of

USUAL_HORIZON, LONGEST_HORIZON = {"day": 7, "week": 4}, 61
SCENARIO_HORIZON, MOST_SCENARIO_PATHS = 5, 256


@dataclass
class Round:
    """One source's part of a plan. There is no `solution` where nothing is new since the last."""

    source: str
    shared: Shared
    roads: Roads
    fleet: Fleet  # what earlier plans left
    vehicles: Vehicles  # all of today's
    departed: Departed
    stocked: list[Stocked]
    shelves: list[Shelf] = field(default_factory=list)
    places: list[int] = field(default_factory=list)  # of each shelf, in its SKU's tree
    task: RoutingSolver | None = None
    solution: RoutingSolution | None = None
    loads: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # by shelf and period; today's are whole
    pooled: bool = False  # whether scenarios were too many to follow


def plan_rounds(all_needs: list[Needs], shared: Shared) -> list[Round]:
    """Enters today's loads in `all_needs`. Lower sources go first, since they add to what upper ones must send."""
    transport, routing, periods = shared.transport(), shared.routing, Periods.of(shared)
    usual = min(USUAL_HORIZON[periods.unit], SCENARIO_HORIZON if routing.approach == "svi-rs" else 7)
    rosters = {source: rows_by_period(rows, periods, LONGEST_HORIZON) for source, rows in transport.vehicles.items()}
    count = routing.horizon or max((periods_to_cover(rows, usual) for rows in rosters.values()), default=usual)
    rounds = []
    for source, rows in rosters.items():
        stocked = [
            Stocked(needs, tree.names.index(source), count)
            for needs in all_needs
            if source in (tree := needs.buyer.situation.tree).names and tree.child_count[tree.names.index(source)]
        ]
        if stocked:
            departed = _still_out(transport.departed.get(source), stocked, shared)
            stores = sorted({each.situation.tree.names[at] for each in stocked for at in each.children})
            places = [shared.locations.get(name) or Location(name) for name in (source, *stores)]
            roads, fleet = roads_of(places, transport.distances), fleet_of(rows[:count], departed)
            rounds.append(Round(source, shared, roads, fleet, rows[0] or Vehicles(0), departed, stocked))
    rounds.sort(key=lambda each: -each.stocked[0].situation.tree.depth[each.stocked[0].source])
    for each in rounds:
        _plan(each)
    return rounds


def _still_out(departed: Departed | None, stocked: list[Stocked], shared: Shared) -> Departed:
    """A route whose allocations are all cancelled frees its vehicle."""
    if not departed or departed.day != shared.date:
        return Departed(shared.date)
    supply = [row for each in stocked for row in each.needs.buyer.sku_plan.sku.supply]
    cancelled = {row.decision or row.id for row in supply} - {row.decision or row.id for row in supply if row.quantity}
    return replace(departed, routes=[each for each in departed.routes if not cancelled.issuperset(each["decisions"])])


def _plan(today: Round) -> None:
    stores, stock = {name: at for at, name in enumerate(today.roads.names[1:])}, []
    for sku, stocked in enumerate(today.stocked):
        shelves = stocked.shelves(sku, stores)
        rationed = sum(each.most_today for each in shelves.values()) if stocked.is_rationed else None
        stock.append(stocked.stock(rationed))
        today.shelves += shelves.values()
        today.places += shelves
        stocked.needs.loads |= dict.fromkeys(stocked.children, (0.0, ""))
    # A search from the new positions could find small gains, which are no reason to send another vehicle.
    if today.shelves and _digest(today, np.zeros(len(today.shelves)), today.fleet) != today.departed.settled:
        if today.shared.routing.approach == "svi-rs":
            _pool_large_trees(today)
        today.task = RoutingSolver(
            today.shelves, today.roads.distances, today.fleet, np.array(stock), today.shared.routing
        )
        _load(today, today.task, today.task.solve())
    for stocked in today.stocked:
        stocked.needs.hold_more(stocked.source, today.departed.between_visits.get(stocked.situation.tree.item.sku, 0.0))


def _pool_large_trees(today: Round) -> None:
    for at, shelf in enumerate(today.shelves):
        if len(shelf.demand.scenarios) ** len(shelf.idle) > MOST_SCENARIO_PATHS:
            today.shelves[at], today.pooled = replace(shelf, demand=replace(shelf.demand, scenarios=[])), True


def _load(today: Round, task: RoutingSolver, solution: RoutingSolution) -> None:
    today.loads = np.round([each.loads for each in solution.deliveries], 6)
    today.loads[:, 0] = _whole_units(today, task, solution)
    brings = np.bincount([shelf.store for shelf in today.shelves], today.loads[:, 0]).astype(float)
    tours = [task.without_empty_stops(solution.tours[0], brings, 0), *solution.tours[1:]]
    today.solution, visits = replace(solution, tours=tours), visits_of(tours, len(brings))
    for shelf, at, loads, wanted in zip(today.shelves, today.places, today.loads, solution.wanted, strict=True):
        stocked = today.stocked[shelf.sku]
        if loads[0]:
            stocked.needs.loads[at] = (
                loads[0],
                explain.for_load(stocked, at, shelf, visits[shelf.store], loads[0], wanted.loads[0]),
            )
    distance = sum(length_of(tour, today.roads.distances) for tour in tours[0])
    left = today.fleet._replace(vehicles=today.fleet.vehicles.copy(), budget=today.fleet.budget.copy())
    left.vehicles[0], left.budget[0] = left.vehicles[0] - len(tours[0]), max(left.budget[0] - distance, 0.0)
    today.departed = replace(
        today.departed,
        settled=_digest(today, today.loads[:, 0], left),
        between_visits=_between_visits(today, solution) | today.departed.between_visits,
    )


def _between_visits(today: Round, solution: RoutingSolution) -> dict[str, float]:
    """By SKU, the most that its stores together hold beyond what a visit in every period would leave them."""
    beyond = np.zeros((len(today.stocked), len(solution.tours)))
    for shelf, at, wanted in zip(today.shelves, today.places, solution.wanted, strict=True):
        situation = today.stocked[shelf.sku].situation
        held = (
            shelf.idle[shelf.lag :] + np.cumsum(wanted.loads) - (situation.levels[at] - situation.protection.mean[at])
        )
        # Stock that no route brought is no reason to buy more.
        beyond[shelf.sku] += np.clip(held, 0.0, held[wanted.loads > DUST].max(initial=0.0))
    return {
        each.situation.tree.item.sku: float(round(units.max()))
        for each, units in zip(today.stocked, beyond, strict=True)
    }


def _whole_units(today: Round, task: RoutingSolver, solution: RoutingSolution) -> Floats:
    """Rounded down, then up where that is no worse for the store and still fits."""
    exact, limits = today.loads[:, 0], LoadLimits(today.fleet, solution.tours[:1], task.stock)
    whole, visits = np.floor(exact + DUST), visits_of(solution.tours, len(task.problem.room))
    left = task.stock[:, 0] - np.bincount([shelf.sku for shelf in today.shelves], whole, len(task.stock))
    for _, carried in limits.routes(today.shelves):
        free = today.fleet.capacity[0] - sum(today.shelves[at].size * whole[at] for at in carried)
        for at in sorted((at for at in carried if exact[at] > whole[at] + DUST), key=lambda at: whole[at] - exact[at]):
            shelf = today.shelves[at]
            if shelf.size > free + 1e-9 or left[shelf.sku] < 1 or whole[at] + 1 > shelf.most_today:
                continue
            down, up = (_first_stretch(shelf, today, visits[shelf.store], whole[at] + more) for more in (0, 1))
            if up <= down:
                whole[at], free, left[shelf.sku] = whole[at] + 1, free - shelf.size, left[shelf.sku] - 1
    return whole


def _first_stretch(shelf: Shelf, today: Round, visits: list[int], load: float) -> tuple[float, float]:
    loads, end = load * (np.arange(shelf.periods) == 0), [*visits, shelf.periods][1]
    alphas, excesses, *_ = followed(shelf, today.shared.routing, [0], loads, loads)
    return round(excesses[:end].sum(), 6), round(alphas[:end].sum(), 6)


def _digest(today: Round, loads: Floats, fleet: Fleet) -> str:
    """Of all that today's visits depend on, once these loads have left."""
    parts = [np.array(fleet)[:, 0], today.roads.distances.ravel()]
    stock = np.array([each.needs.nodes["stock"][each.source] + each.used_in_production for each in today.stocked])
    parts.append(stock - np.bincount([shelf.sku for shelf in today.shelves], loads, len(stock)))
    for shelf, at, load in zip(today.shelves, today.places, loads, strict=True):
        stocked = today.stocked[shelf.sku]
        facts = [shelf.min_stock, shelf.max_stock, stocked.situation.levels[at], stocked.is_held_back]
        parts += [shelf.idle[shelf.lag :] + load, shelf.demand.low, shelf.demand.high, np.array(facts)]
    numbers = np.round(np.concatenate([*parts, np.array(fleet)[:, 1:].ravel()]) + 1e-7, 3) + 0.0
    return hashlib.sha256(numbers.tobytes() + repr(today.shared.routing).encode()).hexdigest()[:32]
