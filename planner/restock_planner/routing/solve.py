"""Visits, tours and loads for one source over the horizon."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.settings import Routing
from restock_planner.routing import exact_search, heuristic_search
from restock_planner.routing.distances import length_of
from restock_planner.routing.fleet import Fleet
from restock_planner.routing.loads import Deliveries, LoadLimits, deliveries_alone, deliveries_together
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.store_totals import problem_of, shares_of, within_vehicles
from restock_planner.routing.visit_intervals import IntervalTables, intervals_of
from restock_planner.routing.visit_schedule import SLACK, Tours, visits_of


@dataclass(frozen=True)
class RoutingSolution:
    tours: Tours
    deliveries: list[Deliveries]  # by shelf
    wanted: list[Deliveries]  # if vehicles and stock set no limit
    is_exact: bool

    @property
    def svi(self) -> float:
        return float(sum(each.svi for each in self.deliveries))


class RoutingSolver:
    """Chooses the visits, tours and loads of one source.

    `stock` is by SKU and period: the most that the source can have sent.
    """

    def __init__(self, shelves: list[Shelf], distances: Floats, fleet: Fleet, stock: Floats, routing: Routing) -> None:
        self.shelves, self.stock, self.routing = shelves, stock, routing
        self._tables: dict[tuple[bytes, bytes], IntervalTables] = {}
        self._alone: dict[tuple[bytes, tuple[int, ...]], Deliveries] = {}
        self._unlimited = np.full(len(fleet.vehicles), np.inf)
        shares = shares_of(shelves, [self.table(shelf, self._unlimited) for shelf in shelves], stock)
        shares = within_vehicles(shelves, shares, fleet)
        tables = [self.table(shelf, most) for shelf, most in zip(shelves, shares, strict=True)]
        self.problem = problem_of(shelves, tables, shares, distances, fleet, adapts=routing.approach != "mvp")

    def table(self, shelf: Shelf, most: Floats) -> IntervalTables:
        if (key := (shelf.cache_key, most.tobytes())) not in self._tables:
            self._tables[key] = intervals_of(shelf, self.routing, most)
        return self._tables[key]

    def alone(self, shelf: Shelf, visits: list[int]) -> Deliveries:
        if (key := (shelf.cache_key, tuple(visits))) not in self._alone:
            self._alone[key] = deliveries_alone(shelf, self.table(shelf, self._unlimited), self.routing, visits)
        return self._alone[key]

    def solve(self, *, exactly: bool = True) -> RoutingSolution:
        problem, routing = self.problem, self.routing
        one_vehicle = problem._replace(fleet=problem.fleet._replace(vehicles=np.minimum(problem.fleet.vehicles, 1)))
        by_index = routing.approach.startswith("svi") and all(shelf.level is None for shelf in self.shelves)
        exactly = bool(
            exactly
            and by_index
            and problem.is_open.all()
            and (problem.total[:, 1:3, :3].max(axis=2).sum(axis=0) <= problem.fleet.capacity.min()).all()
        )
        best = None
        if exactly and (tours := exact_search.with_short_gaps(one_vehicle)):
            best = self.loaded(tours)
            if best.svi < np.inf and best.svi <= self._bound(best.tours) + 1e-4:
                return RoutingSolution(best.tours, best.deliveries, best.wanted, True)
        seconds = heuristic_search.usual_seconds(problem) if routing.seconds is None else routing.seconds
        found = self.loaded(heuristic_search.search(problem, seconds))
        best = best if best and _priced(best) < _priced(found) - 1e-4 else found
        if by_index and best.svi <= DUST:
            return RoutingSolution(best.tours, best.deliveries, best.wanted, True)
        if (
            exactly
            and exact_search.fits_patterns(problem)
            and (result := exact_search.by_patterns(one_vehicle, self._store_index))
        ):
            found = self.loaded(result[0])
            is_exact = result[1] and found.deliveries is found.wanted
            best = found if _priced(found) < _priced(best) - 1e-4 else best
            return RoutingSolution(best.tours, best.deliveries, best.wanted, is_exact)
        return best

    def loaded(self, tours: Tours) -> RoutingSolution:
        problem = self.problem
        visits = visits_of(tours, len(problem.room))
        wanted = [self.alone(shelf, visits[shelf.store]) for shelf in self.shelves]
        deliveries = deliveries_together(
            self.shelves, wanted, visits, LoadLimits(problem.fleet, tours, self.stock), self.routing
        )
        brings = np.zeros(problem.room.shape)
        np.add.at(brings, [shelf.store for shelf in self.shelves], [each.largest for each in deliveries])
        kept = [self.without_empty_stops(day, brings[:, period], period) for period, day in enumerate(tours)]
        return RoutingSolution(kept, deliveries, wanted, False)

    def without_empty_stops(self, day: list[list[int]], brings: Floats, period: int) -> list[list[int]]:
        """A table of distances can make the way past a store the shorter one, and the budget may need that."""
        day = [tour for tour in day if brings[tour].max() > DUST]
        needed = [[store for store in tour if brings[store] > DUST] for tour in day]
        length = sum(length_of(tour, self.problem.distances) for tour in needed)
        return needed if length <= self.problem.fleet.budget[period] + SLACK else day

    def _bound(self, tours: Tours) -> float:
        return sum(
            self.problem.service[store, first + 1, end]
            for store, visits in enumerate(visits_of(tours, len(self.problem.room)))
            for first, end in pairwise([-1, *visits, len(tours)])
        )

    def _store_index(self, store: int, visits: list[int]) -> float:
        return sum(self.alone(shelf, visits).priced for shelf in self.shelves if shelf.store == store)


def _priced(solution: RoutingSolution) -> float:
    return sum(each.priced for each in solution.deliveries)
