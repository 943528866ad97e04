"""Alerts for stores that the best routes cannot serve, each with its fix."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import about, amount, counted, some_of
from restock_planner.context.decisions import Severity
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.reasons.route import stock_window
from restock_planner.routing.daily_routes import MOST_SCENARIO_PATHS, SourceRoutes
from restock_planner.routing.distances import length_of, shortest_ways
from restock_planner.routing.loads import followed
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.solve import RoutingSolution, RoutingSolver
from restock_planner.routing.visit_schedule import Tours

KINDS = ("stock_window", "unreachable", "routing_data", "missing_vehicles")
MOST_APART = 5  # stores with one cause that each get an alert


@dataclass(frozen=True)
class _Miss:
    at: int  # the shelf
    period: int  # in which a delivery would have to leave
    stock: float


def distance_alerts(routes: SourceRoutes, sku_plan: SkuPlan) -> None:
    roads, source = routes.roads, routes.source
    if roads.unplaced:
        whose = f"{source} and " * (len(roads.names) == 1)
        message = (
            f"No vehicle can be sent from {source} to {some_of(roads.unplaced)}: the distance is unknown. "
            f"Give {whose}each x and y, or lat and lon, in locations, or add rows to distances."
        )
        facts = {"location": roads.unplaced[0], "locations": roads.unplaced, "cause": "coordinates"}
        sku_plan.raise_alert(f"{source} {roads.unplaced}", "unreachable", "critical", message, sku=None, **facts)
    if roads.guessed:
        message = (
            f"The distance is unknown for {counted(len(roads.guessed), 'pair')} of places served from {source}, such "
            f"as {' and '.join(roads.guessed[0])}, so the way through other places is used. "
            "Add rows to distances, or coordinates."
        )
        sku_plan.raise_alert(
            f"{source} {len(roads.guessed)}", "routing_data", "warning", message, sku=None, location=source
        )
    if routes.pooled:
        message = (
            f"The scenarios for {source} make more than {MOST_SCENARIO_PATHS} paths over the horizon, so they are "
            "taken together, as under svi-r. Lower routing.horizon, or give fewer."
        )
        sku_plan.raise_alert(f"{source} scenarios", "routing_data", "warning", message, sku=None, location=source)
    budgets, ways = routes.fleet.budget[1:][routes.fleet.vehicles[1:] > 0].tolist(), shortest_ways(roads.distances)
    budgets += [np.inf if routes.vehicles.budget is None else routes.vehicles.budget] * bool(routes.vehicles.count)
    for name, trip in zip(roads.names[1:], ways[0, 1:] + ways[1:, 0], strict=True):
        if budgets and trip > max(budgets) + DUST:
            message = (
                f"{name} is {about(trip)} from {source} and back, but no budget is above {amount(max(budgets))}. "
                f"Raise the budget in vehicles to {amount(np.ceil(trip))}, or supply it from elsewhere."
            )
            sku_plan.raise_alert(name, "unreachable", "critical", message, sku=None, location=name, cause="budget")


def missing_vehicles(routes: SourceRoutes, sku_plan: SkuPlan) -> None:
    if routes.departed.vehicles > routes.vehicles.count:
        message = (
            f"{routes.source} now has {counted(routes.vehicles.count, 'vehicle')} on {routes.shared.date}, for "
            f"{counted(routes.departed.vehicles, 'route')} already published. Cancel the allocations of any that "
            "cannot leave, as supply with quantity 0, and they are planned again."
        )
        published, episode = [route["id"] for route in routes.departed.routes], f"{routes.source} {routes.shared.date}"
        sku_plan.raise_alert(
            episode, "missing_vehicles", "critical", message, sku=None, location=routes.source, routes=published
        )


def stock_window_alerts(
    routes: SourceRoutes, solver: RoutingSolver, solution: RoutingSolution, visits: list[list[int]]
) -> None:
    """One alert for each SKU at a store, but one for all its stores where many share a cause."""
    by_cause: dict[tuple[int, str], list[tuple[_Miss, str]]] = defaultdict(list)
    gaps = _Shortfalls(routes, solver)
    for at, shelf in enumerate(routes.shelves):
        if not routes.skus[shelf.sku].is_centralised and (
            miss := _first_miss(routes, solution, at, visits[shelf.store])
        ):
            cause, fix = _cause_and_fix(routes, solver, solution, gaps, miss, visits[shelf.store])
            by_cause[shelf.sku, cause].append((miss, fix))
    for (_, cause), found in by_cause.items():
        found.sort(key=lambda each: each[0].period)
        is_joint = cause == "stock" or len(found) > MOST_APART
        for some in [found] if is_joint else [[each] for each in found]:
            _warn(routes, [miss for miss, _ in some], cause, some[0][1], is_joint)


class _Shortfalls:
    """What is lacking by each period, for the stores to reach their min_stock."""

    def __init__(self, routes: SourceRoutes, solver: RoutingSolver) -> None:
        skus, lacking = [each.sku for each in routes.shelves], np.array([each.lacking for each in routes.shelves])
        needed, sent, sizes = np.zeros((3, *solver.stock.shape))
        np.add.at(needed, skus, np.maximum(lacking, 0.0))
        np.add.at(sent, skus, np.clip(lacking, 0.0, np.cumsum(routes.loads, axis=1)))
        sizes[skus] = [[each.size] for each in routes.shelves]
        self.stock: Floats = needed - solver.stock  # by SKU
        self.room: Floats = (sizes * np.maximum(np.minimum(needed, solver.stock) - sent, 0.0)).sum(axis=0)


def _warn(routes: SourceRoutes, misses: list[_Miss], cause: str, fix: str, is_joint: bool) -> None:
    miss, shelf = misses[0], routes.shelves[misses[0].at]
    sku, names = routes.skus[shelf.sku], [routes.roads.names[routes.shelves[each.at].store + 1] for each in misses]
    day, unit = sku.situation.periods.start(miss.period + shelf.lag), sku.situation.unit
    state = f"it is expected to close at {unit.about(miss.stock)}"
    if shelf.min_stock - DUST <= miss.stock <= shelf.max_stock + DUST:
        state = (
            f"it is expected to close at {unit.about(miss.stock)}, with too little room for the swings in its demand"
        )
    window = stock_window(shelf.min_stock, shelf.max_stock, unit)
    message = f"No routes can keep the stock at {names[0]} {window}: on {day} {state}."
    if names[1:]:
        message += f" The same goes for {some_of(names[1:])}."
    facts = {"location": names[0], "locations": names, "from": str(day), "cause": cause}
    severity: Severity = "critical" if miss.stock < -DUST and miss.period <= 1 else "warning"
    episode = f"{routes.source if is_joint else names[0]} {cause} {severity}"
    sku.needs.sku_plan.raise_alert(episode, "stock_window", severity, f"{message} {fix}", **facts)


def _first_miss(routes: SourceRoutes, solution: RoutingSolution, at: int, visits: list[int]) -> _Miss | None:
    shelf, planned = routes.shelves[at], solution.deliveries[at]
    sent = np.cumsum(planned.loads if shelf.level is None else routes.loads[at])
    stock = shelf.idle[shelf.lag :] + sent
    missed = (sent < shelf.lacking - 1e-4) | (stock > shelf.max_stock + 1e-4)
    if shelf.level is None and not missed.any() and planned.svi == np.inf:
        excesses = followed(shelf, routes.shared.routing, visits, planned.loads, planned.largest - planned.loads)[1]
        missed = excesses >= min(excesses.max(), 1e-4 * planned.scale)
    return _Miss(at, int(missed.argmax()), float(stock[missed.argmax()])) if missed.any() else None


def _cause_and_fix(
    routes: SourceRoutes,
    solver: RoutingSolver,
    solution: RoutingSolution,
    gaps: _Shortfalls,
    miss: _Miss,
    visits: list[int],
) -> tuple[str, str]:
    shelf, period, fleet = routes.shelves[miss.at], miss.period, routes.fleet
    when, source, lacking = routes.skus[shelf.sku].situation.periods.start, routes.source, gaps.stock[shelf.sku]
    unit = routes.skus[shelf.sku].situation.unit
    if shelf.idle[period + shelf.lag] > shelf.max_stock + DUST:
        return "overstock", "It holds too much even with no delivery. Move stock out, or raise its max_stock."
    if lacking[period] > DUST and miss.stock < shelf.min_stock:
        more, first = unit.about(np.ceil(lacking.max())), when(int((lacking > DUST).argmax()))
        return "stock", f"{source} needs {more} more, the first of them to send on {first}."
    if shelf.level is None and solver.alone(shelf, list(range(shelf.periods))).svi == np.inf:
        swing = (shelf.demand.below + shelf.demand.above)[period : period + shelf.lag + 1].sum()
        wide = unit.about(np.ceil(shelf.min_stock + swing))
        return "window", f"A visit in every period would not fix it. Raise its max_stock to {wide}."
    if fix := _too_large(routes, shelf, period):
        return "capacity", f"{fix} Raise the capacity in vehicles; more vehicles would not fix it."
    while period in shelf.closed:  # the last delivery before it is what fell short
        period -= 1
    if period < 0:
        return "delivery_days", "Its delivery_days allow no delivery in time. Add a day, or expedite to it."
    if period not in visits:
        if not fleet.vehicles[period]:
            state = "has sent out all its vehicles" if period == 0 and routes.departed.routes else "has no vehicle free"
            return "vehicles", f"{source} {state} on {when(period)}. Add one in vehicles."
        length = _with_store(solution.tours, period, shelf, routes.roads.distances)
        if length > fleet.budget[period] + DUST:
            budget = amount(np.ceil(length + routes.departed.distance * (period == 0) - DUST))
            return "budget", f"To visit it on {when(period)}, raise that date's budget in vehicles to {budget}."
    room = gaps.room[period] if gaps.room[period] > DUST else _cut(routes, solution, miss)
    if room and np.isfinite(fleet.capacity[: period + 1]).any():
        fix = f"The vehicles need room for {routes.load_unit.about(np.ceil(room - DUST))} more by {when(period)}."
        return "capacity", f"{fix} Raise the capacity in vehicles, or add a vehicle."
    return "supply", f"{source} has too little to spare by {when(period)}. Bring supply to it forward."


def _too_large(routes: SourceRoutes, shelf: Shelf, period: int) -> str:
    unit = routes.load_unit
    capacities = routes.fleet.capacity[: period + 1][routes.fleet.vehicles[: period + 1] > 0]
    if not len(capacities) or capacities.max() == np.inf:
        return ""
    if shelf.size * shelf.pack_size > capacities.max() + DUST:
        own = routes.skus[shelf.sku].situation.unit
        least = "One unit" if own.is_one else f"Its increment, {own.amount(1)},"
        least = f"Its pack of {own.amount(shelf.pack_size)}" if shelf.pack_size > 1 else least
        size = unit.amount(shelf.size * shelf.pack_size)
        return f"{least} has a size of {size}, and a vehicle carries {unit.amount(capacities.max())}."
    needed = sum(each.size * max(each.lacking[period], 0.0) for each in routes.shelves if each.store == shelf.store)
    if needed > capacities.sum() + DUST:
        return f"It gets one visit a period, which would have to carry {unit.about(np.ceil(needed / len(capacities)))}."
    return ""


def _cut(routes: SourceRoutes, solution: RoutingSolution, miss: _Miss) -> float:
    """How much less the vehicles can bring this shelf than it wants."""
    wanted, planned = (
        each[miss.at].largest[: miss.period + 1].sum() for each in (solution.wanted, solution.deliveries)
    )
    return float(routes.shelves[miss.at].size * max(round(wanted - planned, 6), 0.0))


def _with_store(tours: Tours, period: int, shelf: Shelf, distances: Floats) -> float:
    """That period's distance, were the store added at its best place."""
    day = tours[period] or [[]]
    detours = [
        length_of([*tour[:at], shelf.store, *tour[at:]], distances) - length_of(tour, distances)
        for tour in day
        for at in range(len(tour) + 1)
    ]
    return sum(length_of(tour, distances) for tour in day) + min(detours)
