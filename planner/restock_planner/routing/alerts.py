"""Alerts for stores that the best routes cannot serve, each with what would mend it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import about, amount, counted, some_of
from restock_planner.context.decisions import Severity, SkuPlan
from restock_planner.routing.daily_routes import MOST_SCENARIO_PATHS, Round
from restock_planner.routing.distances import length_of, shortest_ways
from restock_planner.routing.explain import window_of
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


def warn_of_roads(today: Round, sku_plan: SkuPlan) -> None:
    roads, source = today.roads, today.source
    if roads.unplaced:
        whose = f"{source} and " * (len(roads.names) == 1)
        reason = (
            f"No vehicle can be sent from {source} to {some_of(roads.unplaced)}: the way is unknown. Give {whose}each "
            "x and y, or lat and lon, in locations, or add rows to distances."
        )
        facts = {"location": roads.unplaced[0], "locations": roads.unplaced, "cause": "coordinates"}
        sku_plan.warn(f"{source} {roads.unplaced}", "unreachable", "critical", reason, sku=None, **facts)
    if roads.guessed:
        reason = (
            f"The distance is unknown for {counted(len(roads.guessed), 'pair')} of places served from {source}, such "
            f"as {' and '.join(roads.guessed[0])}, so the way through others counts. "
            "Add rows to distances, or coordinates."
        )
        sku_plan.warn(f"{source} {len(roads.guessed)}", "routing_data", "warning", reason, sku=None, location=source)
    if today.pooled:
        reason = (
            f"The scenarios for {source} make more than {MOST_SCENARIO_PATHS} paths over the horizon, so they are "
            "taken together, as under svi-r. Lower routing.horizon, or give fewer."
        )
        sku_plan.warn(f"{source} scenarios", "routing_data", "warning", reason, sku=None, location=source)
    budgets, ways = today.fleet.budget[1:][today.fleet.vehicles[1:] > 0].tolist(), shortest_ways(roads.distances)
    budgets += [np.inf if today.vehicles.budget is None else today.vehicles.budget] * bool(today.vehicles.count)
    for name, trip in zip(roads.names[1:], ways[0, 1:] + ways[1:, 0], strict=True):
        if budgets and trip > max(budgets) + DUST:
            reason = (
                f"{name} is {about(trip)} from {source} and back, but no budget is above {amount(max(budgets))}. "
                f"Raise the budget in vehicles to {amount(np.ceil(trip))}, or supply it from elsewhere."
            )
            sku_plan.warn(name, "unreachable", "critical", reason, sku=None, location=name, cause="budget")


def warn_of_missing_vehicles(today: Round, sku_plan: SkuPlan) -> None:
    if today.departed.vehicles > today.vehicles.count:
        reason = (
            f"{today.source} now has {counted(today.vehicles.count, 'vehicle')} on {today.shared.date}, for "
            f"{counted(today.departed.vehicles, 'route')} already published. Cancel the allocations of any that "
            "cannot leave, as supply with quantity 0, and they are planned again."
        )
        routes, episode = [route["id"] for route in today.departed.routes], f"{today.source} {today.shared.date}"
        sku_plan.warn(episode, "missing_vehicles", "critical", reason, sku=None, location=today.source, routes=routes)


def warn_of_windows(today: Round, task: RoutingSolver, solution: RoutingSolution, visits: list[list[int]]) -> None:
    """One alert for each SKU at a store, but one for all its stores where many share a cause."""
    by_cause: dict[tuple[int, str], list[tuple[_Miss, str]]] = defaultdict(list)
    gaps = _Gaps(today, task)
    for at, shelf in enumerate(today.shelves):
        if not today.stocked[shelf.sku].is_held_back and (
            miss := _first_miss(today, solution, at, visits[shelf.store])
        ):
            cause, mend = _mend(today, task, solution, gaps, miss, visits[shelf.store])
            by_cause[shelf.sku, cause].append((miss, mend))
    for (_, cause), found in by_cause.items():
        found.sort(key=lambda each: each[0].period)
        is_joint = cause == "stock" or len(found) > MOST_APART
        for some in [found] if is_joint else [[each] for each in found]:
            _warn(today, [miss for miss, _ in some], cause, some[0][1], is_joint)


class _Gaps:
    """What is lacking by each period, for the stores to reach their min_stock."""

    def __init__(self, today: Round, task: RoutingSolver) -> None:
        skus, lacking = [each.sku for each in today.shelves], np.array([each.lacking for each in today.shelves])
        needed, sent, sizes = np.zeros((3, *task.stock.shape))
        np.add.at(needed, skus, np.maximum(lacking, 0.0))
        np.add.at(sent, skus, np.clip(lacking, 0.0, np.cumsum(today.loads, axis=1)))
        sizes[skus] = [[each.size] for each in today.shelves]
        self.stock: Floats = needed - task.stock  # by SKU
        self.room: Floats = (sizes * np.maximum(np.minimum(needed, task.stock) - sent, 0.0)).sum(axis=0)


def _warn(today: Round, misses: list[_Miss], cause: str, mend: str, is_joint: bool) -> None:
    miss, shelf = misses[0], today.shelves[misses[0].at]
    stocked, names = today.stocked[shelf.sku], [today.roads.names[today.shelves[each.at].store + 1] for each in misses]
    day = stocked.situation.periods.start(miss.period + shelf.lag)
    state = f"it is expected to close at {about(miss.stock)}"
    if shelf.min_stock - DUST <= miss.stock <= shelf.max_stock + DUST:
        state = f"it is expected to close at {about(miss.stock)}, with too little room for the swings in its demand"
    reason = f"No plan keeps {names[0]} {window_of(shelf)}: on {day} {state}."
    if names[1:]:
        reason += f" So it is with {some_of(names[1:])}."
    facts = {"location": names[0], "locations": names, "from": str(day), "cause": cause}
    severity: Severity = "critical" if miss.stock < -DUST and miss.period <= 1 else "warning"
    episode = f"{today.source if is_joint else names[0]} {cause} {severity}"
    stocked.needs.buyer.sku_plan.warn(episode, "stock_window", severity, f"{reason} {mend}", **facts)


def _first_miss(today: Round, solution: RoutingSolution, at: int, visits: list[int]) -> _Miss | None:
    shelf, planned = today.shelves[at], solution.deliveries[at]
    sent = np.cumsum(planned.loads if shelf.level is None else today.loads[at])
    stock = shelf.idle[shelf.lag :] + sent
    missed = (sent < shelf.lacking - 1e-4) | (stock > shelf.max_stock + 1e-4)
    if shelf.level is None and not missed.any() and planned.svi == np.inf:
        excesses = followed(shelf, today.shared.routing, visits, planned.loads, planned.largest - planned.loads)[1]
        missed = excesses >= min(excesses.max(), 1e-4 * planned.scale)
    return _Miss(at, int(missed.argmax()), float(stock[missed.argmax()])) if missed.any() else None


def _mend(
    today: Round, task: RoutingSolver, solution: RoutingSolution, gaps: _Gaps, miss: _Miss, visits: list[int]
) -> tuple[str, str]:
    shelf, period, fleet = today.shelves[miss.at], miss.period, today.fleet
    when, source, lacking = today.stocked[shelf.sku].situation.periods.start, today.source, gaps.stock[shelf.sku]
    if shelf.idle[period + shelf.lag] > shelf.max_stock + DUST:
        return "overstock", "It holds too much even with no delivery. Move stock out, or raise its max_stock."
    if lacking[period] > DUST and miss.stock < shelf.min_stock:
        more, first = about(np.ceil(lacking.max())), when(int((lacking > DUST).argmax()))
        return "stock", f"{source} needs {more} more, the first of them to send on {first}."
    if shelf.level is None and task.alone(shelf, list(range(shelf.periods))).svi == np.inf:
        swing = (shelf.demand.below + shelf.demand.above)[period : period + shelf.lag + 1].sum()
        wide = about(np.ceil(shelf.min_stock + swing))
        return "window", f"A visit in every period would not mend it. Raise its max_stock to {wide}."
    if mend := _too_large(today, shelf, period):
        return "capacity", f"{mend} Raise the capacity in vehicles; more vehicles would not mend it."
    if period not in visits:
        if not fleet.vehicles[period]:
            state = "has sent out all its vehicles" if period == 0 and today.departed.routes else "has no vehicle free"
            return "vehicles", f"{source} {state} on {when(period)}. Add one in vehicles."
        length = _with_store(solution.tours, period, shelf, today.roads.distances)
        if length > fleet.budget[period] + DUST:
            budget = amount(np.ceil(length + today.departed.distance * (period == 0) - DUST))
            return "budget", f"To visit it on {when(period)}, raise that date's budget in vehicles to {budget}."
    room = gaps.room[period] if gaps.room[period] > DUST else _cut(today, solution, miss)
    if room and np.isfinite(fleet.capacity[: period + 1]).any():
        mend = f"The vehicles need room for {about(np.ceil(room - DUST))} more by {when(period)}."
        return "capacity", f"{mend} Raise the capacity in vehicles, or add a vehicle."
    return "supply", f"{source} has too little to spare by {when(period)}. Bring supply to it forward."


def _too_large(today: Round, shelf: Shelf, period: int) -> str:
    capacities = today.fleet.capacity[: period + 1][today.fleet.vehicles[: period + 1] > 0]
    if not len(capacities) or capacities.max() == np.inf:
        return ""
    if shelf.size > capacities.max() + DUST:
        return f"One unit has a size of {amount(shelf.size)}, and a vehicle carries {amount(capacities.max())}."
    needed = sum(each.size * max(each.lacking[period], 0.0) for each in today.shelves if each.store == shelf.store)
    if needed > capacities.sum() + DUST:
        return f"It gets one visit a period, which would have to carry {about(np.ceil(needed / len(capacities)))}."
    return ""


def _cut(today: Round, solution: RoutingSolution, miss: _Miss) -> float:
    """How much less the vehicles can bring this shelf than it wants."""
    wanted, planned = (
        each[miss.at].largest[: miss.period + 1].sum() for each in (solution.wanted, solution.deliveries)
    )
    return float(today.shelves[miss.at].size * max(round(wanted - planned, 6), 0.0))


def _with_store(tours: Tours, period: int, shelf: Shelf, distances: Floats) -> float:
    """That period's distance, were the store added at its best place."""
    day = tours[period] or [[]]
    detours = [
        length_of([*tour[:at], shelf.store, *tour[at:]], distances) - length_of(tour, distances)
        for tour in day
        for at in range(len(tour) + 1)
    ]
    return sum(length_of(tour, distances) for tour in day) + min(detours)
