"""A source's vehicles, by period."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.model.master_data import Vehicles
from restock_planner.model.periods import Periods
from restock_planner.model.transactions import Departed


class Fleet(NamedTuple):
    vehicles: Ints
    capacity: Floats  # of each
    budget: Floats  # the most distance, for all together
    price: Floats  # of a unit of distance


def rows_by_period(rows: list[Vehicles], periods: Periods, count: int) -> list[Vehicles | None]:
    usual = next((row for row in rows if row.day is None), None)
    dated: list[list[Vehicles]] = [[] for _ in range(count)]
    for row in rows:
        if row.day and 0 <= (period := periods.index(row.day.toordinal())) < count:
            # A dated row with a blank capacity keeps the usual one, since it is for the same vehicles.
            dated[period].append(replace(row, capacity=usual.capacity) if usual and row.capacity is None else row)
    return [_of_period(each, usual, periods.start(period)) for period, each in enumerate(dated)]


def _of_period(dated: list[Vehicles], usual: Vehicles | None, start: date) -> Vehicles | None:
    """One period's vehicles. The dated rows of a week add up.

    The undated row applies unless the dated ones give more vehicles, or the week's first date has a row.
    """
    driven = [row for row in dated if row.count]
    added = Vehicles(0) if dated else None
    if driven:
        budgets = [row.budget for row in driven if row.budget is not None]
        added = Vehicles(
            sum(row.count for row in driven),
            min((row.capacity for row in driven if row.capacity is not None), default=None),
            sum(budgets) if len(budgets) == len(driven) else None,
            max(row.cost_per_distance for row in driven),
        )
    is_replaced = added and (not usual or added.count > usual.count or any(row.day == start for row in dated))
    return added if is_replaced else usual


def periods_to_cover(rows: list[Vehicles | None], usual: int) -> int:
    """How many periods to plan. If today's vehicles are the last for a while, their loads must last until the next."""
    return max(usual, next((at for at, row in enumerate(rows) if at and row and row.count), 0))


def fleet_of(rows: list[Vehicles | None], departed: Departed) -> Fleet:
    """The fleet that is left after today's earlier plans."""
    known = [row or Vehicles(0) for row in rows]
    fleet = Fleet(
        np.array([0 if row.capacity == 0 else row.count for row in known], np.int64),
        np.array([row.capacity or np.inf for row in known], np.float64),
        np.array([np.inf if row.budget is None else row.budget for row in known], np.float64),
        np.array([row.cost_per_distance for row in known], np.float64),
    )
    fleet.vehicles[0] = max(fleet.vehicles[0] - departed.vehicles, 0)
    fleet.budget[0] = max(fleet.budget[0] - departed.distance, 0.0)
    return fleet
