"""Stockouts where the search cannot simply count them: targets too rare to simulate, and chains fitted to history."""

from dataclasses import replace

import numpy as np

from benchmarks.common import machine, markdown
from benchmarks.plants import RecursionEvaluator, random_tree
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.markov_fitting import fitted
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.sample_paths import PlantSampler
from restock_planner.assembly.stage_levels import free_levels

HISTORIES = 6


def rare(stages: int, risk: float) -> list[str]:
    plant = random_tree(stages, risk, 0)
    levels = np.array([free_levels(plant), free_levels(plant, by_paper=True)])
    figures = [RecursionEvaluator(plant, 25_000_000, seed).figures(levels)[1:] for seed in range(4)]
    costs, risks = np.mean(figures, axis=0)
    return [str(stages), f"{risk:.0e}", *(cell for at in (0, 1) for cell in (f"{risks[at]:.1e}", f"{costs[at]:.1f}"))]


def without_runs(series: np.ndarray) -> MarkovChain:
    amounts, counts = np.unique(series, return_counts=True)
    return MarkovChain.of(amounts, counts)


def from_history(periods: int) -> list[str]:
    plant, cells = random_tree(3, 0.05, 0), []
    evaluator = RecursionEvaluator(plant, 2_000_000, seed=2)
    for fit in (fitted, without_runs):
        levels = []
        for path in (PlantSampler(plant, [seed]).draw(periods) for seed in range(HISTORIES)):
            stages = [replace(each, capacity=fit(path.capacity[:, at])) for at, each in enumerate(plant.stages)]
            levels.append(free_levels(Plant((replace(stages[0], demand=fit(path.demand[:, 0])), *stages[1:]))))
        risks = evaluator.figures(np.array(levels))[2]
        cells.append(f"{risks.mean():.1%} ({risks.min():.1%} to {risks.max():.1%})")
    return [f"{periods:,}", *cells]


if __name__ == "__main__":
    print(machine())
    columns = ["Stages", "Target", "Default: stockouts", "Cost", "Paper's: stockouts", "Cost"]
    markdown(columns, [rare(3, 1e-4), rare(4, 1e-5), rare(5, 1e-4)])
    columns = ["Periods of history", "Fitted chains: stockouts for a 5% target", "Baseline: independent periods"]
    markdown(columns, [from_history(365), from_history(1092)])
