"""Capacity in plans and in the simulator."""

import numpy as np
import pytest

import restock
from restock_planner.common.errors import BadInput
from restock_planner.purchasing.capacity import shared_lp
from tests.support.data import (
    alert_kinds,
    closure,
    count,
    day,
    network,
    of_kind,
    ordered,
    random_business,
    sale,
    shop,
    steady,
    supply,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent

ORDERINGS = ["best", "peak-shaving", "set-level", "days-of-sales"]


def certain(means, location="shop", sku="A", usual=10):
    rows = [{"date": day(ahead), "mean": mean} for ahead, mean in enumerate(means)] + [{"mean": usual}]
    return [row | {"sku": sku, "location": location, "sd": 0} for row in rows]


def own(base, **more):
    return [{"sku": "A", "base": base, **more}]


def by_sku(published):
    return {data["sku"]: data["quantity"] for data in of_kind(published, "order")}


@pytest.mark.parametrize("ordering", ["best", "peak-shaving"])
@pytest.mark.parametrize(("premium", "quantity"), [(0.5, 10), (1.5, 10), (2.5, 15), (None, 15)])
def test_orders_come_early_only_where_holding_costs_less_than_the_premium(ordering, premium, quantity):
    tables = shop(lead_time=0, forecast=certain([10, 10, 30]), capacity=own(15, premium=premium))
    assert ordered(InProcessAgent(tables, ordering=ordering).plan()) == quantity


def test_the_reason_says_how_much_was_ordered_early_and_for_which_peak():
    tables = shop(on_hand=20, forecast=certain([10, 10, 10, 10, 24]), capacity=own(15, premium=5))
    (order,) = of_kind(InProcessAgent(tables).plan(), "order")
    assert (order["quantity"], order["pulled_forward"], order["peak"], order["premium_quantity"]) == (14, 4, day(4), 0)
    assert order["reason"].startswith("Order 14: ")
    assert f"4 of these units are ordered early for the peak on {day(4)}" in order["reason"]


def test_units_above_the_base_are_named_and_earlier_orders_count_against_it():
    agent = InProcessAgent(shop(level=25, capacity=own(20, premium=2, limit=32)))
    assert [(data["quantity"], data["premium_quantity"]) for data in of_kind(agent.plan(), "order")] == [(25, 5)]
    agent.send("stocking", {"sku": "A", "location": "shop", "level": 50})
    published = agent.plan()
    assert [(data["quantity"], data["premium_quantity"]) for data in of_kind(published, "order")] == [(7, 7)]
    assert [data["shortfall"] for data in of_kind(published, "alert")] == [18]
    assert agent.plan() == []


def test_a_cancelled_order_frees_its_capacity():
    agent = InProcessAgent(shop(level=10, capacity=own(10)))
    (first,) = (event["id"] for event in agent.plan() if event["type"] == "restock.order")
    agent.send("supply", supply("PO-1", 0, 2, decision=first))
    assert ordered(agent.plan()) == 10


def test_a_dear_premium_is_not_paid_for_what_can_wait_a_day():
    tables = shop(lead_time=0, item={"shortage_cost": 2}, forecast=certain([10], usual=0), capacity=own(5, premium=3))
    (order,) = of_kind(InProcessAgent(tables).plan(), "order")
    assert (order["quantity"], "5 more are put off" in order["reason"]) == (5, True)


def test_a_hard_limit_that_cannot_cover_demand_is_used_in_full_with_an_alert():
    published = InProcessAgent(shop(lead_time=0, forecast=certain([10, 10, 50], usual=0), capacity=own(15))).plan()
    (alert,) = of_kind(published, "alert")
    assert (ordered(published), alert["kind"], alert["shortfall"]) == (15, "capacity_shortfall", 25)


@pytest.mark.parametrize(
    ("changes", "mend"), [({"stocking": {"max_stock": 5}}, "max_stock"), ({"item": {"moq": 24}}, "24")]
)
def test_a_shortfall_names_the_window_or_the_minimum_that_causes_it(changes, mend):
    tables = shop(lead_time=0, forecast=certain([10, 10, 10, 50], usual=0), capacity=own(20), **changes)
    (alert,) = (
        each for each in of_kind(InProcessAgent(tables).plan(), "alert") if each["kind"] == "capacity_shortfall"
    )
    assert alert["shortfall"] == (25 if "stocking" in changes else 80) and mend in alert["reason"]


def test_capacity_is_used_ahead_of_a_closure_at_the_top_of_a_network():
    tables = network({"hub": 10, "north": 10}, {}, lead_time=0, store_lead_time=0, forecast=certain([], "north"))
    plain = ordered(InProcessAgent(tables | {"capacity": own(20)}).plan())
    assert ordered(InProcessAgent(tables | {"capacity": own(20), "disruptions": [closure(2, 4)]}).plan()) == 20 > plain


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_ample_capacity_changes_nothing(shortage):
    tables = network({"hub": 5, "north": 9, "south": 0}, {}, rate=6, item={"pack_size": 6})
    ample = tables | {"capacity": own(10_000, premium=3)}
    assert (
        ordered(InProcessAgent(ample, shortage=shortage).plan())
        == ordered(InProcessAgent(tables, shortage=shortage).plan())
        > 0
    )


@pytest.mark.parametrize(("row", "column"), [({"base": -1}, "base"), ({"base": 9, "limit": 5}, "limit")])
def test_impossible_capacity_is_refused_by_name(row, column):
    with pytest.raises(BadInput, match=f"column {column}"):
        InProcessAgent(shop(capacity=[{"sku": "A", **row}]))


def test_capacity_for_a_mistyped_sku_is_pointed_out():
    (alert,) = of_kind(InProcessAgent(shop(level=5, capacity=[{"sku": "a", "base": 1}])).plan(), "alert")
    assert (alert["kind"], "capacity of a." in alert["reason"]) == ("unmatched_capacity", True)


def pair(first, second, capacity, **items):
    """Two SKUs that share their supplier's capacity."""
    tables = shop(lead_time=0, forecast=certain(first, usual=0) + certain(second, sku="B", usual=0))
    tables["items"] = [tables["items"][0] | {"sku": sku} | items.get(sku, {}) for sku in "AB"]
    return tables | {
        "stock": [count("shop", 0, sku=sku) for sku in "AB"],
        "capacity": [{"supplier": "plant", **capacity}],
    }


def test_the_sku_that_is_cheapest_to_hold_for_its_size_is_ordered_early():
    tables = pair([5, 20], [5, 20], {"base": 50, "premium": 9}, B={"size": 2, "holding_cost": 1.5})
    assert by_sku(InProcessAgent(tables).plan()) == {"A": 5, "B": 10}


def test_a_shared_limit_goes_to_the_dearest_shortage_in_whole_packs():
    tables = pair([30], [30], {"base": 50}, A={"pack_size": 8}, B={"shortage_cost": 50})
    published = InProcessAgent(tables).plan()
    assert by_sku(published) == {"A": 16, "B": 30}
    assert [(data["sku"], data["shortfall"]) for data in of_kind(published, "alert")] == [("A", 14)]


def test_a_premium_is_paid_on_the_day_when_it_is_low():
    tables = pair([10, 20], [10, 20], {"base": 20, "premium": 8})
    tables["capacity"].append({"supplier": "plant", "date": day(0), "base": 20, "premium": 2})
    orders = of_kind(InProcessAgent(tables).plan(), "order")
    assert [sum(data[name] for data in orders) for name in ("quantity", "premium_quantity")] == [40, 20]


def test_a_solver_that_stops_early_gives_a_feasible_plan_that_says_so(monkeypatch):
    monkeypatch.setattr(shared_lp, "MOST_IN_PACKS", 0)
    monkeypatch.setattr(shared_lp, "MOST_ITERATIONS", 0)
    published = InProcessAgent(pair([30, 9, 40], [30, 35, 7], {"base": 50}, B={"shortage_cost": 50})).plan()
    assert by_sku(published) == {"A": 20, "B": 30}
    assert "capacity_search" in alert_kinds(published)


@pytest.mark.parametrize("seed", range(16))
def test_no_plan_passes_a_limit_or_orders_twice(seed, monkeypatch):
    monkeypatch.setattr(shared_lp, "MOST_IN_PACKS", 40 * (seed % 2))
    tables, random = random_business(seed), np.random.default_rng(seed)
    sizes = dict(zip("012", random.choice([0.5, 1, 3], 3).tolist(), strict=True))
    tables["items"] = [row | {"size": sizes[row["sku"]]} for row in tables["items"]]
    shared_limit, own_limit = (int(each) for each in random.integers(20, 150, 2))
    tables["capacity"] = [{"sku": "0", "base": own_limit // 2, "premium": 3, "limit": own_limit}]
    tables["capacity"] += [{"supplier": "plant", "base": shared_limit}] * bool(seed % 4)
    settings = {
        "levels": "service-level",
        "ordering": ORDERINGS[seed // 4],
        "shortage": ["lost", "backlog"][seed % 3 > 0],
    }
    agent = InProcessAgent({name: rows for name, rows in tables.items() if rows}, **settings)
    orders = by_sku(agent.plan())
    assert orders.get("0", 0) <= own_limit
    assert not seed % 4 or sum(sizes[sku] * quantity for sku, quantity in orders.items()) <= shared_limit
    assert all(orders.get(row["sku"], 0) % (row["pack_size"] or 1) == 0 for row in tables["items"])
    assert agent.plan() == []


def test_the_simulator_charges_the_premium_and_keeps_the_limit(tmp_path):
    tables = shop(level=30, forecast=steady(10, sd=0), capacity=own(7, premium=2))
    report = restock.simulate(write_folder(tmp_path, tables), periods=100)
    assert (report["premium"], report["cost"]) == (6, 6)
    tables = shop(forecast=steady(10, sd=0), capacity=own(7))
    assert restock.simulate(write_folder(tmp_path, tables, shortage="lost"), periods=100)["fill_rate"] == 0.7


def test_the_default_costs_least_of_the_four_on_a_weekly_peak(tmp_path):
    forecast = [row | {"sd": 3} for row in certain([10, 10, 10, 10, 45, 30, 10])[:-1]]
    folder = write_folder(tmp_path, shop(forecast=forecast, capacity=own(20, premium=6)))
    report = restock.simulate(folder, periods=70_000, compare=[{"ordering": name} for name in ORDERINGS[1:]])
    shaving, set_level, days_of_sales = (each["cost"] / report["cost"] for each in report["comparisons"])
    assert 1 < min(shaving, days_of_sales) <= max(shaving, days_of_sales) < 1.15 < set_level


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_backtest_shows_the_premium_that_ordering_early_saves(tmp_path):
    history = [sale("shop", [10, 10, 10, 10, 45, 30, 10][offset % 7], offset) for offset in range(-56, 28)]
    folder = write_folder(tmp_path, shop(stock=[], demand=history, capacity=own(20, premium=6)))
    report = restock.backtest(folder, start=day(0))
    assert 0 <= report["premium"] < 0.5 * report["comparisons"][0]["premium"]
