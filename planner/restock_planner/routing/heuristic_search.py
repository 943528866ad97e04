"""The search for visits and tours on networks of any size. Effort is counted in iterations, so results repeat."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.routing.annealing import SearchState, anneal, is_better
from restock_planner.routing.distances import length_of, shortest_ways
from restock_planner.routing.reinsert import BUDGET, OVERLOAD, SERVICE, ReinsertScratch
from restock_planner.routing.service_violation_index import EXCESS_PRICE
from restock_planner.routing.tours import shortest_tours
from restock_planner.routing.visit_schedule import SLACK, LoadScratch, Tours, VisitProblem, VisitSchedule, copy_schedule

FEWEST_ITERATIONS = 300
RUN = 600  # iterations for each store and period; more effort than that goes into fresh starts
SHORT_RUN, MOST_STARTS, LONGEST_CYCLE = 40, 16, 5


def usual_seconds(problem: VisitProblem) -> float:
    return float(np.clip(problem.room.size / 100, 0.2, 8.0))


def iterations_in(seconds: float, problem: VisitProblem) -> int:
    """The iterations that take about this long on one core of a modest server."""
    (stores, periods), vehicles = problem.room.shape, max(int(problem.fleet.vehicles.max()), 1)
    taken = min(stores, 14) / 2 + 1
    microseconds = 4 + 0.028 * stores * periods + taken * periods * (0.03 + 0.05 * min(vehicles, stores / 4 + 1))
    return max(min(int(seconds * 1e6 / microseconds), 40 * (stores * periods) ** 2), FEWEST_ITERATIONS)


def can_visit(problem: VisitProblem) -> Floats:
    """By store and period, whether the store could be visited if no other store had to be."""
    ways = shortest_ways(problem.distances)
    fleet, round_trips = problem.fleet, ways[0, 1:] + ways[1:, 0]
    return np.asarray(problem.is_open & (fleet.vehicles > 0) & (round_trips[:, None] <= fleet.budget + SLACK))


def least_service(problem: VisitProblem) -> float:
    """A lower bound on the service index, in which each store gets its best days."""
    allowed, least = can_visit(problem), problem.service[:, 0].copy()
    for first in range(allowed.shape[1]):
        through = np.where(allowed[:, first], least[:, first], np.inf)[:, None] + problem.service[:, first + 1]
        least[:, first + 1 :] = np.minimum(least, through)[:, first + 1 :]
    return float(least[:, -1].sum())


def search(problem: VisitProblem, seconds: float) -> Tours:
    iterations, annealer = iterations_in(seconds, problem), _Annealer(problem)
    best, bound = annealer.best, least_service(problem) + 1e-4
    annealer.run([], iterations // 20, for_service=True)
    left = iterations - iterations // 20
    if best.score[2] > 0 and (daily := _daily(problem, seconds)):
        annealer.run(daily, iterations // 20, for_service=True)
    if best.score[0] > bound and np.isfinite(problem.fleet.budget).any():
        for start in _cycles(problem, seconds) if best.score[0] > bound + EXCESS_PRICE / 20 else ():
            annealer.run(start, iterations // 40, for_service=True)
        # Under tight budgets a search settles on one way to split the stores, so fresh starts find better ones.
        starts = min(left // (SHORT_RUN * problem.room.size), MOST_STARTS)
        for _ in range(starts):
            annealer.run(_repeated(problem, annealer.run([], left // 4 // starts, for_service=True)), 0)
        annealer.run(_repeated(problem, best.listed()), left // (4 if starts else 2), for_service=True)
        left //= 2
    runs = max(left // (RUN * problem.room.size), 1)
    for run in range(runs - 1):
        annealer.run(best.listed() if run == 0 or best.score[0] > bound else [], left // runs)
    annealer.run(best.listed(), left // runs, heat=1.0 if runs == 1 else 0.3)
    return _shorten_tours(problem, best.listed(), seconds)


class _Annealer:
    def __init__(self, problem: VisitProblem) -> None:
        distances = problem.distances
        self._problem, self.best = problem, VisitSchedule.of(problem, [])
        self._search = SearchState(
            np.argsort(distances[1:, 1:] - np.eye(len(distances) - 1), axis=1, kind="stable"),
            np.zeros(len(distances), np.int64),
            np.zeros(1, np.int64),
            bool(np.allclose(distances, distances.T)),
        )
        # What a usual hop costs, and what a usual skipped visit does to service.
        hops = np.sort(distances, axis=1)[:, 1:4]
        self._price = max(float(problem.fleet.price.mean()), 1e-9)
        self._hop = max(float(hops.mean()), 1e-9) * self._price
        steps = np.diff(problem.service, axis=2).reshape(-1, problem.room.shape[1])
        steps = np.where(steps > 1e-4, steps, np.inf).min(axis=1)
        self._step = float(np.median(steps[steps < np.inf])) if (steps < np.inf).any() else 1.0

    def run(self, start: Tours, iterations: int, *, for_service: bool = False, heat: float = 1.0) -> Tours:
        problem, current = self._problem, VisitSchedule.of(self._problem, start)
        reinsertion = ReinsertScratch.of(current)
        hot, cold, skip = (1.5, 0.15, 10.0) if for_service else (1.0 * heat, 0.03, 1000.0)
        reinsertion.prices[SERVICE] = (
            max(skip * self._hop, skip / 10 * np.abs(np.diff(problem.money)).mean()) / self._step
        )
        reinsertion.prices[BUDGET] = skip * self._price
        reinsertion.prices[OVERLOAD] = min(
            10 * self._hop / max(problem.total[:, 1, -1].mean() / len(current.stops), 1e-9),
            reinsertion.prices[SERVICE] * problem.overload_price,
        )
        if is_better(problem, current.score, self.best.score):
            copy_schedule(current, self.best)
        schedules, scratch = (current, VisitSchedule.of(problem, []), self.best), LoadScratch.of(problem)
        anneal(problem, schedules, scratch, reinsertion, self._search, iterations, hot * self._hop, cold * self._hop)
        if current.score[2] or current.score[3]:  # a short run may end before the prices have risen far enough
            reinsertion.prices[OVERLOAD] = reinsertion.prices[SERVICE] * problem.overload_price
            reinsertion.prices[BUDGET] = (
                1e3 * reinsertion.prices[SERVICE] * max(problem.service.max(), 1.0) * self._price / self._hop
            )
            repair = min(10 * problem.room.size, FEWEST_ITERATIONS + iterations // 10)
            anneal(problem, schedules, scratch, reinsertion, self._search, repair, cold * self._hop, cold * self._hop)
        return current.listed()


def _repeated(problem: VisitProblem, tours: Tours) -> Tours:
    """These tours, or a cycle of a few of their periods repeated after the first, whichever is better."""
    best, periods = VisitSchedule.of(problem, tours), len(tours)
    for length in range(2, LONGEST_CYCLE + 1):
        for first, shift in product(range(1, periods - length + 1), range(length)):
            cycle = [tours[0], *(tours[first + (day + shift) % length] for day in range(1, periods))]
            tried = VisitSchedule.of(
                problem, [day[:most] for day, most in zip(cycle, problem.fleet.vehicles, strict=True)]
            )
            best = tried if is_better(problem, tried.score, best.score) else best
    return best.listed()


def _daily(problem: VisitProblem, seconds: float) -> Tours | None:
    """A start that visits everyone in every period. Where vehicles are full, no store can move to it on its own."""
    fleet, days = problem.fleet, np.flatnonzero(problem.fleet.vehicles > 0).tolist()
    loads = {store: problem.total[store, days[-1] + 1, days[-1] + 1] / len(days) for store in range(len(problem.room))}
    tours: Tours = [[] for _ in fleet.vehicles]
    for count in set(fleet.vehicles[days].tolist()):
        room = max(1.1 * sum(loads.values()) / count, *loads.values(), fleet.capacity[days].min())
        found = shortest_tours(problem.distances, loads, count, room, int(np.clip(seconds * 50, 10, 200)))
        if not found:
            return None
        for day in (day for day in days if fleet.vehicles[day] == count):
            tours[day] = found
    return tours


def _cycles(problem: VisitProblem, seconds: float) -> Iterator[Tours]:
    """Starts that cover all stores with as few affordable tours as possible, and drive these in turn."""
    fleet, reachable = problem.fleet, np.flatnonzero(can_visit(problem)[:, 1:].any(axis=1)).tolist()
    days, effort = np.flatnonzero(fleet.vehicles > 0), int(np.clip(seconds * 4000 / len(problem.room), 20, 500))
    if len(days) < 2 or len(reachable) < 2:
        return
    loads, budget = dict.fromkeys(reachable, 0.0), float(np.median(fleet.budget[days]))
    whole = shortest_tours(problem.distances, loads, 1, np.inf, effort)
    tours = shortest_tours(problem.distances, loads, len(reachable), np.inf, 2 * effort, budget)
    if not whole or not tours:
        return
    fewer = shortest_tours(problem.distances, loads, len(tours) - 1, np.inf, 2 * effort, budget) if tours[1:] else None
    for cycle in filter(None, (tours, fewer)):
        start: Tours = [[] for _ in fleet.vehicles]
        for turn, day in enumerate(days.tolist()):
            affords_all = length_of(whole[0], problem.distances) <= fleet.budget[day] * 1.01
            start[day] = whole if affords_all else [cycle[turn % len(cycle)]]
        yield start


def _shorten_tours(problem: VisitProblem, tours: Tours, seconds: float) -> Tours:
    """PyVRP shortens each long tour. Its stores stay on their vehicle, so the loads still fit."""
    effort = int(np.clip(seconds * 2000 / max(sum(len(tour) for day in tours for tour in day), 1), 5, 200))
    known: dict[frozenset[int], list[int]] = {}
    for day in tours:
        for at, tour in enumerate(day):
            if len(tour) > 7:
                if frozenset(tour) not in known:
                    found = shortest_tours(problem.distances, dict.fromkeys(tour, 0.0), 1, np.inf, effort, start=[tour])
                    known[frozenset(tour)] = (found or [tour])[0]
                day[at] = min(tour, known[frozenset(tour)], key=lambda each: length_of(each, problem.distances))
    return tours
