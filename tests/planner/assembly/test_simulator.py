"""The plant's simulator, against reference stocks and the paper's recursion."""

import numpy as np
import pytest

from restock_planner.assembly import simulator
from restock_planner.assembly.plant import Plant, Stage
from tests.support.plants import shortfalls


def after_production(plant, levels, demand, capacity):
    """Echelon stock by period. The paper's period is a day's demand and the next morning's production."""
    sold = np.zeros((len(demand) + 1, len(plant)))
    sold[:-1, 0] = demand
    limits = np.vstack([np.zeros(len(plant)), capacity])
    path = simulator.PlantPath(0, sold, sold @ plant.contents, limits, np.zeros((0, 0), np.int64))
    stock = simulator.full_stock(plant, plant.buffers_of(np.array(levels, float)))
    return (simulator.traced(simulator.layout_of(plant), stock, path)[simulator.OPENING] @ plant.contents)[1:]


def test_three_stages_close_at_the_reference_stocks():
    plant = Plant((Stage("1", 1, ((1, 1), (2, 1))), Stage("2", 1), Stage("3", 1)))
    stocks = after_production(plant, [3, 6, 5], [4, 1, 3, 0], [(5, 2, 5), (5, 2, 0), (1, 5, 5), (5, 5, 5)])
    assert stocks.tolist() == [[1, 4, 5], [3, 5, 4], [1, 6, 5], [3, 6, 5]]


@pytest.mark.parametrize("seed", range(5))
def test_physical_stock_follows_the_shortfall_recursion(seed):
    random, size = np.random.default_rng(seed), 3 + seed
    successors = [-1, *(random.integers(at) for at in range(1, size))]
    uses = [tuple((part, 1) for part in range(size) if successors[part] == at) for at in range(size)]
    plant = Plant(tuple(Stage(str(at), 1, each) for at, each in enumerate(uses)))
    levels = random.integers(4, 20, size) @ plant.contents
    demand, capacity = random.poisson(3, 2000), random.choice([0, 5, 8], (2000, size))
    expected = levels - shortfalls(plant, levels, demand, capacity)
    assert (after_production(plant, levels, demand, capacity) == expected).all()
