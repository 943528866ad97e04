"""Sampled demand, capacity and lead times for a plant."""

import numpy as np

from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.simulator import LATEST_ARRIVAL, PlantPath
from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.jit import kernel

GUIDE = 256  # starting points into each state's chances, so that a draw rarely has to search


class ChainSampler:
    """Samples one chain's states, starting from its long-run shares. The states do not depend on its amounts."""

    def __init__(self, chain: MarkovChain, seed: list[int]) -> None:
        self._amounts, self._random = chain.values, np.random.default_rng(seed)
        self._below = np.cumsum(chain.matrix, axis=1)
        self._below /= self._below[:, -1:]
        self._guide = np.array([row.searchsorted(np.arange(GUIDE) / GUIDE, "right") for row in self._below])
        self._state = int(self._random.choice(len(chain.amounts), p=chain.shares))

    def fill(self, table: Floats, column: int) -> None:
        if len(self._amounts) == 1:
            table[:, column] = self._amounts[0]
            return
        draws = self._random.random(len(table))
        self._state = _sample_states(self._below, self._guide, self._amounts, self._state, draws, table, column)


@kernel
def _sample_states(
    below: Floats, guide: Ints, amounts: Floats, state: int, draws: Floats, table: Floats, column: int
) -> int:
    for period in range(len(draws)):
        following = guide[state, int(draws[period] * GUIDE)]
        while below[state, following] <= draws[period]:
            following += 1
        state = following
        table[period, column] = amounts[state]
    return state


class PlantSampler:
    def __init__(self, plant: Plant, seed: list[int]) -> None:
        stages, self._plant, self._period = list(enumerate(plant.stages)), plant, 0
        self._demand = {at: ChainSampler(each.demand, [*seed, 0, at]) for at, each in stages if each.demand}
        self._capacity = {
            at: ChainSampler(each.capacity, [*seed, 1, at if each.fails_with is None else each.fails_with])
            for at, each in stages
            if each.capacity
        }
        self._random, self._last_due = np.random.default_rng([*seed, 2, 0]), np.zeros(len(plant), np.int64)

    def draw(self, count: int) -> PlantPath:
        """The next periods."""
        plant, start = self._plant, self._period
        demand, capacity = np.zeros((count, len(plant))), np.full((count, len(plant)), np.inf)
        for table, samplers in ((demand, self._demand), (capacity, self._capacity)):
            for at, sampler in samplers.items():
                sampler.fill(table, at)
        for at, stage in enumerate(plant.stages):
            for weekday in np.flatnonzero(~np.array(stage.order_days)).tolist():
                capacity[(weekday - start) % 7 :: 7, at] = 0.0
        self._period += count
        sellers = list(self._demand)
        return PlantPath(start, demand, demand[:, sellers] @ plant.contents[sellers], capacity, self._lead_times(count))

    def _lead_times(self, count: int) -> Ints:
        usual, spread = np.array([(stage.lead_time, stage.lead_time_sd) for stage in self._plant.stages]).T
        if not spread.any():
            return np.zeros((0, 0), np.int64)
        sent, varies = np.arange(self._period - count, self._period)[:, None], spread > 0
        takes = np.tile(usual, (count, 1))
        takes[:, varies] += spread[varies] * self._random.standard_normal((count, int(varies.sum())))
        due = sent + np.rint(np.clip(takes, 0, usual + LATEST_ARRIVAL * spread)).astype(np.int64)
        due = np.maximum(np.maximum.accumulate(due), self._last_due)  # none overtakes an earlier one
        self._last_due = due[-1]
        return np.asarray(due - sent)
