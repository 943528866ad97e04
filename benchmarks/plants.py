"""Generated assembly trees, and the paper's shortfall recursion, which checks levels without the simulator's code."""

import numba
import numpy as np

from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.assembly.sample_paths import PlantSampler

HIGHEST_SHORTFALL, CHUNK = 1024, 20_000


def random_tree(stages: int, risk: float, seed: int) -> Plant:
    """Demand in runs, and machines loaded to between 55% and 80% that fail for a period or for several."""
    random = np.random.default_rng([stages, seed])
    rise, fall = random.uniform(0.1, 0.3), random.uniform(0.3, 0.6)
    demand = MarkovChain.of([random.integers(1, 4), random.integers(6, 11)], [[1 - rise, rise], [fall, 1 - fall]])
    successors = [-1, *(int(random.integers(max(at - 3, 0) // 2, at)) for at in range(1, stages))]
    holding = random.choice([0.5, 1.0, 2.0], stages)
    for at in range(stages - 1, 0, -1):
        holding[successors[at]] += holding[at]

    def machine() -> MarkovChain:
        down, repair = random.uniform(0.05, 0.2), random.choice([0.35, 0.6, 0.9])
        fails = down * repair / (1 - down)
        speed = np.ceil(demand.mean / random.uniform(0.55, 0.8) / (1 - down))
        return MarkovChain.of([0, speed], [[1 - repair, repair], [fails, 1 - fails]])

    return Plant(
        tuple(
            Stage(
                f"part-{at}",
                float(holding[at]),
                tuple((part, 1.0) for part in range(stages) if successors[part] == at),
                demand if at == 0 else None,
                machine(),
                risk if at == 0 else None,
            )
            for at in range(stages)
        )
    )


@numba.njit(cache=True)
def _recursion(successors, gaps, demand, capacity, short, sums, tally):
    """By stage and set of levels. A stage comes before its components, so each reads their earlier shortfalls."""
    for period in range(len(demand)):
        sold = demand[period]
        for at in range(len(short)):
            below, limit = successors[at], capacity[period, at]
            if at:
                for each in range(short.shape[1]):
                    short[below, each] = max(short[below, each], short[at, each] + sold - gaps[at, each])
            for each in range(short.shape[1]):
                sums[at, each] += short[at, each]
                short[at, each] = max(short[at, each] + sold - limit, 0)
        for each in range(short.shape[1]):
            tally[each, min(short[0, each], HIGHEST_SHORTFALL - 1)] += 1


class RecursionEvaluator:
    """The costs and stockouts of many sets of levels, on one path."""

    def __init__(self, plant: Plant, periods: int, seed: int) -> None:
        sampler, self._plant = PlantSampler(plant, [seed, 2026]), plant
        paths = (sampler.draw(CHUNK) for _ in range(periods // CHUNK))
        self._paths = [(each.demand[:, 0].astype(np.int8), each.capacity.astype(np.int8)) for each in paths]
        self._successors = plant.quantities.argmax(axis=0)

    def figures(self, levels: np.ndarray, risk: float | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Levels, costs and stockouts by set. With a `risk`, each set first moves to the least that meets it."""
        gaps = np.ascontiguousarray(self._plant.buffers_of(levels).T, np.int32)
        short, sums, tally = (
            np.zeros_like(gaps),
            np.zeros(gaps.shape, int),
            np.zeros((len(levels), HIGHEST_SHORTFALL), int),
        )
        for demand, capacity in self._paths:
            _recursion(self._successors, gaps, demand, capacity, short, sums, tally)
        periods, sets = CHUNK * len(self._paths), np.arange(len(levels))
        tails = np.cumsum(tally[:, ::-1], axis=1)[:, ::-1] / periods
        product_level = levels[:, 0].astype(int) if risk is None else (tails > risk).sum(axis=1)
        levels = levels + (product_level - levels[:, 0])[:, None]
        backorders = (tails * (np.arange(HIGHEST_SHORTFALL) > product_level[:, None])).sum(axis=1)
        costs = (levels - sums.T / periods) @ self._plant.echelon_rates + self._plant.holding_costs[0] * backorders
        return levels, costs, tails[sets, product_level]
