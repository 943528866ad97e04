"""Levels for assembly trees of three to eight stages, against a long search and beside the paper's method.

The long search starts from both methods' levels, so it is never worse than either, and its last choice is made on the
evaluation path itself, with no margin of safety. An argument gives another seed for the trees and their targets.
"""

import sys
import time

import numpy as np

from benchmarks.common import machine, markdown
from benchmarks.plants import RecursionEvaluator, random_tree
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.stage_levels import free_levels

SEARCHED, EVALUATED = 2_000_000, 10_000_000  # periods
GENERATIONS, SETS = 16, 64


def long_search(plant: Plant, starts: np.ndarray, evaluator: RecursionEvaluator) -> float:
    """Mutates the cheapest sets found so far, by steps that shrink."""
    random, risk, path = np.random.default_rng(0), plant.stages[0].risk, RecursionEvaluator(plant, SEARCHED, seed=1)
    known, tried = {}, starts
    for spread in np.geomspace(0.3, 0.03, GENERATIONS):
        levels, costs, _ = path.figures(tried, risk)
        known |= dict(zip(map(tuple, levels), costs, strict=True))
        best = np.array(sorted(known, key=known.get))
        parents = best[(random.geometric(0.15, SETS) - 1) % len(best)]
        steps = np.rint(random.normal(0, 1 + spread * plant.buffers_of(parents))) * (random.random(parents.shape) < 0.4)
        # Half of the steps move a buffer, and with it every level upstream. The others move one level.
        moved = np.where(random.random((SETS, 1)) < 0.5, steps, plant.buffers_of(steps))
        tried = np.maximum(plant.buffers_of(parents) + moved, 0) @ plant.contents
    near = np.vstack(
        [best[:40], starts, *(best[:4] + np.eye(len(plant))[at] @ plant.contents for at in range(1, len(plant)))]
    )
    return float(evaluator.figures(near, risk)[1].min())


def compare(stages: int, risk: float, seed: int) -> list[str]:
    plant, found, seconds = random_tree(stages, risk, seed), [], []
    for by_paper in (False, True):
        start = time.process_time()
        found.append(free_levels(plant, by_paper))
        seconds.append(time.process_time() - start)
    evaluator = RecursionEvaluator(plant, EVALUATED, seed=2)
    _, costs, risks = evaluator.figures(np.array(found))
    least = long_search(plant, np.array(found), evaluator)
    cells = [
        (f"{cost / least - 1:+.2%}", f"{out:.2%}", f"{took:.1f}")
        for cost, out, took in zip(costs, risks, seconds, strict=True)
    ]
    return [str(stages), f"{risk:.0%}", f"{least:.1f}", *cells[0], *cells[1]]


if __name__ == "__main__":
    free_levels(random_tree(2, 0.2, 0), by_paper=True)  # compiles
    print(machine())
    seed = int(sys.argv[1]) if sys.argv[1:] else 0
    columns = ["Stages", "Target", "Long search: cost", "Default: cost", "Stockouts", "CPU s"]
    rows = [compare(stages, (0.05, 0.01)[(stages + seed) % 2], seed) for stages in range(3, 9)]
    markdown([*columns, "Paper's: cost", "Stockouts", "CPU s"], rows)
