"""Finds the best visits exactly, for small networks.

It applies where one vehicle can carry all that is wanted.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.jit import kernel
from restock_planner.routing.lp import LinearProgramme
from restock_planner.routing.service_violation_index import EXCESS_PRICE
from restock_planner.routing.visit_schedule import SLACK, Tours, VisitProblem

MOST_STORES, MOST_STATES = 20, 2**24
MOST_STORES_BY_PATTERN, MOST_PERIODS_BY_PATTERN, MOST_NODES = 10, 6, 2000
INFINITE = EXCESS_PRICE / 20  # less than any stretch with an infinite index costs


class AllTours:
    """The shortest tour through every set of stores, by the method of Held and Karp. Store n is bit n."""

    def __init__(self, distances: Floats) -> None:
        stores = len(distances) - 1
        self._distances, self._ending = distances, np.empty((1 << stores, stores))
        self.lengths = np.zeros(1 << stores)
        _held_karp(distances, self._ending, self.lengths, np.zeros(stores, np.int64))

    def tours(self, chosen: int) -> list[list[int]]:
        tour, after = list[int](), 0
        while chosen:
            members = [store for store in range(self._ending.shape[1]) if chosen >> store & 1]
            last = min(members, key=lambda store: self._ending[chosen, store] + self._distances[store + 1, after])
            tour, chosen, after = [last, *tour], chosen ^ 1 << last, last + 1
        return [tour] if tour else []

    def affordable(self, problem: VisitProblem, period: int) -> Floats:
        affordable = (self.lengths <= problem.fleet.budget[period] + SLACK) & (problem.fleet.vehicles[period] > 0)
        affordable[0] = True
        return np.asarray(affordable)


@kernel
def _held_karp(distances: Floats, ending: Floats, lengths: Floats, members: Ints) -> None:
    for chosen in range(1, len(lengths)):
        count, lengths[chosen] = 0, np.inf
        for store in range(len(members)):
            members[count] = store
            count += chosen >> store & 1
        for last in members[:count]:
            before, least = chosen ^ 1 << last, np.inf if count > 1 else distances[0, last + 1]
            for other in members[:count]:
                if other != last:
                    least = min(least, ending[before, other] + distances[other + 1, last + 1])
            ending[chosen, last] = least
            lengths[chosen] = min(lengths[chosen], least + distances[last + 1, 0])


def with_short_gaps(problem: VisitProblem) -> Tours | None:
    """A dynamic programme over sets, where no store can be skipped twice running, as in the paper's Table 4."""
    stores, periods = problem.room.shape
    twice = [problem.service[:, row, row + 2] for row in range(periods - 1)]
    if stores > MOST_STORES or periods << stores > MOST_STATES or np.min(twice, initial=np.inf) < INFINITE:
        return None
    tours = AllTours(problem.distances)
    # A complex number holds service and money, and numpy orders these by the first, then the second.
    table = np.round(problem.service * 2**20) + 1j * problem.money
    least: list[Floats] = []
    for period in range(periods):
        skipping = table[:, period, period + 1] - table[:, period, period] - table[:, period + 1, period + 1]
        skipped = np.zeros(1, complex)
        for cost in skipping:
            skipped = np.concatenate([skipped + cost, skipped])
        costs = skipped + 1j * problem.fleet.price[period] * tours.lengths
        if least:
            costs += _least_of_supersets(least[-1])[::-1]  # yesterday's set must hold all that today's skips
        least.append(np.where(tours.affordable(problem, period), costs, np.inf))
    chosen, everyone = [int(least[-1].argmin())], np.arange(1 << stores)
    for costs in least[-2::-1]:
        chosen.insert(0, int(np.where(everyone | chosen[0] == everyone[-1], costs, np.inf).argmin()))
    return [tours.tours(each) for each in chosen] if least[-1].min().real < np.inf else None


def _least_of_supersets(costs: Floats) -> Floats:
    costs = costs.copy()
    for store in range(len(costs).bit_length() - 1):
        pairs = costs.reshape(-1, 2, 1 << store)
        np.minimum(pairs[:, 0], pairs[:, 1], out=pairs[:, 0])
    return costs


def fits_patterns(problem: VisitProblem) -> bool:
    stores, periods = problem.room.shape
    return bool(stores <= MOST_STORES_BY_PATTERN and periods <= MOST_PERIODS_BY_PATTERN)


def by_patterns(problem: VisitProblem, index: Callable[[int, list[int]], float]) -> tuple[Tours, bool] | None:
    """For gaps of any length: each store takes one pattern of visits, at its true `index`, and each period one of the
    largest affordable sets of stores. Also whether that is proven best."""
    (stores, periods), lp, tours = problem.room.shape, LinearProgramme(), AllTours(problem.distances)
    sets = [{each: lp.choice(0.0) for each in _largest(tours.affordable(problem, day))} for day in range(periods)]
    for choices in sets:
        lp.require([(choice, 1.0) for choice in choices.values()], low=1.0, high=1.0)
    patterns = []
    for store in range(stores):
        days = [day for day in range(periods) if any(each >> store & 1 for each in sets[day])]
        options = {}
        for chosen in range(1 << len(days)):
            visits = [day for at, day in enumerate(days) if chosen >> at & 1]
            bound = sum(problem.service[store, first + 1, end] for first, end in pairwise([-1, *visits, periods]))
            options[lp.choice((index(store, visits) if bound < INFINITE * 100 else bound) + 1e-5 * len(visits))] = (
                visits
            )
        lp.require([(choice, 1.0) for choice in options], low=1.0, high=1.0)
        for day in days:
            wanted = [(choice, 1.0) for choice, visits in options.items() if day in visits]
            lp.require(wanted + [(choice, -1.0) for each, choice in sets[day].items() if each >> store & 1], high=0.0)
        patterns.append(options)
    values, is_best = lp.solve(MOST_NODES)
    if values is None:
        return None
    taken = [options[max(options, key=values.__getitem__)] for options in patterns]
    found = []
    for day in range(periods):
        needed = sum(1 << store for store in range(stores) if day in taken[store])
        # Rounded distances can make a way through another store the shorter one.
        fits = tours.affordable(problem, day)[needed]
        found.append(tours.tours(needed if fits else max(sets[day], key=lambda each: values[sets[day][each]])))
    return found, is_best


def _largest(affordable: Floats) -> list[int]:
    """The sets that are in no larger affordable one. The paper's Algorithm 1 also lets smaller ones through."""
    sets = np.flatnonzero(affordable)
    return [int(each) for each in sets if ((sets & each) == each).sum() == 1]
