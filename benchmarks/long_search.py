"""The default levels against a long search over every location's level, on networks unlike the paper's."""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np

from benchmarks.common import machine, markdown
from benchmarks.networks import Network, random_network
from restock_planner.analysis.simulate import protection_cycle
from restock_planner.context.situation import Situation
from restock_planner.levels.safety_stock import LevelFormula, SafetyFactors, starting_network_level
from restock_planner.simulation.closures import balanced_closures
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import COSTS

SEARCH_PERIODS, FRESH_PERIODS = 150_000, 2_000_000


def cost_on_a_long_path(situation: Situation, seed: int) -> Callable[[tuple[float, ...]], float]:
    setup = SimulationSetup(protection_cycle([situation]), situation.policy, highest_sds=12)
    random = np.random.default_rng(seed)
    after = (setup.reach + 2) * (10 if situation.policy.loses_sales else 2)
    closures, weights = balanced_closures(setup.supplier, setup.usual_closure, SEARCH_PERIODS, 0, after, random)
    path = setup.path(0, setup.demand_sampler(random).draw(0, len(weights)), closures, random)
    path.days["weight"] = weights

    @cache
    def cost(levels: tuple[float, ...]) -> float:
        by_phase = np.tile(levels, (len(setup.protections), 1, 1))
        return float(setup.run(setup.fresh_stock(by_phase), path, by_phase)[:COSTS].sum())

    return cost


def search(situation: Situation, starts: list[np.ndarray], seed: int) -> np.ndarray:
    """From each start, move the network level, all stores together, and each location alone, in shrinking steps."""
    cost, sd = cost_on_a_long_path(situation, seed), np.sqrt(situation.protection.variance)
    sd[0] = max(sd[0], 0.1 * starts[0][0])
    together = [sd * (situation.tree.child_count == 0), sd * (situation.tree.source >= 0)]
    found = []
    for levels in starts:
        for size in (1, 0.4, 0.15, 0.05):
            moves = [np.ceil(size * move) for move in (*together, *np.diag(sd)[: None if size > 0.1 else 1])]
            moves += [moves[2] + way * moves[0] for way in (1, -1)]
            before = None
            while before is not levels:
                before = levels
                for move in (way * move for move in moves for way in (1, -1)):
                    while cost(tuple(moved := np.maximum(levels + move, 0))) < cost(tuple(levels)) * (1 - 2e-5):
                        levels = moved
        found.append(levels)
    return min(found, key=lambda levels: cost(tuple(levels)))


def measure(seed: int) -> tuple[str, float, float]:
    network: Network = random_network(seed)
    situation = network.situation()
    formula = LevelFormula(situation.protection, situation.policy).lower_levels(SafetyFactors(0, 0))
    formula[0] = starting_network_level(situation.protection)
    searched = search(situation, [situation.levels, formula], seed)
    default, start, best = (
        network.with_levels(dict(zip(situation.tree.names, levels.tolist(), strict=True))).costs(
            [{}], FRESH_PERIODS, seed
        )[0]
        for levels in (situation.levels, formula, searched)
    )
    return network.family, 100 * (start / best - 1), 100 * (default / best - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="the seed of the first network")
    parser.add_argument("--count", type=int, default=60)
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measure, range(given.first, given.first + given.count)))
    print(f"% above a long search, on {FRESH_PERIODS:,} fresh periods; {machine()}")
    rows = []
    for family in [*sorted({family for family, _, _ in results}), "all"]:
        gaps = np.array([gaps for each, *gaps in results if family in (each, "all")])
        rows.append(
            [
                family,
                str(len(gaps)),
                *(f"{figure:.2f}" for column in gaps.T for figure in (column.mean(), column.max())),
            ]
        )
    markdown(["Networks", "Count", "Start, mean", "Start, worst", "Default, mean", "Default, worst"], rows)


if __name__ == "__main__":
    main()
