"""What-if, projected stock and money at stake, against sums by hand and against the agent planning day by day."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import norm

from restock_connectors.state import read
from restock_planner import daily_plan
from restock_planner.alerts.sku_summary import summary_of
from restock_planner.analysis.what_if import Changes, compare, projection_of
from restock_planner.simulation.totals import DEMAND, HOLDING, PREMIUM, SERVED, SHORTAGE
from tests.support.data import MONDAY, closure, count, day, network, random_business, sale, shop, steady, supply
from tests.support.in_process_agent import InProcessAgent

CERTAIN = steady(10, sd=0)


def opened(agent, name="A"):
    return read.read_sku(agent.state, name), read.shared_for(agent.state, MONDAY, {})


def what_if(tables, *, start=0, end=None, periods=20, usage=None, policy=None, settings=None, **changed):
    sku, shared = opened(InProcessAgent(tables, **(settings or {})))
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


def test_sales_that_are_in_the_books_are_not_sold_again():
    tables = shop(level=40, on_hand=30, forecast=CERTAIN)
    assert what_if(tables | {"demand": [sale("shop", 4, 0)]})[0, DEMAND] == 196
    assert what_if(tables | {"stock": [count("shop", 20, 0)]})[0, DEMAND] == 190


def test_a_distant_order_hides_no_gap():
    today, _ = what_if(shop(on_hand=30, forecast=CERTAIN, supply=[supply("PO-1", 500, 40)]), periods=50)
    assert today[SHORTAGE] == 0


@pytest.mark.parametrize("seed", range(6))
def test_both_sides_meet_the_same_luck(seed):
    agent = InProcessAgent(random_business(seed), levels="service-level", shortage=["backlog", "lost"][seed % 2])
    sku, shared = opened(agent, "0")
    same = Changes(MONDAY, None, [], {}, 1.0, shared.policy)
    today, unchanged = compare(sku, shared, same, {}, count=30, runs=5).totals
    assert (today == unchanged).all() and np.isfinite(today).all() and (today[:, SERVED] <= today[:, DEMAND]).all()


@pytest.mark.parametrize("rule", ["dfi", "none"])
@pytest.mark.parametrize("dates", [(0, 9), (4, 12)])
def test_projected_stock_is_what_planning_day_by_day_gives(rule, dates):
    stock, rates = {"hub": 40, "east": 12, "west": 3}, {"east": 4, "west": 6}
    tables = network(stock, {}, item={"pack_size": 5}, disruptions=[closure(*dates)])
    tables["suppliers"][0]["order_days"] = "mon thu"
    tables["forecast"] = [row for name, rate in rates.items() for row in steady(rate, name)]
    agent = InProcessAgent(tables, disruption=rule, receipts="assumed", levels="service-level")
    agent.plan()
    projected = projection_of(opened(agent)[0], [agent.situation()], 24, {}).expected_stock()
    for offset in range(24):
        agent.send("demand", [sale(name, rate, offset) for name, rate in rates.items()])
        sku_plans = agent.stock(offset + 1)
        assert projected[offset].tolist() == [
            sku_plans["hub"][0] + sku_plans["east"][1] + sku_plans["west"][1],
            sku_plans["east"][0],
            sku_plans["west"][0],
        ]
        agent.plan(offset + 1)


def standing(tables, **settings):
    return summary_of(daily_plan.plan_sku(*opened(InProcessAgent(tables, **settings))), {})


@pytest.mark.parametrize(
    ("level", "dates", "runs_out", "short"),
    [
        (None, (0, 9), 5, 70),  # nothing can arrive before day 12
        (None, (0, 2), None, 0),
        (None, (5, 20), None, 0),  # the last order before it covers it
        (50, (5, 20), 9, 140),  # unless the level is fixed
        (None, (0, None), 5, 110),  # two weeks are assumed
    ],
)
def test_when_a_closure_empties_the_shelf(level, dates, runs_out, short):
    found = standing(shop(on_hand=50, level=level, forecast=CERTAIN, disruptions=[closure(*dates)]))["closures"]
    assert (found["strike"]["runs_out"], found["strike"]["short"]) == (runs_out and day(runs_out), short)


def test_stock_on_its_way_to_a_store_counts_for_the_day_the_network_runs_out():
    tables = network({"hub": 40, "east": 5}, {"hub": 99, "east": 50}, disruptions=[closure(0, 9)])
    tables["forecast"] = steady(10, "east", sd=0)
    assert standing(tables, disruption="none")["closures"]["strike"]["runs_out"] == day(4)


def test_buying_ahead_within_capacity_puts_off_the_day_stock_runs_out():
    tables = shop(on_hand=30, forecast=CERTAIN, disruptions=[closure(3, 12)], capacity=[{"sku": "A", "base": 20}])
    assert standing(tables)["closures"]["strike"] == {"runs_out": day(9), "short": 60, "stake": 2100}


def test_a_release_that_waits_for_an_order_day_is_projected_and_has_no_stake():
    agent = InProcessAgent(
        shop(on_hand=20, supplier={"order_days": "mon thu"}, forecast=CERTAIN), approval={"all": True}
    )
    (proposal,) = agent.plan()
    agent.send("demand", sale("shop", 10, 0))
    agent.plan(1)
    agent.send("approval", {"proposal": proposal["id"], "action": "release", "quantity": 500})
    sku, situation = opened(agent)[0], agent.situation(1)
    assert projection_of(sku, [situation], 5, {}).expected_stock()[:, 0].tolist() == [0, -10, -20, -30, 460]
    assert summary_of(daily_plan.plan_sku(sku, situation.shared), {})["held"]["shop"]["stake"] == 0


def test_the_stake_is_the_expected_shortage_cost_until_an_order_can_help():
    found = standing(shop(on_hand=-5, level=40, forecast=steady(10, sd=6)), approval={"all": True})

    def cost(supplies):
        gaps = [(10 * days - units, 6 * days**0.5) for days, units in enumerate(supplies, 1)]
        return 10 * sum(norm(mean, sd).expect(lb=0) for mean, sd in gaps)

    assert found["alerts"]["stockout shop"]["stake"] == pytest.approx(cost([-5, -5, -5]), abs=0.01)
    assert found["held"]["shop"]["stake"] == pytest.approx(cost([-5, -5, -5]) - cost([-5, -5, 40]), abs=0.01)
    assert standing(shop(on_hand=-5, item={"shortage_cost": None}))["alerts"]["stockout shop"]["stake"] is None
