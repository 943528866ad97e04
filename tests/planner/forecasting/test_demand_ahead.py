"""Small cases in which a planner knows the right order."""

from itertools import pairwise

import pytest

from tests.support.data import of_kind, ordered, promotion, sale, shop
from tests.support.in_process_agent import InProcessAgent

COSTS = {"holding_cost": 0.02, "shortage_cost": 2}


def daily_plan(sales, lead_time=3, **tables):
    demand = [sale("shop", units, offset) for offset, units in enumerate(sales, -len(sales))]
    return InProcessAgent(shop(lead_time=lead_time, item=COSTS, demand=demand, **tables)).plan()


def weekly_order(sales):
    demand = [sale("shop", units, 7 * offset) for offset, units in enumerate(sales, -len(sales))]
    return ordered(InProcessAgent(shop(lead_time=16, item={"shortage_cost": 19}, demand=demand), period="week").plan())


def year_with(sales):
    return [sales.get(week, 0) for week in range(52)]


def test_a_listed_promotion_is_not_bought_for_again_once_it_is_over():
    published = daily_plan([5] * 77 + [40] * 7, lead_time=6, promotions=[promotion(-7, -1)])
    assert 43 <= ordered(published) <= 57
    assert "suspect_data" not in [data["kind"] for data in of_kind(published, "alert")]


def test_a_planners_uplift_is_bought_for():
    assert 140 <= ordered(daily_plan([10] * 84, promotions=[promotion(0, 9, uplift=3)])) <= 160


def test_leading_zeros_change_little():
    sales = [10, 32, 0, 0, 15, 0]
    assert weekly_order([0] * 127 + sales) == pytest.approx(weekly_order(sales), rel=0.1)


def test_the_zeros_before_a_slow_items_first_sale_still_count():
    sales = [41] + [0] * 25 + [41, 0, 0]
    assert weekly_order([0] * 100 + sales) < 0.75 * weekly_order(sales)


def test_more_sales_never_cut_the_order_sharply():
    sales = {10: 300, 35: 300, 2: 10, 15: 10, 22: 10, 40: 10, 48: 10}
    more = [week for week in (*range(5, 52, 13), *range(1, 52, 2)) if week not in sales]
    orders = [weekly_order(year_with(sales | dict.fromkeys(more[:count], 10))) for count in range(16)]
    assert orders[3] > 0.8 * orders[0]
    assert all(later > 0.8 * earlier for earlier, later in pairwise(orders))


@pytest.mark.parametrize("earlier", [{}, {0: 5}, {0: 5, 20: 5}])
def test_one_large_sale_does_not_order_several_of_its_size(earlier):
    assert 100 < weekly_order(year_with(earlier | {51: 500})) <= 520


def test_a_dormant_part_is_not_ordered():
    assert weekly_order([40, 0, 0, 25, 0, 30, 0, 0, 20] + [0] * 110) <= 3


def test_steady_growth_is_covered():
    line = sum(20 + 2 * week for week in range(52, 69))
    assert line <= weekly_order([20 + 2 * week for week in range(52)]) <= 1.15 * line
