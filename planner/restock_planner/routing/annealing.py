"""The compiled search for visits and tours: ruin and recreate.

Each iteration removes some stores, reinserts them one by one, and accepts the result by simulated annealing.
"""

import math
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.jit import kernel
from restock_planner.routing.reinsert import BUDGET, OVERLOAD, SERVICE, ReinsertScratch, put_back, take_out
from restock_planner.routing.visit_schedule import (
    LoadScratch,
    VisitProblem,
    VisitSchedule,
    copy_schedule,
    evaluate_schedule,
)

MOST_TAKEN = 14  # stores, unless whole routes are
USUAL_WINDOW = 7  # periods
BETWEEN_PRICINGS = 50  # iterations


class SearchState(NamedTuple):
    nearest: Ints  # by store, the others from near to far
    taken: Ints
    random: Ints  # the generator's state
    is_symmetric: bool


@kernel
def _uniform(state: Ints) -> float:
    """SplitMix64, so that the search neither shares a generator nor depends on its version."""
    state[0] += -7046029254386353131
    bits = np.uint64(state[0])
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) / 2.0**53


@kernel
def _below(state: Ints, count: int) -> int:
    return int(_uniform(state) * count)


@kernel
def _choose(schedule: VisitSchedule, search: SearchState, bias: Floats) -> tuple[int, int, int]:
    """How many stores are in `search.taken`, and the periods in which they are replanned."""
    (stores, periods), random = schedule.vehicle.shape, search.random
    seed, period, kind, count = _below(random, stores), _below(random, periods), _uniform(random), 0
    for _ in range(periods):
        period = period if schedule.vehicle[seed, period] >= 0 else (period + 1) % periods
    wanted = 1 + _below(random, min(MOST_TAKEN, stores))
    length = min(periods, 2 + _below(random, 2 * USUAL_WINDOW) if periods > USUAL_WINDOW else periods)
    if kind < 0.2:
        length = 1 + _below(random, 2 if periods > 1 else 1)
    start = min(max(period - _below(random, length), 0), periods - length)
    for each in range(periods):
        bias[each] = 1.0
    if _uniform(random) < 0.3:
        bias[start + _below(random, length)] = 0.5 * _uniform(random)
    if _uniform(random) < 0.2:
        bias[period] = 1 + 4 * _uniform(random)
    if kind > 0.97:
        wanted = 3 * MOST_TAKEN
    for store in search.nearest[seed]:
        if kind < 0.35:
            is_taken = schedule.vehicle[store, period] >= 0 or store == seed
        elif kind < 0.75:
            is_taken = _uniform(random) < 0.9
        elif kind < 0.85:
            is_taken = _uniform(random) * stores < wanted
        else:
            is_taken = schedule.vehicle[store, period] == schedule.vehicle[seed, period]
        if is_taken:
            other = _below(random, count + 1)
            search.taken[count], search.taken[other] = search.taken[other], store
            count += 1
            if count == wanted:
                break
    return count, start, start + length


@kernel
def _swap_periods(problem: VisitProblem, schedule: VisitSchedule, random: Ints) -> None:
    periods, vehicles = len(schedule.stops), problem.fleet.vehicles
    one = _below(random, periods)
    other = (one + 1 + _below(random, 2)) % periods
    if vehicles[one] != vehicles[other]:
        return
    tours, stops, vehicle_of = schedule.tours, schedule.stops, schedule.vehicle
    for store in range(len(vehicle_of)):
        is_visited = max(vehicle_of[store, one], vehicle_of[store, other]) >= 0
        if is_visited and problem.is_open[store, one] != problem.is_open[store, other]:
            return
    for each in range(vehicles[one]):
        for stop in range(max(stops[one, each], stops[other, each])):
            tours[one, each, stop], tours[other, each, stop] = tours[other, each, stop], tours[one, each, stop]
        stops[one, each], stops[other, each] = stops[other, each], stops[one, each]
    for store in range(len(vehicle_of)):
        vehicle_of[store, one], vehicle_of[store, other] = vehicle_of[store, other], vehicle_of[store, one]


@kernel
def _two_opt(distances: Floats, schedule: VisitSchedule, start: int, end: int) -> None:
    """One pass of 2-opt."""
    for period in range(start, end):
        for vehicle in range(schedule.stops.shape[1]):
            tour, stops = schedule.tours[period, vehicle], schedule.stops[period, vehicle]
            for first in range(stops - 1):
                before = tour[first - 1] + 1 if first else 0
                for last in range(first + 1, stops):
                    head, tail, after = tour[first] + 1, tour[last] + 1, tour[last + 1] + 1 if last + 1 < stops else 0
                    gain = distances[before, head] + distances[tail, after]
                    if gain > distances[before, tail] + distances[head, after] + 1e-9:
                        for step in range((last - first + 1) // 2):
                            tour[first + step], tour[last - step] = tour[last - step], tour[first + step]


@kernel
def _priced(score: Floats, prices: Floats) -> float:
    return float(prices[SERVICE] * score[0] + score[1] + prices[OVERLOAD] * score[2] + prices[BUDGET] * score[3])


@kernel
def is_better(problem: VisitProblem, score: Floats, other: Floats) -> bool:
    """Within the budgets, service counts first."""
    gain = other[0] - score[0] + problem.overload_price * (other[2] - score[2])
    tolerance = 1e-5 + 1e-12 * other[0]
    return bool(score[3] == 0 and (other[3] > 0 or gain > tolerance or (gain > -tolerance and score[1] < other[1])))


@kernel
def anneal(
    problem: VisitProblem,
    schedules: tuple[VisitSchedule, VisitSchedule, VisitSchedule],
    scratch: LoadScratch,
    reinsertion: ReinsertScratch,
    search: SearchState,
    iterations: int,
    hot: float,
    cold: float,
) -> None:
    """Run the search. The schedules are the current one, a scratch one and the best so far.

    Budgets and capacities may be exceeded, at prices that rise for as long as they are.
    """
    (current, tried, best), prices, random = schedules, reinsertion.prices, search.random
    overloaded = over_budget = 0
    for iteration in range(iterations):
        copy_schedule(current, tried)
        if _uniform(random) < 0.01:
            _swap_periods(problem, tried, random)
        count, start, end = _choose(tried, search, reinsertion.bias)
        for store in search.taken[:count]:
            take_out(tried, store, start, end)
            scratch.is_out[store] = 1
        evaluate_schedule(problem, tried, scratch)
        # Other stores' loads can often make way, which only the appraisal sees.
        overload_price = prices[OVERLOAD]
        prices[OVERLOAD] *= min(2 * _uniform(random), 1.0)
        for store in search.taken[:count]:
            put_back(problem, tried, reinsertion, store, start, end)
            scratch.is_out[store] = 0
        prices[OVERLOAD] = overload_price
        evaluate_schedule(problem, tried, scratch)
        temperature = hot * (cold / hot) ** (iteration / iterations)
        threshold = _priced(current.score, prices) - temperature * math.log(1 - _uniform(random))
        if search.is_symmetric and _uniform(random) < 0.2:
            _two_opt(problem.distances, tried, start, end)
            evaluate_schedule(problem, tried, scratch)
        if is_better(problem, tried.score, best.score):
            copy_schedule(tried, best)
        if _priced(tried.score, prices) < threshold:
            copy_schedule(tried, current)
        overloaded, over_budget = overloaded + (current.score[2] > 0), over_budget + (current.score[3] > 0)
        if iteration % BETWEEN_PRICINGS == BETWEEN_PRICINGS - 1:
            dearest = prices[SERVICE] * problem.overload_price
            prices[OVERLOAD] = _repriced(prices[OVERLOAD], overloaded, dearest)
            prices[BUDGET] = _repriced(prices[BUDGET], over_budget, 1e30)
            overloaded = over_budget = 0


@kernel
def _repriced(price: float, times_passed: int, dearest: float) -> float:
    return min(max(price * (1.1 if times_passed > BETWEEN_PRICINGS // 2 else 0.95), 1e-6), dearest)
