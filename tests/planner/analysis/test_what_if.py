"""What-if, against sums worked out by hand."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from restock_planner.analysis.what_if import Changes, compare
from restock_planner.simulation.totals import DEMAND, HOLDING, PREMIUM, SERVED, SHORTAGE
from tests.support.data import MONDAY, count, random_business, sale, shop, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.projection import CERTAIN, sku_and_shared


def what_if(tables, *, start=0, end=None, periods=20, usage=None, policy=None, settings=None, **changed):
    sku, shared = sku_and_shared(InProcessAgent(tables, **(settings or {})))
    dates = MONDAY + timedelta(start), None if end is None else MONDAY + timedelta(end)
    changes = Changes(*dates, [], {}, 1.0, replace(shared.policy, **(policy or {})))
    return compare(sku, shared, replace(changes, **changed), usage or {}, count=periods, runs=8).totals.mean(axis=1)


def test_a_closure_costs_what_a_sum_by_hand_gives():
    # Stock closes at 20. With no orders on days 3 to 7 it closes at 10, 0, -10, -20 and -30 on days 4 to 8.
    tables = shop(level=40, on_hand=30, lead_time=1, forecast=CERTAIN)
    today, closed = what_if(tables, closed=["plant"], start=3, end=7)
    assert today[[HOLDING, SHORTAGE, DEMAND, SERVED]].tolist() == [400, 0, 200, 200]
    assert closed[[HOLDING, SHORTAGE, DEMAND, SERVED]].tolist() == [15 * 20 + 10, 60 * 10, 200, 170]
    lost = what_if(tables, closed=["plant"], start=3, end=7, settings={"shortage": "lost"})[1]
    assert (lost[SHORTAGE], lost[SERVED]) == (300, 170)


def test_an_announced_closure_is_bought_ahead_for():
    _, closed = what_if(shop(on_hand=10, lead_time=1, forecast=CERTAIN), closed=["plant"], start=3, end=7)
    assert closed[[HOLDING, SHORTAGE]].tolist() == [50 + 40 + 30 + 20 + 10, 0]


def test_demand_is_scaled_only_between_the_dates():
    _, busier = what_if(shop(on_hand=10, lead_time=1, forecast=CERTAIN), demand=1.5, start=5, end=8)
    assert busier[[DEMAND, SERVED]].tolist() == [220, 220]


def test_capacity_is_cut_from_its_rows_or_else_from_the_usual_order():
    tables = shop(level=10, lead_time=0, forecast=CERTAIN)
    assert what_if(tables, capacity={"plant": 0.6}, settings={"shortage": "lost"})[:, SERVED].tolist() == [200, 120]
    tables["capacity"] = [{"sku": "A", "base": 16, "premium": 2}]
    assert what_if(tables, capacity={"plant": 0.5})[:, PREMIUM].tolist() == [0, 20 * 2 * 2]


def test_a_share_of_capacity_below_one_pack_still_buys_packs():
    tables = shop(level=100, on_hand=100, lead_time=0, item={"pack_size": 50}, forecast=CERTAIN)
    tables["capacity"] = [{"supplier": "plant", "base": 200}]
    today, _ = what_if(tables, usage={("plant", ""): 100.0}, periods=60)
    assert today[SERVED] == today[DEMAND] == 600


def test_sales_that_are_in_the_ledger_are_not_sold_again():
    tables = shop(level=40, on_hand=30, forecast=CERTAIN)
    assert what_if(tables | {"demand": [sale("shop", 4, 0)]})[0, DEMAND] == 196
    assert what_if(tables | {"stock": [count("shop", 20, 0)]})[0, DEMAND] == 190


def test_a_distant_order_hides_no_gap():
    today, _ = what_if(shop(on_hand=30, forecast=CERTAIN, supply=[supply("PO-1", 500, 40)]), periods=50)
    assert today[SHORTAGE] == 0


@pytest.mark.parametrize("seed", range(6))
def test_both_sides_meet_the_same_random_demand(seed):
    agent = InProcessAgent(random_business(seed), levels="service-level", shortage=["backlog", "lost"][seed % 2])
    sku, shared = sku_and_shared(agent, "0")
    same = Changes(MONDAY, None, [], {}, 1.0, shared.policy)
    today, unchanged = compare(sku, shared, same, {}, count=30, runs=5).totals
    assert (today == unchanged).all() and np.isfinite(today).all() and (today[:, SERVED] <= today[:, DEMAND]).all()
