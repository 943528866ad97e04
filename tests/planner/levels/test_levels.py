"""Order-up-to levels as a plan uses them, on small cases that can be worked out by hand."""

import numpy as np
import pytest
from scipy.stats import poisson

from restock_planner.levels.safety_stock import starting_network_level
from tests.support.data import alert_kinds, closure, day, network, ordered, shop, steady, supply
from tests.support.in_process_agent import InProcessAgent


@pytest.mark.parametrize("lead_time", [0, 2, 9])
def test_one_location_gets_the_newsvendor_level_over_its_lead_time_and_a_day(lead_time):
    agent = InProcessAgent(shop(lead_time=lead_time, forecast=steady(6)))
    assert agent.levels() == {"shop": poisson.ppf(10 / 11, 6 * (lead_time + 1))}


def test_without_costs_the_service_level_rules():
    item = {"holding_cost": None, "shortage_cost": None, "service_level": 0.99}
    assert InProcessAgent(shop(item=item, forecast=steady(6))).levels() == {"shop": poisson.ppf(0.99, 18)}


def test_an_items_own_lead_time_wins_over_its_suppliers():
    assert InProcessAgent(shop(item={"lead_time": 5}, forecast=steady(6, sd=0))).levels() == {"shop": 36}


@pytest.mark.parametrize("risk", [0.005, 0.01, 0.02])
def test_the_search_starts_at_the_quantile_over_lead_times_and_time_since_the_supplier_was_open(risk):
    tables = network(dict.fromkeys(["hub", *"abcd"], 0), {}, rate=10, lead_time=9)
    tables["suppliers"][0] |= {"disruption_rate": risk, "disruption_length": 15}
    weights = np.array([1, *(risk * poisson.sf(since - 2, 14) for since in range(1, 80))])
    covered = sum(weight * poisson.cdf(np.arange(3000), 40 * (12 + since)) for since, weight in enumerate(weights))
    start = starting_network_level(InProcessAgent(tables).situation().protection)
    assert start == pytest.approx(np.argmax(covered >= 10 / 11 * weights.sum()), abs=1)


def test_min_stock_is_kept_on_top_of_expected_demand():
    assert InProcessAgent(shop(stocking={"min_stock": 40}, forecast=steady(6))).levels() == {"shop": 58}
    assert ordered(InProcessAgent(shop(on_hand=3, stocking={"min_stock": 10})).plan()) == 7


def test_a_computed_network_level_makes_room_for_fixed_store_levels():
    assert InProcessAgent(network({"hub": 0, "east": 0, "west": 0}, {"east": 30, "west": 20})).levels()["hub"] == 50


def test_an_uncertain_lead_time_raises_the_level():
    steady_level, shaky_level = (
        InProcessAgent(shop(supplier={"lead_time_sd": sd}, forecast=steady(20))).levels() for sd in (0, 1)
    )
    assert shaky_level["shop"] > steady_level["shop"] + 10


def test_the_last_order_before_an_announced_closure_covers_it():
    agent = InProcessAgent(shop(forecast=steady(10, sd=0), disruptions=[closure(2, 4), closure(5, 6, "holiday")]))
    assert [agent.levels(offset)["shop"] for offset in (0, 1, 7)] == [30, 80, 30]


def test_a_dated_forecast_replaces_the_undated_one_on_its_date():
    assert InProcessAgent(shop(forecast=steady(10, sd=0) + steady(70, sd=0, date=day(2)))).levels() == {"shop": 90}


def test_weeks_are_planned_as_periods():
    (order,) = InProcessAgent(shop(on_hand=5, forecast=steady(10, sd=0)), period="week").plan()
    assert (order["data"]["quantity"], order["data"]["due"]) == (25, day(14))


def test_an_inactive_item_gets_no_decisions():
    assert InProcessAgent(shop(on_hand=-5, level=10, item={"active": False})).plan() == []


def test_fractional_packs_leave_no_dust():
    assert ordered(InProcessAgent(shop(on_hand=0.1, level=0.4, item={"pack_size": 0.1})).plan()) == 0.3


def test_a_gap_is_not_bridged_with_far_more_than_will_soon_be_used():
    plan = InProcessAgent(
        shop(on_hand=25, item={"moq": 1000}, forecast=steady(10, sd=0), supply=[supply("PO-1", 1000, 3)])
    ).plan()
    assert (ordered(plan), alert_kinds(plan)) == (0, ["supply_gap"])


@pytest.mark.parametrize(("pack_size", "quantity"), [(100, 0), (10, 10)])
def test_a_bridge_leaves_room_for_the_supply_that_it_waits_for(pack_size, quantity):
    limits = {"item": {"pack_size": pack_size}, "stocking": {"max_stock": 110}}
    tables = shop(on_hand=15, lead_time=1, forecast=steady(10, sd=0), supply=[supply("PO-1", 100, 2)], **limits)
    assert ordered(InProcessAgent(tables).plan()) == quantity
