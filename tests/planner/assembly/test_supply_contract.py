"""The supply contract, against a reference pattern."""

import math
from dataclasses import replace

import numpy as np
import pytest

from restock_planner.assembly import decay_rate
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.assembly.supply_contract import conditional_gradient


def test_the_contract_reaches_the_reference_pattern():
    demand = MarkovChain.of([2, 4, 6], [[0.8, 0.2, 0], [0.1, 0.8, 0.1], [0, 0.2, 0.8]])
    stage = Stage("A", 1, capacity=MarkovChain.of([0, 6], [0.1, 0.9]))

    def cost(amounts):
        return math.log(100) / decay_rate.decay_rates(Plant((replace(stage, demand=demand.with_amounts(amounts)),)))[0]

    found = conditional_gradient(
        demand, np.full(3, 2.0), cost, start=demand.values, nudge=1e-4, steps=60, accuracy=1e-5
    )
    assert cost(demand.values) == pytest.approx(27.7904, abs=1e-4)
    assert cost(found) + 2 * ((found - demand.values) ** 2).sum() == pytest.approx(16.8326, abs=1e-4)
    assert found == pytest.approx([2.484, 4.328, 4.861], abs=2e-3)
