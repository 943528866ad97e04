"""Demand that a capacity cannot meet."""

import pytest

from tests.support.data import alert_kinds, day, shop, steady
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("stocking", [{}, {"max_stock": 500}])
def test_a_shortfall_is_reported_although_later_periods_have_no_limit(stocking):
    capacity = [{"date": day(offset), "sku": "A", "base": 2, "limit": 2} for offset in range(5)]
    tables = shop(on_hand=20, stocking=stocking, forecast=steady(10, sd=0), capacity=capacity)
    assert "capacity_shortfall" in alert_kinds(InProcessAgent(tables).plan())
