"""Whole reasons, as a planner reads them, with numbers worked by hand."""

import re

import pytest

from tests.support.data import closure, network, of_kind, random_business, shop, steady, supply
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
        "Expedite 4: east has backorders of 4. hub has 20 on hand, and expediting costs 15 a unit."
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
