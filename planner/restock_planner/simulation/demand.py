"""Samples demand. Each draw inverts its distribution, so similar forecasts give similar paths from one seed."""

import numpy as np

from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.common.demand_tables import FIRST, HEAD, LOT, POINTS, tables_for
from restock_planner.common.jit import kernel

GUIDE = 1024  # starting points into each table, so that a draw rarely has to search


class DemandSampler:
    """Arrays are by period of a repeating cycle, and location.

    The forecast's error in the level repeats from period to period. Each location therefore runs high or
    low for `spell` periods at a time, by amounts that have that error's variance. Locations move together
    by sometimes taking the same draw.
    """

    def __init__(
        self,
        mean: Floats,
        variance: Floats,
        level_sd: Floats,
        correlation: float,
        spell: int,
        random: np.random.Generator,
    ) -> None:
        error = level_sd.sum(axis=0) / np.maximum(mean.sum(axis=0), 1e-12)
        skew = np.maximum(error, 1.0)  # keeps the low factor from going below zero
        factors = np.stack([1 - error / skew, 1 + error * skew])[: 1 + bool(error.any()), None, :]
        self._high_chance = (error > 0) / (1 + skew**2)
        self._tables = tables_for((factors * mean).ravel(), (factors * variance).ravel())
        self._guide: Records = np.zeros((len(self._tables), GUIDE), np.int16)
        _fill_guide(self._tables, self._guide)
        self._cycle, self._spell, self._random = len(mean), spell, random
        self._joins = correlation**0.5
        self._sellers = np.flatnonzero(mean.any(axis=0))
        self._runs_high = np.zeros(mean.shape[1], np.int64)

    def draw(self, start: int, count: int) -> Floats:
        demand = np.zeros((count, len(self._runs_high)))
        uniform = self._uniform(count, len(self._sellers))
        spells = self._uniform(count // self._spell + 1, len(self._runs_high)) < self._high_chance
        _invert(
            uniform, spells.astype(np.int64), start, self._spell, self._cycle,
            self._sellers, self._runs_high, self._tables, self._guide, demand,
        )  # fmt: skip
        return demand

    def _uniform(self, periods: int, locations: int) -> Floats:
        own = self._random.random((periods, locations))
        if not self._joins:
            return own
        return np.where(self._random.random(own.shape) < self._joins, self._random.random((periods, 1)), own)


@kernel
def _fill_guide(tables: Floats, guide: Ints) -> None:
    for row in range(len(tables)):
        point = 0
        for slot in range(GUIDE - 1, -1, -1):
            while point < POINTS - 1 and tables[row, HEAD + point] >= (slot + 1) / GUIDE:
                point += 1
            guide[row, slot] = point


@kernel
def _invert(
    uniform: Floats,
    spells: Ints,
    start: int,
    spell: int,
    cycle: int,
    sellers: Ints,
    runs_high: Ints,
    tables: Floats,
    guide: Ints,
    demand: Floats,
) -> None:
    locations, phase, into_spell, next_spell = demand.shape[1], start % cycle, start % spell, 0
    for period in range(len(demand)):
        if into_spell == 0:
            for at in range(locations):
                runs_high[at] = spells[next_spell, at]
            next_spell += 1
        for seller in range(len(sellers)):
            at, chance = sellers[seller], uniform[period, seller]
            row = (runs_high[at] * cycle + phase) * locations + at
            point = np.int64(guide[row, int(chance * GUIDE)])
            while tables[row, HEAD + point] > chance and point < POINTS - 1:
                point += 1
            demand[period, at] = (tables[row, FIRST] + point) * tables[row, LOT]
        phase = phase + 1 if phase + 1 < cycle else 0
        into_spell = into_spell + 1 if into_spell + 1 < spell else 0
