"""The schedule that the routing search works on: visits and tours over the horizon, and what they cost.

A store's SKUs count together here, weighted by their size.
"""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.common.jit import kernel
from restock_planner.routing.fleet import Fleet

Tours = list[list[list[int]]]  # by period and vehicle, the stores in order
SLACK = 1e-9


class VisitProblem(NamedTuple):
    distances: Floats  # the source is 0, and store n is n + 1
    fleet: Fleet
    # The tables of `Intervals`, by store.
    service: Floats
    money: Floats
    total: Floats
    rise: Floats  # by store and period: how far demand so far can pass its mean, for a delivery to make up
    room: Floats  # the most that may have been sent by then
    holding_cost: Floats
    cheapest_first: Ints  # the stores by that cost
    overload_price: float  # in units of service
    is_open: Flags  # by store and period: whether its delivery days allow a visit


class VisitSchedule(NamedTuple):
    tours: Ints  # by period, vehicle and stop
    stops: Ints
    vehicle: Ints  # by store and period; -1 is no visit
    # Filled in by `evaluate_schedule`.
    load: Floats  # by period and vehicle
    driven: Floats  # by period
    score: Floats  # service, money, overload and distance past the budgets

    @classmethod
    def of(cls, problem: VisitProblem, tours: Tours) -> "VisitSchedule":
        (stores, periods), vehicles = problem.room.shape, max(int(problem.fleet.vehicles.max()), 1)
        schedule = cls(
            np.zeros((periods, vehicles, stores), np.int64),
            np.zeros((periods, vehicles), np.int64),
            np.full((stores, periods), -1, np.int64),
            np.zeros((periods, vehicles)),
            np.zeros(periods),
            np.zeros(4),
        )
        for period, routes in enumerate(tours):
            for vehicle, asked in enumerate(routes):
                tour = [store for store in asked if problem.is_open[store, period]]
                schedule.tours[period, vehicle, : len(tour)], schedule.stops[period, vehicle] = tour, len(tour)
                schedule.vehicle[tour, period] = vehicle
        evaluate_schedule(problem, schedule, LoadScratch.of(problem))
        return schedule

    def listed(self) -> Tours:
        return [
            [tour[:count].tolist() for tour, count in zip(tours, stops, strict=True) if count]
            for tours, stops in zip(self.tours, self.stops, strict=True)
        ]


class LoadScratch(NamedTuple):
    """Scratch for `evaluate_schedule`, by store and period."""

    sent: Floats
    held: Floats  # sent so far
    previous: Ints
    following: Ints
    ahead: Floats  # by store: sent before it is needed
    free: Floats  # by vehicle
    is_out: Ints  # by store: it is being replanned, and its loads do not count

    @classmethod
    def of(cls, problem: VisitProblem) -> "LoadScratch":
        shape = problem.room.shape
        floats, ints = np.zeros((2, *shape)), np.zeros((2, *shape), np.int64)
        free = np.zeros(max(int(problem.fleet.vehicles.max()), 1))
        return cls(floats[0], floats[1], ints[0], ints[1], np.zeros(shape[0]), free, np.zeros(shape[0], np.int64))


def visits_of(tours: Tours, stores: int) -> list[list[int]]:
    visits: list[list[int]] = [[] for _ in range(stores)]
    for period, routes in enumerate(tours):
        for store in (store for tour in routes for store in tour):
            visits[store].append(period)
    return visits


@kernel
def copy_schedule(source: VisitSchedule, target: VisitSchedule) -> None:
    for period in range(len(source.stops)):
        for vehicle in range(source.stops.shape[1]):
            target.stops[period, vehicle] = source.stops[period, vehicle]
            for stop in range(source.stops[period, vehicle]):
                target.tours[period, vehicle, stop] = source.tours[period, vehicle, stop]
    for store in range(len(source.vehicle)):
        for period in range(len(source.stops)):
            target.vehicle[store, period] = source.vehicle[store, period]
    for part in range(4):
        target.score[part] = source.score[part]


@kernel
def evaluate_schedule(problem: VisitProblem, schedule: VisitSchedule, scratch: LoadScratch) -> None:
    """Fill in the schedule's loads, distances and score.

    Loads go as late as they may, then earlier where a vehicle is full or a store holds them more cheaply.
    """
    periods, vehicles = schedule.stops.shape
    service = money = past_budget = 0.0
    for period in range(periods):
        driven = 0.0
        for vehicle in range(vehicles):
            here = 0
            for stop in range(schedule.stops[period, vehicle]):
                there = schedule.tours[period, vehicle, stop] + 1
                driven, here = driven + problem.distances[here, there], there
            driven += problem.distances[here, 0]
            schedule.load[period, vehicle] = 0.0
        schedule.driven[period] = driven
        money += problem.fleet.price[period] * driven
        past_budget += max(driven - problem.fleet.budget[period] - SLACK, 0.0)
    for store in range(len(schedule.vehicle)):
        last, held, reserve = -1, 0.0, 0.0
        for period in range(0 if scratch.is_out[store] else periods + 1):
            if period < periods and schedule.vehicle[store, period] < 0:
                continue
            service += problem.service[store, last + 1, period]
            money += problem.money[store, last + 1, period]
            if last >= 0:
                sent = max(problem.total[store, last + 1, period] - held, 0.0)
                money += problem.holding_cost[store] * (held + sent - problem.total[store, last + 1, period])
                held += sent
                scratch.sent[store, last], scratch.held[store, last], scratch.following[store, last] = (
                    sent,
                    held,
                    period,
                )
                schedule.load[last, schedule.vehicle[store, last]] += sent + reserve
            if period < periods:
                reserve = problem.rise[store, period] - problem.rise[store, max(last, 0)]
                scratch.previous[store, period], last = last, period
    overload, holding = _unload(problem, schedule, scratch)
    schedule.score[0], schedule.score[1] = service, money + holding + _fill_up(problem, schedule, scratch)
    schedule.score[2], schedule.score[3] = overload, past_budget


@kernel
def _unload(problem: VisitProblem, schedule: VisitSchedule, scratch: LoadScratch) -> tuple[float, float]:
    """Move overloads to earlier visits: to those with room first. Returns what is left, and the holding cost."""
    capacity, overload, cost = problem.fleet.capacity, 0.0, 0.0
    for period in range(len(capacity) - 1, -1, -1):
        for vehicle in range(schedule.stops.shape[1]):
            for regardless in range(2 if period else 0):
                for store in problem.cheapest_first:
                    over = schedule.load[period, vehicle] - capacity[period]
                    if over <= SLACK:
                        break
                    if schedule.vehicle[store, period] != vehicle or scratch.is_out[store]:
                        continue
                    before = scratch.previous[store, period]
                    if before < regardless:
                        continue
                    moved = min(
                        over, scratch.sent[store, period], problem.room[store, before] - scratch.held[store, before]
                    )
                    if not regardless:
                        moved = min(moved, capacity[before] - schedule.load[before, schedule.vehicle[store, before]])
                    if moved > 0:
                        schedule.load[period, vehicle] -= moved
                        schedule.load[before, schedule.vehicle[store, before]] += moved
                        scratch.sent[store, period] -= moved
                        scratch.sent[store, before] += moved
                        scratch.held[store, before] += moved
                        cost += problem.holding_cost[store] * moved * (period - before)
            overload += max(schedule.load[period, vehicle] - capacity[period] - SLACK, 0.0)
    return overload, cost


@kernel
def _fill_up(problem: VisitProblem, schedule: VisitSchedule, scratch: LoadScratch) -> float:
    """The (negative) cost of filling the vehicles for stores that hold more cheaply than their source."""
    eager, cost = 0, 0.0
    while eager < len(problem.cheapest_first) and problem.holding_cost[problem.cheapest_first[eager]] < 0:
        scratch.ahead[problem.cheapest_first[eager]] = 0.0
        eager += 1
    for period in range(len(schedule.stops) if eager else 0):
        for vehicle in range(len(scratch.free)):
            scratch.free[vehicle] = problem.fleet.capacity[period] - schedule.load[period, vehicle]
        for is_filling in range(2):
            for rank in range(eager):
                store = problem.cheapest_first[rank]
                vehicle = schedule.vehicle[store, period]
                if vehicle < 0 or scratch.is_out[store]:
                    continue
                more = -min(scratch.ahead[store], scratch.sent[store, period])
                if is_filling:
                    room = problem.room[store, period] - scratch.held[store, period] - scratch.ahead[store]
                    more = max(min(room, scratch.free[vehicle]), 0.0)
                    lasts = scratch.following[store, period] - period
                    cost += problem.holding_cost[store] * (scratch.ahead[store] + more) * lasts
                scratch.ahead[store] += more
                scratch.free[vehicle] -= more
    return cost
