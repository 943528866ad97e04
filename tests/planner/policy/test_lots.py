"""Order costs and price breaks."""

import numpy as np
import pytest

import restock
from benchmarks.buying import cost_with_order_cost
from tests.support.data import day, network, of_kind, shop, steady, write_folder
from tests.support.in_process_agent import InProcessAgent
from tests.support.optimal_buying import best_reorder_rule
from tests.support.sourcing import bought, orders_in_any_state
from tests.support.troubled_shop import alerts

COSTS = {"holding_cost": 1, "shortage_cost": 9, "order_cost": 64}


@pytest.mark.parametrize(
    ("mean", "low", "top", "cost"),
    [(10, 6, 40, 35.022), (23, 17, 52, 52.757), (40, 33, 87, 64.512), (65, 56, 75, 78.518)],
)
def test_the_orders_are_those_of_zheng_and_federgruen(mean, low, top, cost):
    orders = orders_in_any_state(shop(lead_time=0, item=COSTS, forecast=steady(mean)))
    assert orders(low - 9) == {"plant": top - low + 9}
    assert orders(top) == {}
    assert cost_with_order_cost(mean, 0, 1, 9, 64) == pytest.approx(cost, abs=0.002)


@pytest.mark.parametrize("instance", [(0.4, 5, 1, 4, 90), (3, 2, 1, 99, 20), (50, 1, 1, 19, 400)])
def test_the_cost_is_within_a_percent_of_the_best_rule(instance):
    assert cost_with_order_cost(*instance) <= 1.01 * best_reorder_rule(*instance)[0]


def test_the_simulator_charges_each_order(tmp_path):
    report = restock.simulate(
        write_folder(tmp_path, shop(lead_time=0, item=COSTS, forecast=steady(10))), periods=40_000
    )
    assert report["cost"] == pytest.approx(35.022, rel=0.01)
    assert 15 < report["ordering"] < 19


def test_the_reason_names_the_order_cost_and_planning_again_orders_nothing():
    agent = InProcessAgent(shop(lead_time=0, item=COSTS, forecast=steady(10)))
    (order,) = of_kind(agent.plan(), "order")
    assert order["quantity"] == 40 and "Each order costs 64, so 33 more" in order["reason"]
    assert agent.plan() == []


def test_a_lot_is_not_bought_for_a_season_that_ends():
    season = [*steady(0), *({"date": day(at), **steady(10)[0]} for at in range(12))]
    item = {"holding_cost": 0.01, "shortage_cost": 2, "order_cost": 50}
    assert 120 <= bought(InProcessAgent(shop(item=item, forecast=season)).plan())["plant"] <= 150
    assert bought(InProcessAgent(shop(item=item, forecast=steady(10))).plan())["plant"] > 300


@pytest.mark.parametrize(("limits", "quantity"), [({"level": 20}, 20), ({"max_stock": 15}, 25)])
def test_a_lot_keeps_to_a_fixed_level_and_max_stock(limits, quantity):
    tables = shop(lead_time=0, item=COSTS, forecast=steady(10), stocking=limits)
    assert bought(InProcessAgent(tables).plan()) == {"plant": quantity}


def test_an_order_cost_with_nothing_to_weigh_it_against_is_named():
    item = {"holding_cost": None, "shortage_cost": None, "order_cost": 50}
    assert (
        "order_cost"
        in alerts(InProcessAgent(shop(item=item, forecast=steady(10))).plan(), "unusable_terms")[0]["reason"]
    )
    (order,) = of_kind(InProcessAgent(shop(item=item | {"unit_cost": 14.6}, forecast=steady(10))).plan(), "order")
    assert 330 < order["quantity"] < 380 and "25% of the price a year" in order["reason"]


@pytest.mark.slow
def test_a_network_that_orders_in_lots_costs_less_than_one_that_pays_for_daily_orders(tmp_path):
    def simulated(name, order_cost):
        tables = network({"hub": 0, "P": 0, "Q": 0}, {}, rate=5, item={"order_cost": order_cost})
        return restock.simulate(write_folder(tmp_path / name, tables), periods=5000)["cost"]

    free, dear = simulated("free", 0), simulated("dear", 200)
    assert dear < free + np.sqrt(2 * 200 * 10)  # the economic lot's own cost


def with_break(least, price, *, rate=30, holding=1, level=None):
    prices = [{"unit_cost": 10}, {"unit_cost": price, "min_quantity": least}]
    sourcing = [{"sku": "A", "supplier": "plant", **each} for each in prices]
    tables = shop(level=level, item={"holding_cost": holding}, forecast=steady(rate, sd=0), sourcing=sourcing)
    agent = InProcessAgent(tables)
    (order,) = of_kind(agent.plan(), "order")
    assert not alerts(published := agent.plan(), "excess_stock") and published == []
    return order


def test_a_price_break_is_taken_where_it_pays():
    order = with_break(100, 8)
    assert (order["quantity"], order["unit_cost"], order["value"]) == (100, 8, 800)
    assert "where the price falls from 10 to 8" in order["reason"]
    assert with_break(1000, 8, holding=0.01)["quantity"] == 1000


def test_a_price_break_is_left_where_holding_costs_more_or_it_would_take_years():
    assert with_break(1000, 8)["quantity"] == 90
    assert with_break(50_000, 2, holding=0.0001)["quantity"] == 90


def test_a_fixed_level_is_passed_only_for_an_order_that_costs_less_in_all():
    assert with_break(100, 8, level=90)["quantity"] == 100
    assert with_break(100, 8, level=70)["quantity"] == 70
