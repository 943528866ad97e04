"""Removes a store from a schedule, and reinserts it on its best days.

The best days are found as a shortest path over the periods.
"""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.jit import kernel
from restock_planner.routing.visit_schedule import VisitProblem, VisitSchedule

# A way to reach a visit: its cost, what was sent before it, what more could have been, and where it came from.
COST, HELD, SPARE, RANK, LAST, LAST_WAY, VEHICLE = range(7)
SERVICE, OVERLOAD, BUDGET = range(3)


class ReinsertScratch(NamedTuple):
    prices: Floats  # of service, overload and distance past a budget, in money
    bias: Floats  # by period: a factor on detours, to lead the search elsewhere
    detour: Floats  # by period and vehicle
    cost: Floats
    place: Ints
    ways: Floats  # by period: the cheapest, and one with more to spare

    @classmethod
    def of(cls, schedule: VisitSchedule) -> "ReinsertScratch":
        shape, periods = schedule.stops.shape, len(schedule.stops)
        ways = np.zeros((periods + 1, 2, 7))
        return cls(np.ones(3), np.ones(periods), np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int64), ways)


@kernel
def take_out(schedule: VisitSchedule, store: int, start: int, end: int) -> None:
    for period in range(start, end):
        vehicle, kept = schedule.vehicle[store, period], 0
        if vehicle >= 0:
            for stop in range(schedule.stops[period, vehicle]):
                schedule.tours[period, vehicle, kept] = schedule.tours[period, vehicle, stop]
                kept += schedule.tours[period, vehicle, stop] != store
            schedule.stops[period, vehicle], schedule.vehicle[store, period] = kept, -1


@kernel
def _price_visits(
    problem: VisitProblem, schedule: VisitSchedule, reinsertion: ReinsertScratch, store: int, start: int, end: int
) -> None:
    """Outside `start` to `end` the store's visits stay as they are."""
    distances, fleet, node = problem.distances, problem.fleet, store + 1
    for period in range(len(schedule.stops)):
        has_idle, may_visit = False, start <= period < end and problem.is_open[store, period]
        for vehicle in range(schedule.stops.shape[1]):
            stops = schedule.stops[period, vehicle]
            reinsertion.cost[period, vehicle] = 0.0 if schedule.vehicle[store, period] == vehicle else np.inf
            if not may_visit or vehicle >= fleet.vehicles[period] or (has_idle and not stops):
                continue
            has_idle, here, least, place = has_idle or not stops, 0, np.inf, 0
            for stop in range(stops + 1):
                there = schedule.tours[period, vehicle, stop] + 1 if stop < stops else 0
                detour = distances[here, node] + distances[node, there] - distances[here, there]
                if detour < least:
                    least, place = detour, stop
                here = there
            over = schedule.driven[period] - fleet.budget[period]
            past_budget = max(over + least, 0.0) - max(over, 0.0)
            reinsertion.detour[period, vehicle], reinsertion.place[period, vehicle] = least, place
            reinsertion.cost[period, vehicle] = fleet.price[period] * least * reinsertion.bias[period]
            reinsertion.cost[period, vehicle] += reinsertion.prices[BUDGET] * past_budget


@kernel
def _find_ways(problem: VisitProblem, schedule: VisitSchedule, reinsertion: ReinsertScratch, store: int) -> None:
    periods, ways, rate = len(schedule.stops), reinsertion.ways, problem.holding_cost[store]
    for period in range(periods + 1):
        ways[period, 0, COST] = ways[period, 0, RANK] = ways[period, 1, COST] = ways[period, 1, RANK] = np.inf
    for end in range(periods + 1):
        ways[end, 0, COST] = reinsertion.prices[SERVICE] * problem.service[store, 0, end] + problem.money[store, 0, end]
        ways[end, 0, HELD], ways[end, 0, SPARE], ways[end, 0, LAST] = 0.0, 0.0, -1
        ways[end, 0, RANK] = ways[end, 0, COST]
        if end == periods or schedule.vehicle[store, end] >= 0:
            break
    for first in range(periods):
        for way in range(2):
            if way and ways[first, 1, SPARE] <= ways[first, 0, SPARE]:
                continue
            last, held = int(ways[first, way, LAST]), ways[first, way, HELD]
            for vehicle in range(schedule.stops.shape[1]):
                so_far = ways[first, way, COST] + reinsertion.cost[first, vehicle]
                if so_far == np.inf:
                    continue
                free = max(problem.fleet.capacity[first] - schedule.load[first, vehicle], 0.0)
                free -= problem.rise[store, first] - problem.rise[store, max(last, 0)]
                for end in range(first + 1, periods + 1):
                    sent = max(problem.total[store, first + 1, end] - held, 0.0)
                    early = min(max(sent - free, 0.0), ways[first, way, SPARE])
                    spare = max(
                        min(ways[first, way, SPARE] + free - sent, problem.room[store, first] - held - sent), 0.0
                    )
                    cost = so_far + reinsertion.prices[SERVICE] * problem.service[store, first + 1, end]
                    cost += problem.money[store, first + 1, end] + reinsertion.prices[OVERLOAD] * max(
                        sent - free - early, 0.0
                    )
                    cost += rate * early * (first - last) if rate >= 0 else rate * spare * (end - first)
                    rank = cost - reinsertion.prices[OVERLOAD] * spare / 2 if free < np.inf else np.inf
                    for kept in range(2):
                        if (rank < ways[end, 1, RANK]) if kept else (cost < ways[end, 0, COST]):
                            ways[end, kept, COST], ways[end, kept, RANK] = cost, rank
                            ways[end, kept, HELD], ways[end, kept, SPARE] = held + sent, spare
                            ways[end, kept, LAST], ways[end, kept, LAST_WAY] = first, way
                            ways[end, kept, VEHICLE] = vehicle
                    if end < periods and schedule.vehicle[store, end] >= 0:
                        break


@kernel
def put_back(
    problem: VisitProblem, schedule: VisitSchedule, reinsertion: ReinsertScratch, store: int, start: int, end: int
) -> None:
    _price_visits(problem, schedule, reinsertion, store, start, end)
    _find_ways(problem, schedule, reinsertion, store)
    ways, reached, way, early = reinsertion.ways, len(schedule.stops), 0, 0.0
    while ways[reached, way, LAST] >= 0:
        period, vehicle = int(ways[reached, way, LAST]), int(ways[reached, way, VEHICLE])
        held, way = ways[reached, way, HELD], int(ways[reached, way, LAST_WAY])
        load = held - ways[period, way, HELD] + early + problem.rise[store, period]
        load -= problem.rise[store, max(int(ways[period, way, LAST]), 0)]
        free = max(problem.fleet.capacity[period] - schedule.load[period, vehicle], 0.0)
        early, reached = min(max(load - free, 0.0), ways[period, way, SPARE]), period
        schedule.load[period, vehicle] += load - early
        if start <= period < end:
            for stop in range(schedule.stops[period, vehicle], reinsertion.place[period, vehicle], -1):
                schedule.tours[period, vehicle, stop] = schedule.tours[period, vehicle, stop - 1]
            schedule.tours[period, vehicle, reinsertion.place[period, vehicle]] = store
            schedule.stops[period, vehicle] += 1
            schedule.vehicle[store, period] = vehicle
            schedule.driven[period] += reinsertion.detour[period, vehicle]
