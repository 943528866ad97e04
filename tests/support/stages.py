"""Small plants for the tests of the assembly methods, and their simulated cost."""

import numpy as np

from restock_planner.assembly.evaluation import BufferEvaluator
from restock_planner.assembly.level_search import SearchEffort
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage

QUICK = SearchEffort(rough=10_000, fine=60_000, generations=3, most_stretches=60)
COIN = MarkovChain.of([0, 2], [2 / 3, 1 / 3])


def one_stage(capacity=1, risk=0.1):
    return Plant((Stage("A", 1, demand=COIN, capacity=MarkovChain.steady(capacity), risk=risk),))


def outcome(plant, levels, periods=1_000_000):
    cost, risks = BufferEvaluator(plant).outcome(np.array(levels, float), seed=99, periods=periods)
    return cost, *risks


def two_stages(units=1, risk=0.1, component_risk=None):
    product = Stage("A", 2 + units, ((1, units),), COIN, MarkovChain.of([0, 2], [0.2, 0.8]), risk)
    return Plant((product, Stage("B", 1, capacity=MarkovChain.of([0, 2 * units], [0.4, 0.6]), risk=component_risk)))
