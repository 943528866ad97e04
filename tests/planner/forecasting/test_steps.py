"""A lasting step up in demand."""

import pytest

from tests.support.data import count
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import sales, troubled_shop


def level_after(demand):
    return InProcessAgent(troubled_shop(demand, [count("shop", 500)])).levels()["shop"]


@pytest.mark.parametrize("seed", range(3))
def test_six_weeks_after_a_step_the_level_is_that_of_an_item_that_always_sold_so(seed):
    recent = sales(100, -42, seed=seed)
    stepped, steady = (level_after(sales(rate, -126, -43, seed=9) + recent) for rate in (20, 100))
    assert stepped == pytest.approx(steady, rel=0.06)


def test_demand_that_has_come_and_gone_before_keeps_its_safety_stock():
    recent = sales(20, -126, -43, seed=1) + sales(100, -42, seed=2)
    assert level_after(sales(20, -300, -201, seed=3) + sales(100, -200, -127, seed=4) + recent) > 1.1 * level_after(
        recent
    )
