"""Buying from a second supplier what the regular one cannot bring in time."""

import numpy as np
import pandas as pd
import pytest

import restock
from benchmarks.buying import PUBLISHED, cost_with_two_suppliers
from benchmarks.second_source import compare
from benchmarks.trial.world import SETTINGS
from tests.support.data import count, day, of_kind, sale, steady, supply, write_folder
from tests.support.in_process_agent import InProcessAgent
from tests.support.optimal_buying import TwoSuppliers, poisson
from tests.support.sourcing import bought, two_suppliers
from tests.support.troubled_shop import alerts

COSTS = {"holding_cost": 0.05, "shortage_cost": 2}


def closed(start, end, supplier="V"):
    return [{"id": f"{supplier} shut", "supplier": supplier, "start": day(start), "end": day(end)}]


def planned(tables, **settings):
    agent = InProcessAgent(tables, **settings)
    published = agent.plan()
    assert agent.plan() == []
    return published


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
@pytest.mark.parametrize("item", [{}, COSTS, {"holding_cost": 1, "shortage_cost": 10}])
def test_a_closure_moves_the_order_and_says_what_that_costs(item, shortage):
    published = planned(two_suppliers(level=100, rate=10, item=item, disruptions=closed(0, 29)), shortage=shortage)
    (order,) = of_kind(published, "order")
    assert (order["supplier"], order["quantity"], order["value"]) == ("U", 100, 500)
    assert "V is closed" in order["reason"] and "costs 100 extra" in order["reason"]


@pytest.mark.parametrize(
    ("on_hand", "days", "price", "switches"),
    [(0, 30, 5, True), (200, 10, 5, False), (25, 2, 50, False), (25, 60, 50, True)],
)
def test_the_order_is_moved_only_where_waiting_costs_more(on_hand, days, price, switches):
    tables = two_suppliers(
        on_hand=on_hand, rate=10, item=COSTS, u={"unit_cost": price}, disruptions=closed(0, days - 1)
    )
    assert set(bought(planned(tables))) == ({"U"} if switches else set())


def test_a_large_minimum_is_not_bought_to_bridge_a_small_gap():
    tables = two_suppliers(on_hand=35, rate=10, item=COSTS, disruptions=closed(0, 1))
    assert set(bought(planned(tables))) == {"U"}
    tables["sourcing"][1]["moq"] = 500
    assert bought(planned(tables)) == {}


@pytest.mark.parametrize(
    ("terms", "is_used"), [({}, True), ({"min_order_value": 2000}, False), ({"order_cost": 90}, False)]
)
def test_a_small_gap_must_pay_for_the_second_suppliers_whole_purchase_order(terms, is_used):
    tables = two_suppliers(on_hand=40, rate=10, lead_times=(5, 3), item=COSTS)
    tables["suppliers"][1] |= terms
    assert ("U" in bought(planned(tables))) == is_used


@pytest.mark.parametrize("item", [COSTS, {}])
@pytest.mark.parametrize("terms", [{"order_cost": 20}, {"min_order_value": 300}, {"truck_size": 5000}])
def test_a_second_suppliers_terms_do_not_stretch_its_order_past_the_gap(terms, item):
    tables = two_suppliers(on_hand=20, rate=10, lead_times=(10, 2), item=item)
    tables["suppliers"][1] |= terms
    assert terms.get("min_order_value", 1) <= 5 * bought(planned(tables))["U"] <= 5 * 100


@pytest.mark.parametrize("item", [COSTS, {}])
def test_a_minimum_that_outweighs_a_short_closure_is_not_bought_and_is_named(item):
    tables = two_suppliers(rate=10, item=item, disruptions=closed(0, 1))
    tables["suppliers"][1]["min_order_value"] = 10_000
    published = planned(tables)
    assert bought(published) == {} and "min_order_value" in alerts(published, "order_waits")[0]["reason"]


def with_copies(tables, skus):
    rows = ("items", "sourcing", "stocking", "stock", "forecast")
    return tables | {name: [row | {"sku": sku} for sku in skus for row in tables[name]] for name in rows}


def test_skus_that_need_a_second_supplier_together_share_its_minimum():
    tables = two_suppliers(rate=10, item=COSTS | {"shortage_cost": 0.6}, disruptions=closed(0, 5))
    tables["suppliers"][1]["min_order_value"] = 2000
    assert bought(planned(tables)) == {}
    (order,) = of_kind(planned(with_copies(tables, "ABCDEFGH")), "purchase_order")
    assert order["supplier"] == "U" and 2000 <= order["value"] < 2400


@pytest.mark.parametrize(
    ("skus", "minimum", "regular"), [("A", 20_000, "U"), ("A", 3000, "U"), ("ABCDEFGH", 3000, "V")]
)
def test_a_minimum_value_counts_in_the_choice_by_all_that_is_bought_there(skus, minimum, regular):
    tables = two_suppliers(rate=10, item=COSTS)
    tables["suppliers"][0]["min_order_value"] = minimum
    assert set(bought(planned(with_copies(tables, skus)))) == {regular}


def test_a_gap_before_an_open_order_is_named_in_the_reason_and_once_in_an_alert():
    late = [supply("PO-1", 600, 26, source="V")]
    agent = InProcessAgent(two_suppliers(on_hand=20, rate=10, lead_times=(30, 2), item=COSTS, supply=late))
    (order,) = of_kind(published := agent.plan(), "order")
    assert f"PO-1, comes on {day(26)}. Until then shop has 20 " in order["reason"]
    assert "about 240 more" in alerts(published, "supply_gap")[0]["reason"]
    assert not alerts(agent.plan() + agent.plan(1), "supply_gap")


def test_the_simulator_uses_a_later_priority_at_a_capacity_limit_as_the_plan_does(tmp_path):
    tables = two_suppliers(rate=10, item=COSTS, u={"priority": 2}, capacity=[{"supplier": "V", "base": 5}])
    assert restock.simulate(write_folder(tmp_path, tables, shortage="lost"), periods=2000)["fill_rate"] > 0.97


def test_a_third_source_is_used_while_the_second_is_closed_too():
    tables = two_suppliers(level=100, rate=10, disruptions=closed(0, 29) + closed(0, 29, "U"))
    tables["suppliers"].append({"supplier": "W", "lead_time": 2})
    tables["sourcing"].append({"sku": "A", "supplier": "W", "unit_cost": 6})
    assert bought(planned(tables)) == {"W": 100}
    assert bought(planned(tables | {"disruptions": closed(0, 29)})) == {"U": 100}


def test_the_disruption_alert_says_which_skus_have_a_second_source():
    tables = two_suppliers(level=100, disruptions=closed(0, 29))
    tables["items"].append({"sku": "B", "supplier": "V"})
    (alert,) = alerts(planned(tables), "disruption")
    assert (alert["with_second_source"], alert["without_second_source"]) == (["A"], ["B"])
    assert "no second source: B" in alert["reason"]


def test_a_lower_priority_steps_in_only_for_what_the_first_cannot_bring_in_time():
    def orders(on_hand):
        return bought(
            planned(two_suppliers(on_hand=on_hand, rate=10, lead_times=(10, 2), v={"priority": 1}, u={"priority": 2}))
        )

    assert set(orders(110)) == {"V"}
    assert 25 <= orders(0)["U"] <= 35 and sum(orders(0).values()) == orders(110)["V"] + 110


@pytest.mark.parametrize("capacity", [{"supplier": "V", "base": 4}, {"supplier": "V", "sku": "A", "base": 4}])
def test_what_a_supplier_has_no_capacity_for_is_bought_elsewhere(capacity):
    published = planned(two_suppliers(rate=10, item=COSTS, capacity=[capacity]))
    assert bought(published)["V"] == 4 and 30 <= bought(published)["U"] <= 45
    assert [each["severity"] for each in alerts(published, "capacity_shortfall")] == ["warning"]


def test_a_second_source_keeps_to_its_own_capacity_for_all_skus():
    tables = two_suppliers(level=100, rate=10, disruptions=closed(0, 29), capacity=[{"supplier": "U", "base": 130}])
    assert sorted(order["quantity"] for order in of_kind(planned(with_copies(tables, "AB")), "order")) == [30, 100]


@pytest.mark.parametrize(("premium", "expected"), [(0.5, {"V"}), (1.5, {"V", "U"})])
def test_a_premium_for_capacity_is_paid_only_while_the_second_source_is_dearer(premium, expected):
    capacity = [{"supplier": "V", "base": 12, "premium": premium}]
    assert set(bought(planned(two_suppliers(rate=10, item=COSTS, capacity=capacity)))) == expected


def test_a_held_order_to_the_second_source_is_not_proposed_twice():
    tables = two_suppliers(rate=10, lead_times=(10, 1), item=COSTS)
    assert {each["supplier"] for each in of_kind(planned(tables, approval={"all": True}), "proposal")} == {"U", "V"}


def test_less_is_held_against_closures_with_a_second_source(tmp_path):
    tables = two_suppliers(rate=10, item=COSTS, u={"unit_cost": 4.3})
    tables["suppliers"][0] |= {"disruption_rate": 0.02, "disruption_length": 10}
    alone = tables | {"sourcing": tables["sourcing"][:1]}
    assert InProcessAgent(tables).levels()["shop"] < 0.6 * InProcessAgent(alone).levels()["shop"]
    both, one = (
        restock.simulate(write_folder(tmp_path / name, each), periods=20_000)
        for name, each in (("2", tables), ("1", alone))
    )
    assert both["premium"] > 0 and both["cost"] < 0.6 * one["cost"]


def test_the_order_before_an_announced_closure_is_raised_only_as_far_as_holding_is_cheaper():
    tables = two_suppliers(on_hand=30, rate=10, item=COSTS, disruptions=closed(1, 60))
    assert 190 < bought(planned(tables))["V"] < 270  # 20 days of holding cost as much as the premium


def test_value_iteration_gives_the_published_optimum():
    assert TwoSuppliers([0.2] * 5, 2, 5, 95, 10).least_cost() == pytest.approx(PUBLISHED[2, 10], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("mean", "lead_time", "shortage", "premium"), [(3, 2, 99, 1), (1.5, 4, 99, 0.5)])
def test_two_suppliers_cost_little_more_than_the_optimum(mean, lead_time, shortage, premium):
    world = TwoSuppliers(poisson(mean), lead_time, 1, shortage, premium)
    assert cost_with_two_suppliers(world, 60_000) < 1.025 * world.least_cost()


@pytest.mark.parametrize("seed", range(12))
def test_orders_keep_to_each_suppliers_terms_and_planning_again_adds_nothing(seed):
    random = np.random.default_rng(seed)

    def maybe(*values):
        return [None, *values][random.integers(len(values) + 1)]

    v, u = ({"purchase_size": maybe(6), "moq": maybe(20), "priority": maybe(1, 2)} for _ in range(2))
    item = (maybe(COSTS) or {}) | {"order_cost": maybe(10)}
    tables = two_suppliers(level=maybe(80), lead_times=random.integers(6, size=2).tolist(), v=v, u=u, item=item)
    tables["suppliers"][1] |= {"order_days": maybe("mon thu"), "working_days": maybe("mon-fri")}
    tables |= {
        "disruptions": closed(2, 9),
        "forecast": steady(8),
        "capacity": maybe([{"supplier": "V", "base": 24}]) or [],
    }
    agent, ordered = InProcessAgent(tables, shortage=maybe("lost") or "backlog", receipts="assumed", guard="off"), 0
    for today in range(8):
        agent.send("stock", count("shop", int(random.integers(30)), today - 1))
        for order in of_kind(agent.plan(today), "order"):
            terms = v if order["supplier"] == "V" else u
            assert order["quantity"] % (terms["purchase_size"] or 1) == 0 and order["quantity"] >= (terms["moq"] or 1)
            assert order["supplier"] == "U" or (today < 2 and (order["quantity"] <= 24 or not tables["capacity"]))
            ordered += order["quantity"]
        assert bought(agent.plan(today)) == {}
    assert ordered > 0


def test_the_projection_has_each_suppliers_orders_on_its_own_calendar():
    tables = two_suppliers(rate=10, item=COSTS, disruptions=closed(0, 9))
    tables["sourcing"].append({"sku": "A", "supplier": "U", "location": "north", "unit_cost": 3, "purchase_size": 50})
    tables["suppliers"][1]["working_days"] = "mon-fri"
    tables["forecast"] += steady(10, "north")
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    orders = restock.projection(frames, date=day(), periods=14, by_supplier=True)
    north, shop = (orders[orders.location == name] for name in ("north", "shop"))
    assert set(north.supplier) == {"U"} and set(north.quantity % 50) == {0}
    assert set(shop[shop.date < day(10)].supplier) == {"U"} and set(shop[shop.date >= day(10)].supplier) == {"V"}
    assert len(shop) > 8 and pd.to_datetime(orders[orders.supplier == "U"].due).dt.day_of_week.max() == 4


@pytest.mark.slow
def test_a_backtest_buys_its_way_through_a_closure(tmp_path):
    def backtest(name, sources):
        tables = two_suppliers(item=COSTS | {"order_cost": 1}, disruptions=closed(-20, -5), demand=demand, stock=[])
        folder = write_folder(tmp_path / name, tables | {"sourcing": tables["sourcing"][:sources]})
        return restock.backtest(folder, start=day(-30), end=day(-1))

    demand = [sale("shop", int(units), -ago) for ago, units in enumerate(np.random.default_rng(0).poisson(10, 90), 1)]
    both, one = backtest("both", 2), backtest("one", 1)
    assert both["premium"] > 0 == one["premium"] and both["ordering"] > 0 and both["cost"] < one["cost"] / 2


@pytest.mark.slow
def test_in_the_trial_business_a_closure_costs_less_with_a_second_source():
    cost, alone, plain, _ = compare("closure", SETTINGS["site-backlog"], seed=1, skus=1, days=75)
    assert cost < alone / 2 and cost < 1.15 * plain


def test_the_agent_switches_as_soon_as_it_hears_of_a_closure(agent):
    agent.load(two_suppliers(on_hand=100, level=100, rate=10))
    assert bought(agent.plan()) == {}
    agent.send("stock", count("shop", 0))
    assert bought(agent.plan_caused_by(agent.send("disruptions", closed(0, 29)))) == {"U": 100}
