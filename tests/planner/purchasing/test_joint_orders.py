"""One purchase order for a supplier with an order cost, a minimum value or trucks."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import restock
from benchmarks import purchase_orders
from benchmarks.trial.drivers import InProcess
from benchmarks.trial.world import SETTINGS
from restock_connectors.folder.planning_folder import scan_folder
from restock_connectors.folder.warnings import unpriced_minimums
from tests.support.buying import by_sku, catalogue
from tests.support.data import alert_kinds, closure, count, day, of_kind, supply, write_folder
from tests.support.in_process_agent import InProcessAgent

QUICK = {"levels": "newsvendor"}  # no search


def plan(skus, tables=None, **supplier):
    return InProcessAgent(catalogue(skus, supplier=supplier, **(tables or {})), **QUICK).plan()


def bought(published):
    return by_sku(of_kind(published, "order"))


def alert(published, kind):
    (found,) = [each for each in of_kind(published, "alert") if each["kind"] == kind]
    return found


def test_an_empty_shelf_gets_the_minimum_and_no_more():
    (alone,) = of_kind(plan({"A": {"rate": 25}}), "purchase_order")
    published = plan({"A": {"rate": 25}}, min_order_value=900)
    assert alone["value"] == pytest.approx(400, rel=0.05)
    assert [each["value"] for each in of_kind(published, "purchase_order")] == [900]
    assert "to reach plant's minimum order value of 900" in of_kind(published, "order")[0]["reason"]


def test_the_minimum_is_made_up_with_what_is_needed_soonest():
    skus = {"A": {"rate": 10}, "B": {"rate": 10, "on_hand": 60}, "C": {"rate": 10, "on_hand": 900}}
    published = plan(skus, min_order_value=900)
    lines = bought(published)
    assert lines.keys() == {"A", "B"} and sum(lines.values()) == 225
    assert lines["A"] == pytest.approx(60 + lines["B"], abs=2)  # they last equally long
    assert "On its own it would wait. The purchase order adds" in of_kind(published, "order")[1]["reason"]


@pytest.mark.parametrize("terms", [{"min_order_value": 900}, {"order_cost": 50}, {"truck_size": 200}])
def test_a_small_need_waits_and_says_so_once_but_not_into_a_closure(terms):
    skus = {"A": {"rate": 10, "on_hand": 42}, "B": {"rate": 10, "on_hand": 70}}
    assert bought(plan(skus)).keys() == {"A"}
    agent = InProcessAgent(catalogue(skus, supplier=terms), **QUICK)
    assert alert_kinds(first := agent.plan()) == ["order_waits"] and not bought(first)
    assert not agent.plan()
    assert bought(plan(skus, {"disruptions": [closure(1, 6)]}, **terms)).keys() == {"A", "B"}


def test_skus_that_share_an_order_cost_are_ordered_for_about_the_economic_interval():
    skus = {"A": {"rate": 30}, "B": {"rate": 20, "on_hand": 100}, "C": {"rate": 5, "on_hand": 2000}}
    lines, interval = bought(plan(skus, order_cost=50)), math.sqrt(2 * 50 / (0.02 * 50))
    assert lines.keys() == {"A", "B"}
    assert [lines["A"] / 30, (lines["B"] + 100) / 20] == pytest.approx([2 + interval] * 2, abs=1.5)


@pytest.mark.parametrize(("order_cost", "trucks"), [(None, 1), (200, 1), (200, 3)])
def test_trucks_leave_full(order_cost, trucks):
    skus = {"A": {"rate": 10 * trucks, "size": 2, "pack_size": 6}, "B": {"rate": 4, "on_hand": 20, "size": 0.5}}
    published = plan(skus, truck_size=120, order_cost=order_cost)
    lines = bought(published)
    assert 120 * trucks - 12 < 2 * lines["A"] + 0.5 * lines.get("B", 0) <= 120 * trucks
    assert of_kind(published, "purchase_order")[0]["trucks"] == trucks


def test_a_truck_that_holds_years_of_demand_is_not_filled():
    assert bought(plan({"A": {"rate": 1}}, truck_size=5000, order_cost=10))["A"] < 60
    assert bought(plan({"A": {"rate": 1}}, truck_size=5000)) == bought(plan({"A": {"rate": 1}}))


def test_small_goods_are_not_piled_up_for_a_truck_that_they_cannot_fill():
    lines = bought(plan({"A": {"rate": 10, "level": 60}, "B": {"rate": 10, "size": 0.001}}, truck_size=100))
    assert lines["A"] == 60 and lines["B"] < 300


def test_large_packs_are_combined_with_as_little_beyond_the_minimum_as_can_be():
    packs = {"A": 1, "B": 35, "C": 50}
    skus = {name: {"rate": 10, "pack_size": pack, "on_hand": 60} for name, pack in packs.items()}
    lines = bought(plan(skus | {"A": {"rate": 10, "level": 40, "max_stock": 10}}, min_order_value=4 * 125))
    values = (40 + 35 * b + 50 * c for b, c in itertools.product(range(4), repeat=2))
    assert sum(lines.values()) == min(value for value in values if value >= 125)


def test_supply_on_its_way_is_not_bought_again_to_last_the_interval():
    alone = bought(plan({"A": {"rate": 10}}, order_cost=100))["A"]
    bridge = bought(plan({"A": {"rate": 10}}, {"supply": [supply("PO-1", 200, 10)]}, order_cost=100))["A"]
    assert 100 <= bridge < 140 < 220 < alone


def test_a_fixed_level_is_kept_for_an_order_cost_and_passed_only_for_a_minimum():
    skus = {"A": {"rate": 10, "level": 100}}
    assert bought(plan(skus, order_cost=500)) == {"A": 100}
    assert bought(plan(skus | {"B": {"rate": 10, "on_hand": 50}}, min_order_value=900)) == {"A": 100, "B": 125}
    assert bought(plan(skus, min_order_value=900)) == {"A": 225}


@pytest.mark.parametrize(
    ("item", "why"),
    [
        ({"rate": 0.5}, "27.4 years to sell"),
        ({"rate": 50, "max_stock": 500}, "max_stock"),
        ({"level": 5}, "no forecast"),
    ],
)
def test_a_minimum_out_of_reach_is_not_ordered_but_raised_once(item, why):
    agent = InProcessAgent(catalogue({"A": item}, supplier={"min_order_value": 20_000}), **QUICK)
    published = agent.plan()
    assert not bought(published) and why in alert(published, "order_blocked")["reason"]
    assert "order_blocked" not in alert_kinds(agent.plan(1))


def test_a_minimum_with_no_prices_is_named_in_files_frames_and_events(tmp_path):
    skus = {"A": {"rate": 10, "unit_cost": None}}
    tables, published = catalogue(skus, supplier={"min_order_value": 900}), plan(skus, min_order_value=900)
    assert bought(published) == bought(plan(skus))
    reason = alert(published, "no_unit_cost")["reason"]
    assert "no unit_cost for A" in reason and "Give each a unit_cost" in reason
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    assert reason in [each.data["reason"] for each in restock.plan(frames, date=day(), settings=QUICK).decisions]
    (warning,) = unpriced_minimums(scan_folder(write_folder(tmp_path, tables), {}).folder.sheets)
    assert "suppliers.csv, row 2, column min_order_value: there is no unit_cost for A" in warning


def test_an_order_cost_with_nothing_to_weigh_it_against_gives_weekly_orders():
    item = {"rate": 10, "unit_cost": None, "holding_cost": None, "shortage_cost": None}
    published = InProcessAgent(catalogue({"A": item}, supplier={"order_cost": 50})).plan()
    assert 90 < bought(published)["A"] < 120 and "once a week" in alert(published, "no_unit_cost")["reason"]


def test_a_second_supplier_gets_its_minimum_and_a_price_break_is_not_bought_twice():
    tables = catalogue({"A": {"rate": 10}}, disruptions=[closure(0, 30)])
    tables["suppliers"].append({"supplier": "mill", "lead_time": 2, "min_order_value": 900})
    tables["sourcing"] = [{"sku": "A", "supplier": "mill", "unit_cost": 5}]
    (whole,) = of_kind(InProcessAgent(tables, **QUICK).plan(), "purchase_order")
    assert (whole["supplier"], whole["value"]) == ("mill", 900)
    cheaper = {"sourcing": [{"sku": "A", "supplier": "plant", "min_quantity": 200, "unit_cost": 3}]}
    assert bought(plan({"A": {"rate": 10}}, cheaper, order_cost=10)) == {"A": 200}


def test_a_simulation_shares_out_the_order_cost_and_says_what_it_leaves_out():
    tables = catalogue({"A": {"rate": 30}, "B": {"rate": 20}}, supplier={"order_cost": 50})
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    with pytest.warns(UserWarning, match="Whole purchase orders from plant are not simulated"):
        report = restock.simulate(frames, periods=3000, date=day(), settings=QUICK)
    assert report["ordering"] == pytest.approx(50 / math.sqrt(2 * 50 / (0.02 * 50)), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("case", [0, 4])
def test_in_the_trial_business_it_costs_no_more_than_ordering_at_a_fixed_interval(case):
    case, setting = purchase_orders.CASES[case], SETTINGS["site-backlog"]
    (cost, _), (plain_cost, _) = purchase_orders.compare(case, setting, 1, 3, 63, InProcess(), QUICK)
    assert cost < 1.03 * plain_cost


def random_catalogue(seed):
    random = np.random.default_rng(seed)

    def maybe(value, chance=0.4):
        return value if random.random() < chance else None

    def one_of(*values):
        return float(random.choice(values))

    skus = {}
    for name in "ABCDEF"[: random.integers(1, 7)]:
        rate = one_of(0.2, 3, 10, 40)
        skus[name] = {
            "rate": rate,
            "on_hand": round(rate * one_of(0, 1, 3, 4, 9)),
            "unit_cost": one_of(0.5, 4, 19.99),
            "size": one_of(0.3, 1, 2.5),
            "pack_size": maybe(one_of(6, 10, 48)),
            "moq": maybe(one_of(20, 100), 0.2),
            "max_stock": maybe(round(50 + rate * one_of(3, 10)), 0.25),
            "level": maybe(round(8 * rate), 0.15),
            "order_cost": maybe(5, 0.15),
        }
    terms = {"min_order_value": maybe(one_of(300, 2000), 0.7), "truck_size": maybe(one_of(90, 400), 0.5)}
    terms["order_cost"] = maybe(one_of(10, 150), 0.5 if any(terms.values()) else 1)
    limits = [{"supplier": "plant", "base": one_of(150, 600)}, {"sku": "A", "base": 60}]
    tables = catalogue(skus, supplier=terms, capacity=[each for each in limits if random.random() < 0.25])
    if random.random() < 0.3:
        tables["locations"] = [{"location": "hub"}, {"location": "shop", "source": "hub", "lead_time": 1}]
        tables["stock"] += [count("hub", 10, sku=name) for name in skus]
    for name in (name for name, item in skus.items() if random.random() < 0.3):
        row = {"sku": name, "supplier": "plant", "purchase_size": skus[name]["pack_size"] or 5}
        skus[name] |= {"pack_size": row["purchase_size"], "break": 60}
        cheaper = {"min_quantity": 60, "unit_cost": 0.8 * skus[name]["unit_cost"]}
        tables["sourcing"] = [*tables.get("sourcing", ()), row, row | cheaper]
    return skus, terms, tables, str(random.choice(["lost", "backlog"]))


@pytest.mark.parametrize("seed", range(40))
def test_no_purchase_order_breaks_its_terms_and_planning_again_orders_nothing(seed):
    skus, terms, tables, shortage = random_catalogue(seed)
    agent = InProcessAgent({name: rows for name, rows in tables.items() if rows}, shortage=shortage, **QUICK)
    lines = bought(published := agent.plan())
    size = sum(skus[name]["size"] * quantity for name, quantity in lines.items())
    for name, quantity in lines.items():
        item = skus[name]
        assert quantity % (item["pack_size"] or 1) == 0 and quantity >= (item["moq"] or 1)
        if item["max_stock"] and "locations" not in tables:
            assert item["on_hand"] + quantity - 3 * item["rate"] <= item["max_stock"] + 1e-6
    for limit in tables["capacity"]:
        assert (lines.get("A", 0) if "sku" in limit else size) <= limit["base"] + 1e-6
    if lines:
        (whole,) = of_kind(published, "purchase_order")
        shares = {name: 0.8 if each >= skus[name].get("break", math.inf) else 1 for name, each in lines.items()}
        value = sum(shares[name] * skus[name]["unit_cost"] * each for name, each in lines.items())
        assert whole["value"] == pytest.approx(value)
        assert whole["value"] >= (terms["min_order_value"] or 0) - 1e-6
        if truck := terms["truck_size"]:
            largest = max(skus[name]["size"] * (skus[name]["pack_size"] or 1) for name in lines)
            more = whole["trucks"] - math.ceil(size / truck - 1e-9)
            assert more == 0 or (more > 0 and largest > truck / 10 and "cannot be split" in whole["reason"])
    assert "unplanned" not in alert_kinds(published)
    assert not bought(agent.plan())
