"""What holds for every method that the `levels` setting names."""

import pytest

from benchmarks.networks import two_tiers
from restock_planner.common.errors import DoesNotFit
from tests.support.data import alert_kinds, closure, day, network, of_kind, ordered, shop, steady
from tests.support.in_process_agent import InProcessAgent
from tests.support.levels import METHODS, stores


@pytest.mark.parametrize("method", METHODS)
def test_every_method_buys_ahead_of_an_announced_closure(method):
    usual, warned = (
        InProcessAgent(stores({"east": 10}, disruption_rate=0) | news, levels=method)
        for news in ({}, {"disruptions": [closure(1, 10)]})
    )
    assert 90 <= ordered(warned.plan()) - ordered(usual.plan()) <= 135


def test_the_first_order_after_a_closure_says_that_it_recovers():
    (order,) = of_kind(InProcessAgent(shop(level=10, disruptions=[closure(-5, -1)])).plan(), "order")
    assert f"the closure that ended on {day(-1)}" in order["reason"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rates", "lead_times", "item", "low", "high"),
    [
        pytest.param([0, 0], (4, 2), {}, 0, 0, id="no demand"),
        pytest.param([0, 6], (4, 2), {}, 24, 130, id="a store with no demand"),
        pytest.param([0.001, 0.002], (4, 2), {}, 0, 0, id="very slow"),
        pytest.param([5, 5], (1, 1), {}, 10, 150, id="no lead time"),
        pytest.param([5], (4, 2), {}, 20, 110, id="one store"),
        pytest.param([2e6, 5e6], (4, 2), {}, 28e6, 150e6, id="very fast"),
        pytest.param([5, 5], (4, 2), {"expedite_cost": None}, 40, 220, id="no expediting"),
        pytest.param([5, 5], (4, 2), {"expedite_cost": 0}, 40, 220, id="free expediting"),
        pytest.param([5, 5], (4, 2), {"holding_cost": 0}, 60, 700, id="free holding"),
    ],
)
@pytest.mark.slow
def test_edge_cases_give_sensible_levels(method, rates, lead_times, item, low, high):
    instance = two_tiers(rates, lead_times, 0.01)
    instance.tables["items"][0] |= item
    levels = instance.situation(levels=method).levels
    assert low <= levels[0] <= high
    assert (levels >= 0).all() and (levels == levels.round()).all()


def three_tiers():
    tables = network({"hub": 0, "region": 0, "east": 0}, {}, forecast=steady(5, "east"))
    tables["locations"][2]["source"] = "region"
    return tables


@pytest.mark.parametrize(
    ("method", "tables", "settings", "instead"),
    [
        *((method, three_tiers(), {}, "Use tuned") for method in METHODS[1:-1]),
        ("sp", shop(forecast=steady(5)), {}, "Use tuned"),
        ("sp", stores({"east": 5}), {"shortage": "lost"}, "Use tuned"),
        ("sp", stores({"east": 5, "hub": 2}), {}, "Use tuned"),
        ("sp-short", stores({"east": 5}, lead_time=0), {}, "Use tuned"),
        ("newsvendor", shop(item={"shortage_cost": None}), {}, "set levels = service-level"),
    ],
)
def test_a_method_that_does_not_fit_says_so_and_names_one_that_does(method, tables, settings, instead):
    agent = InProcessAgent(tables, levels=method, **settings)
    with pytest.raises(DoesNotFit, match=instead):
        agent.levels()
    plan = agent.plan()
    assert alert_kinds(plan) == ["unplanned"] and instead in plan[0]["data"]["reason"]
    agent.send("settings", {"levels": instead.split()[-1]})
    assert agent.levels()


def test_stock_fixed_at_a_store_also_serves_for_closures():
    tables = stores({"east": 10, "west": 10}, disruption_rate=0.02)
    usual = InProcessAgent(tables).levels()["hub"]
    tables["stocking"][1]["level"] = 100
    assert InProcessAgent(tables).levels()["hub"] == usual
