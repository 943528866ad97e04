"""Compiles assembly ahead of the first plan that has a bill of materials."""

import numpy as np

from restock_planner.assembly.components import links_of, within_components
from restock_planner.assembly.evaluation import BufferEvaluator
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage


def warm_up() -> None:
    plant = Plant((Stage("part", 1.0, demand=MarkovChain.of([0, 1], [0.5, 0.5]), risk=0.5),))
    BufferEvaluator(plant)
    within_components(links_of(plant), np.ones(1), np.ones(1))
