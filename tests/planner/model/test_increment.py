"""The increment that is found where `items` states none."""

import numpy as np
import pytest

from restock_connectors.state import read
from tests.support.data import sale, shop, steady
from tests.support.in_process_agent import InProcessAgent

RANDOM = np.random.default_rng(0)
VARIED, SLOW = RANDOM.poisson(6, 40), RANDOM.poisson(0.3, 90)


def increment(sales=(), **more):
    rows = [sale("shop", float(units), at - len(sales)) for at, units in enumerate(sales)]
    return read.read_sku(InProcessAgent(shop(**more) | ({"demand": rows} if rows else {})).state, "A").unit.increment


@pytest.mark.parametrize("sales", [VARIED, SLOW])
@pytest.mark.parametrize("factor", [1, 1000, 0.001, 12, 0.25, 0.453592, 1 / 3, 4e-7])
def test_varied_sales_show_their_own_grain(sales, factor):
    assert increment(sales * factor, on_hand=7 * factor) == pytest.approx(factor, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("sales", "more", "expected"),
    [
        ([10] * 28, {"item": {"pack_size": 50}}, 1),
        ([10, 20, 30] * 10, {}, 1),
        ([10, 10, 10, 10, 20, 40, 0] * 4, {}, 1),
        ([10] * 14 + [20] * 14, {}, 1),
        ([20, 60, 40], {}, 1),
        ([1000] * 28, {}, 1),
        ([2000] * 28, {"item": {"pack_size": 1000}}, 1000),
        ([0.4] * 28, {"item": {"pack_size": 0.1}}, 0.001),
        ([0.0004] * 28, {}, 0.000001),
        ([*VARIED, 2.5], {}, 1),
        (VARIED, {"on_hand": 12.5, "level": 30.7}, 1),
        (VARIED, {"item": {"pack_size": 0.5}}, 0.5),
        (VARIED * 12, {"on_hand": 5}, 1),
        (VARIED * 12, {"level": 100}, 4),
        ((VARIED / 10).astype(np.float32), {}, 0.1),
        (RANDOM.normal(20, 3, 40), {}, 0.01),
        (RANDOM.normal(20, 3, 40) / 1000, {}, 0.00001),
        ([], {"forecast": steady(0.3)}, 1),
        ([], {"level": 12.5}, 1),
        ([], {"level": 0.025}, 0.001),
        (VARIED, {"item": {"increment": 5}}, 5),
    ],
)
def test_round_numbers_odd_values_and_endless_decimals(sales, more, expected):
    assert increment(sales, **more) == pytest.approx(expected, rel=1e-6, abs=0)
