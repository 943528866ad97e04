"""Planning by unit cost, price and a yearly holding rate."""

import pytest

from restock_planner.common.errors import BadInput
from tests.support.data import count, of_kind, ordered
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, sales, troubled_shop

PRICED = {"unit_cost": 20, "price": 23}
HOLDING = 0.365 * 20 / 365


def agent_for(item, scale=1, **settings):
    tables = troubled_shop(sales(10 * scale), [count("shop", 0)])
    tables["items"] = [{"sku": "A", "supplier": tables["suppliers"][0]["supplier"], **item}]
    return InProcessAgent(tables, **{"levels": "newsvendor", "holding_rate": 0.365, "shortage": "lost"} | settings)


@pytest.mark.parametrize(
    ("item", "settings", "costs"),
    [
        (PRICED, {}, (HOLDING, 3)),
        (PRICED, {"period": "week", "week_start": "mon"}, (7 * HOLDING, 3)),
        (PRICED | {"holding_cost": 1, "shortage_cost": 9}, {}, (1, 9)),
        (PRICED | {"service_level": 0.9}, {}, (HOLDING, None)),
        (PRICED, {"shortage": "backlog"}, (HOLDING, None)),
        (PRICED, {"holding_rate": None}, (None, None)),
    ],
)
def test_only_blank_costs_come_from_prices(item, settings, costs):
    planned = agent_for(item, **settings).situation().tree.item
    assert (planned.holding_cost, planned.shortage_cost) == pytest.approx(costs)


def test_prices_give_the_order_of_the_costs_that_they_stand_for():
    plan = agent_for(PRICED).plan()
    assert ordered(plan) == ordered(agent_for({"holding_cost": HOLDING, "shortage_cost": 3}).plan())
    assert ordered(plan) > ordered(agent_for(PRICED | {"price": 20.1}).plan())
    assert not alerts(plan, "no_margin")


@pytest.mark.parametrize(
    ("item", "why"),
    [(PRICED | {"price": 18}, "price of 18 is not above"), ({"unit_cost": 20}, "no price"), ({}, "no unit_cost")],
)
def test_prices_that_give_no_margin_are_named_once_and_the_item_is_still_ordered(item, why):
    agent = agent_for(item, levels="service-level")
    (alert,) = alerts(plan := agent.plan(), "no_margin")
    assert why in alert["reason"] and ordered(plan) > 0 and not alerts(agent.plan(1), "no_margin")


@pytest.mark.parametrize("scale", [1, 0.001])
def test_an_order_has_the_same_value_in_any_unit(scale):
    item = {"unit_cost": 4.1 / scale, "price": 6 / scale, "pack_size": 200 * scale, "increment": scale}
    (order,) = of_kind(agent_for(item | {"description": "=Oats"}, scale).plan(), "order")
    assert (order["unit_cost"], order["value"], order["description"]) == (pytest.approx(4.1 / scale), 820, "=Oats")


@pytest.mark.parametrize(
    ("item", "why"),
    [({"unit_cost": 5}, None), ({"unit_cost": 6}, "its value of 1,200 is above 1,000"), ({}, "it has no unit_cost")],
)
def test_approvals_go_by_value(item, why):
    plan = agent_for(item | {"pack_size": 200}, levels="service-level", **{"approval.value": 1000}).plan()
    assert ordered(plan) == (0 if why else 200)
    assert [why in each["reason"] for each in of_kind(plan, "proposal")] == [True] * bool(why)


def test_a_holding_rate_in_percent_is_refused_with_the_fix():
    with pytest.raises(BadInput, match=r"such as 0\.25 for 25%"):
        agent_for(PRICED, holding_rate=25)


def test_a_price_column_that_means_something_else_is_passed_over():
    plan = agent_for({"price": "on request", "unit_cost": "EUR 4"}, holding_rate=None, levels="service-level").plan()
    assert ordered(plan) > 0 and "value" not in of_kind(plan, "order")[0] and alerts(plan, "ignored_column")
