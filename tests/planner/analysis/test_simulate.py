"""What `restock.simulate` reports for each feature of a network."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import restock
from restock_planner.simulation.totals import COSTS, TOTALS
from tests.support.data import day, network, shop, steady
from tests.support.paper_policy import PAPERS_RULES
from tests.support.simulation import simulated


def test_intervals_hold_the_exact_newsvendor_cost_about_95_times_in_100():
    left = 22 - np.arange(100)
    exact = poisson.pmf(np.arange(100), 18) @ np.where(left > 0, left, -10 * left)
    frames = {name: pd.DataFrame(rows) for name, rows in shop(level=22, forecast=steady(6)).items()}
    intervals = [restock.simulate(frames, periods=3000, seed=seed)["intervals"]["cost"] for seed in range(60)]
    assert 52 <= sum(low <= exact <= high for low, high in intervals) <= 60
    assert max(high - low for low, high in intervals) < 0.4 * exact


def two_stores(levels=None, rate=2, supplier=None, store=None, **item):
    tables = network(
        {"hub": 0, "east": 0, "west": 0}, levels or {"hub": 40, "east": 5, "west": 5}, rate=rate, item=item
    )
    tables["suppliers"][0] |= supplier or {}
    for place, partner in zip(tables["locations"][1:], ("west", "east"), strict=True):
        place |= {name: partner if name == "partner" else value for name, value in (store or {}).items()}
    return tables


def test_handling_and_shipping_are_paid_on_each_unit():
    costs = {"expedite_cost": None, "shipping_cost": 0.5, "handling_cost": 0.3, "crossdock_cost": 0.1}
    stored, passed_on = (simulated(two_stores({"hub": 90, "east": level, "west": level}, **costs)) for level in (8, 90))
    assert stored["shipping"] == pytest.approx(4 * 0.5, rel=0.01)
    assert passed_on["handling"] == pytest.approx(4 * 0.1, rel=0.01)
    assert 4 * 0.14 < stored["handling"] < 4 * 0.3
    assert stored["cost"] == pytest.approx(sum(stored[name] for name in TOTALS[:COSTS]))


def test_partners_take_the_place_of_expedites_and_slow_expedites_leave_backlog():
    alone, paired = simulated(two_stores()), simulated(two_stores(store={"partner": True}, transfer_cost=1))
    slow = simulated(two_stores(store={"lead_time": 2, "expedite_time": 1}), expediting="always")
    assert paired["expedite"] < 0.6 * alone["expedite"] and paired["transfer"] > 0
    assert slow["shortage"] > alone["shortage"] + 1 and slow["expedite"] > 0


def test_random_lead_times_and_weekly_orders_cost_more_at_the_same_levels():
    levels = {"hub": 32, "east": 8, "west": 8}
    usual, shaky, weekly = (
        simulated(two_stores(levels, supplier=each)) for each in ({}, {"lead_time_sd": 2}, {"order_days": "mon"})
    )
    assert usual["fill_rate"] > shaky["fill_rate"] + 0.03 and usual["fill_rate"] > weekly["fill_rate"] + 0.1


def test_only_emergencies_are_expedited_and_they_are_served_first():
    everything, tenth = (simulated(two_stores(emergency_share=share)) for share in (1, 0.1))
    assert 0 < tenth["expedite"] < 0.03 * everything["expedite"]


def test_notice_of_closures_saves_money_and_not_knowing_their_end_changes_the_mode():
    def cost(**supplier):
        risk = {"disruption_rate": 0.02, "disruption_length": 8}
        tables = two_stores({"hub": None}, rate=0.5, supplier=risk | supplier, expedite_cost=13.5)
        return simulated(tables, **PAPERS_RULES)["cost"]

    known = cost()
    assert cost(disruption_notice=3) < 0.95 * known
    assert len({known, cost(disruption_end="unknown"), cost(disruption_end="revised")}) == 3


def test_policies_meet_the_same_demand_so_their_difference_is_sharp():
    tables = two_stores({"hub": None}, supplier={"disruption_rate": 0.02})
    report = simulated(tables, compare=[{"disruption": "mdfi"}, {"disruption": "dfi"}])
    same, other = report["comparisons"]
    assert same["difference"] == 0
    assert other["intervals"]["difference"][0] > 0
    assert np.ptp(other["intervals"]["difference"]) < 0.5 * np.ptp(other["intervals"]["cost"])


def test_figures_that_mean_nothing_come_with_a_warning():
    with pytest.warns(UserWarning, match="Give a holding_cost"):
        report = simulated(shop(item={"holding_cost": None, "shortage_cost": None}, forecast=steady(5)))
    assert report["cost"] == 0 and report["fill_rate"] > 0.9
    with pytest.warns(UserWarning, match="grows without end"):
        tables = two_stores(rate=10)
        tables["stocking"][0]["max_stock"] = 10
        simulated(tables, 3000)


def test_lost_sales_are_charged_once_and_a_weekday_pattern_is_kept():
    week = [row for offset in range(7) for row in steady(70 * (offset == 5), sd=0, date=day(offset))]
    report = simulated(shop(level=50, forecast=week), 7000, shortage="lost")
    assert (report["shortage"], report["fill_rate"]) == pytest.approx((20 * 10 / 7, 50 / 70))
