"""Whole reasons, as a planner reads them, with numbers worked by hand."""

import re

import pytest

from tests.support.data import closure, day, network, of_kind, random_business, shop, steady, supply
from tests.support.in_process_agent import InProcessAgent


def reasons(tables, kind, **settings):
    return [data["reason"] for data in of_kind(InProcessAgent(tables, **settings).plan(), kind)]


def test_an_order_gives_the_position_its_parts_the_level_and_the_rounding():
    tables = shop(on_hand=10, level=50, item={"pack_size": 12}, supply=[supply("po", 6, 1)])
    assert reasons(tables, "order") == [
        "Order 36: the inventory position at shop is 16 (10 in stock, 6 on order), which is 34 below the order-up-to "
        "level of 50. The need of 34 rounds up to 3 packs of 12. The level is fixed in the stocking table."
    ]


def test_a_computed_level_is_forecast_demand_and_safety_stock():
    # Three days at 100, with a standard deviation of 10 a day: 1.645 * 10 * sqrt(3) is 28.5.
    tables = shop(forecast=steady(100, sd=10), item={"service_level": 0.95})
    (reason,) = reasons(tables, "order", levels="service-level")
    assert reason.endswith("covers 3 days of forecast demand (300), plus 29 of safety stock for uncertain demand.")


def test_a_network_nets_its_backorders():
    tables = network({"hub": 0, "east": -4, "west": 9}, {"hub": 30, "east": 0, "west": 0})
    (reason,) = reasons(tables, "order")
    assert reason.startswith("Order 25: the network's inventory position is 5 (9 in stock, less 4 on backorder), which")


def test_an_order_cut_by_capacity_starts_with_what_is_ordered():
    tables = shop(level=50, capacity=[{"supplier": "plant", "base": 20}])
    assert reasons(tables, "order") == [
        "Order 20: the inventory position at shop is 0, which is 50 below the order-up-to level of 50. The level is "
        "fixed in the stocking table. 30 more would pass plant's capacity limit, of which 20 were left today."
    ]


def test_a_held_order_names_its_rule_and_counts_in_the_next():
    agent = InProcessAgent(shop(level=50), approval={"quantity": 5})
    (first,) = of_kind(agent.plan(), "proposal")
    assert first["reason"].endswith("It waits for approval, because it is above 5.")
    agent.send("stocking", [{"sku": "A", "location": "shop", "level": 60}])
    (second,) = of_kind(agent.plan(), "proposal")
    assert second["reason"].startswith("Order 10: the inventory position at shop is 50 (50 held for approval), which")


def test_an_expedite_and_a_mode():
    tables = network({"hub": 20, "east": -4}, {"hub": 0, "east": 0}, disruptions=[closure(0, 5)])
    assert reasons(tables, "expedite") == [
        "Expedite 4: east has backorders of 4. hub has 20 on hand. The expedite costs 60 (15 a unit), and saves about "
        "64 in shortage cost."
    ]
    assert reasons(tables, "mode", disruption="dfi") == [
        "Hold stock at the warehouse, and send it only to stores with backorders: plant is closed from 2026-03-02 to "
        "2026-03-07, and the setting disruption = dfi holds stock back in every closure."
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_parts_of_a_position_add_up_to_it(seed):
    def number(text):
        return float(text.replace(",", ""))

    agent = InProcessAgent(random_business(seed), levels="service-level", approval={"quantity": 40})
    for event in [*agent.plan(), *agent.plan(1)]:
        reason = event["data"]["reason"]
        assert reason.endswith(".") and "  " not in reason and not re.search(r"\b(None|nan|inf)\b", reason)
        if event["type"] in ("restock.order", "restock.allocation", "restock.proposal"):
            assert number(re.match(r"\w+ ([\d,.]+):", reason)[1]) == event["data"]["quantity"]
        if found := re.search(r"inventory position [^.]*?is (-?[\d,.]+) \((.*?)\)", reason):
            parts = re.findall(r"(\d[\d,.]*) (\w+ \w+)", found[2])
            total = sum(-number(units) if name == "on backorder" else number(units) for units, name in parts)
            assert total == pytest.approx(number(found[1]), abs=0.03)


def limited(on_hand, base, **more):
    return shop(on_hand=on_hand, forecast=steady(10, sd=0), capacity=[{"supplier": "plant", "base": base}], **more)


def test_a_closure_is_said_to_be_covered_only_where_no_capacity_prevents_it():
    tables = limited(30, 25, disruptions=[closure(3, 11)])
    announced, short = reasons(tables, "alert")
    assert "as far as the capacity allows" in announced and "raised to last through" not in announced
    # 30 in stock and three orders of 25 last for 10 days and a half.
    assert "first fall short on 2026-03-12, and are 35 short by 2026-03-15" in short
    assert "raised to last through it" in reasons(tables | {"capacity": []}, "alert")[0]


def test_an_order_that_is_cut_does_not_claim_to_cover_a_closure():
    (reason,) = reasons(limited(30, 25, disruptions=[closure(1, None)]), "order")
    assert "this order covers" not in reason and "would pass plant's capacity limit" in reason


def test_units_that_come_early_for_a_closure_name_no_peak():
    (order,) = of_kind(InProcessAgent(limited(30, 25, disruptions=[closure(3, 11)])).plan(), "order")
    assert "25 of these units are ordered early, because plant is closed from 2026-03-05 to" in order["reason"]
    assert "peak" not in order["reason"] and order["peak"] is None


def test_nor_do_those_for_days_of_less_capacity():
    tables = limited(20, 25)
    tables["capacity"].append({"supplier": "plant", "date": day(1), "base": 2})
    (reason,) = reasons(tables, "order")
    assert "8 of these units are ordered early, because the orders after today's, up to 2026-03-03, need 10" in reason


@pytest.mark.parametrize(("item", "words"), [({"moq": 25}, "minimum order is 25"), ({"pack_size": 12}, "packs of 12")])
def test_an_early_order_names_the_minimum_or_the_pack(item, words):
    (reason,) = reasons(limited(30, 25, disruptions=[closure(3, 11)], item=item), "order")
    assert reason.startswith("Order 2") and words in reason


@pytest.mark.parametrize("capacity", [[], [{"supplier": "plant", "base": 500}]])
def test_an_order_says_that_the_minimum_raised_it(capacity):
    (reason,) = reasons(shop(on_hand=25, level=30, item={"moq": 50}, capacity=capacity), "order")
    assert "The need of 5 is raised to 50, for the minimum order of 50." in reason


def test_a_shared_limit_names_what_other_skus_took():
    tables = shop(level=50, capacity=[{"supplier": "plant", "base": 60}])
    tables["items"].append(tables["items"][0] | {"sku": "B", "shortage_cost": 50})
    tables["stocking"].append({"sku": "B", "location": "shop", "level": 40})
    assert reasons(tables, "order")[0].endswith(
        "30 more would pass plant's shared capacity limit, of which 20 were left today after 40 went to B."
    )


@pytest.mark.parametrize(("min_stock", "words"), [(None, "That is its safety stock."), (9, "its min_stock of 9")])
def test_a_load_names_a_min_stock_only_where_one_is_set(min_stock, words):
    tables = network({"hub": 500, "east": 0}, {}, rate=10, vehicles=[{"source": "hub", "count": 1}])
    tables["locations"] = [row | {"x": at, "y": 0} for at, row in enumerate(tables["locations"])]
    tables["stocking"][1]["min_stock"] = min_stock
    (reason,) = reasons(tables, "allocation", levels="service-level", routing={"horizon": 3, "seconds": 0.05})
    assert words in reason and ("min_stock" in reason) == bool(min_stock)
