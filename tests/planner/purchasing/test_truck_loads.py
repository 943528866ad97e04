"""Trucks take whole packs."""

import itertools

import numpy as np
import pytest

from restock_planner.model.sourcing import Supplier
from restock_planner.model.truck_loads import Load, trucks_needed
from tests.support.buying import catalogue
from tests.support.data import of_kind
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.parametrize(
    ("item", "trucks", "said"),
    [
        ({"size": 600}, 10, "a truck takes only 1 unit"),
        ({"size": 1200}, 20, "does not fit"),
        ({"size": 300, "pack_size": 5}, 4, "A pack of A has size 1,500"),
        ({"size": 500}, 5, None),
    ],
)
def test_large_packs_are_counted_whole_and_named_once(item, trucks, said):
    agent = InProcessAgent(catalogue({"A": {"level": 10, "max_stock": 10} | item}, supplier={"truck_size": 1000}))
    published = agent.plan()
    assert [each["trucks"] for each in of_kind(published, "purchase_order")] == [trucks]
    reasons = [each["reason"] for each in of_kind(published + agent.plan(1), "alert") if each["kind"] == "truck_fit"]
    assert [said in each for each in reasons] == [True] * bool(said)


def fewest(packs):
    """Some order of loading, one truck after another, is the best."""

    def used(order):
        trucks, space = 0, 0
        for pack in order:
            trucks, space = (trucks, space - pack) if pack <= space else (trucks + 1, 100 - pack)
        return trucks

    return min(map(used, set(itertools.permutations(packs))))


def test_large_packs_always_fit_the_trucks_counted():
    random = np.random.default_rng(0)
    for _ in range(100):
        lines = list(zip(random.integers(1, 3, 3).tolist(), random.integers(11, 101, 3).tolist(), strict=True))
        least = fewest([pack for count, pack in lines for _ in range(count)])
        loads = [Load(count * pack, pack) for count, pack in lines]
        assert least <= trucks_needed(Supplier("plant", truck_size=100), loads) <= least + 1
