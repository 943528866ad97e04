"""`levels = two-echelon` in a plan and on the agent's simulator."""

import pytest
from scipy.stats import poisson

from restock_planner.analysis.compare_rationing import SHORT, compare_sku
from restock_planner.common.errors import DoesNotFit
from restock_planner.levels.methods import levels_of
from restock_planner.policy.rationing import PAPER_RULES
from tests.support.data import network, of_kind, shop, steady
from tests.support.in_process_agent import InProcessAgent


def business(rate=30):
    item = {"expedite_cost": None, "service_level": 0.9}
    return network({"hub": 0, "east": 0, "west": 0}, {}, item=item, forecast=[
        *steady(20, "hub"), *steady(rate, "east"), *steady(10, "west")
    ])  # fmt: skip


def test_a_lone_location_gets_the_quantile_of_its_lead_time_and_one_period():
    levels = InProcessAgent(shop(forecast=steady(6)), levels="two-echelon").levels()
    assert levels == {"shop": poisson.ppf(0.95, 18)}


@pytest.mark.parametrize("name", ["LAPD", "PPA-0.7", "UA"])
def test_the_agents_stores_get_their_service_level_and_little_more(name):
    rule, share = PAPER_RULES[name]
    situation = InProcessAgent(business(), levels="two-echelon", rationing=rule, external_share=share).situation()
    (service,) = (
        1 - compare_sku([situation], "A", [situation.policy], periods=30_000, seed=0).service[:, :, SHORT] / 30_000
    )
    assert service.min() > 0.89 and service[1:].max() < 0.94


def test_tighter_capacity_raises_the_level_until_none_is_enough():
    def top_level(base, **terms):
        situation = InProcessAgent(
            business() | {"capacity": [{"sku": "A", "base": base, **terms}]}, levels="two-echelon"
        ).situation()
        return levels_of(situation.protection, situation.policy, {})[0]

    assert top_level(60, premium=1) == top_level(500) < top_level(64) < top_level(61.5)
    with pytest.raises(DoesNotFit, match="Raise the capacity"):
        top_level(60)


def test_like_forecasts_share_a_cached_result_that_equals_a_fresh_one():
    cache, (situation, like) = (
        {},
        (InProcessAgent(business(rate), levels="two-echelon").situation() for rate in (30, 30.01)),
    )
    levels_of(situation.protection, situation.policy, cache)
    assert (
        levels_of(like.protection, like.policy, cache).tolist() == levels_of(like.protection, like.policy, {}).tolist()
    )
    assert len(cache) == 1


@pytest.mark.parametrize(
    ("settings", "source", "why"),
    [
        ({}, "east", "it has 3 tiers"),
        ({"shortage": "lost"}, "hub", "assumes backorders"),
        ({"rationing": "fixed-share", "external_share": 1}, "hub", "leaves its stores nothing"),
    ],
)
def test_a_network_that_does_not_fit_is_told_why(settings, source, why):
    tables = business()
    tables["locations"][2]["source"] = source
    (alert,) = of_kind(InProcessAgent(tables, levels="two-echelon", **settings).plan(), "alert")
    assert alert["kind"] == "unplanned" and why in alert["reason"]
