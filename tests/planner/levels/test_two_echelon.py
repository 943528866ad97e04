"""The two-echelon model against worked cases, finite differences, a grid search and the agent's simulator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, poisson

from benchmarks.rationing import problem_of
from restock_planner.analysis.compare_rationing import SHORT, compare_sku
from restock_planner.common.errors import DoesNotFit
from restock_planner.levels.methods import levels_of
from restock_planner.levels.two_echelon.model import TwoEchelonSystem, trace
from restock_planner.levels.two_echelon.service import DemandDistribution, service_at
from restock_planner.policy.rationing import PAPER_RULES
from restock_planner.simulation.supply_variation import MEAN, MOMENTS, SQUARES, observe, scv_of
from tests.support.data import network, of_kind, shop, steady
from tests.support.in_process_agent import InProcessAgent

EACH_RULE = pytest.mark.parametrize("name", PAPER_RULES)


def test_the_reference_scv():
    moments = np.zeros((1, MOMENTS))
    for shipment in (2, 4, 4, 4, 5, 5, 7, 9):
        observe(moments, 0, float(shipment))
    assert [*moments[0, [MEAN, SQUARES]], scv_of(moments)] == pytest.approx([5, 32, 0.427618], abs=1e-6)


def test_the_reference_path():
    system = TwoEchelonSystem(
        np.array([[4.0, 6], [5, 7], [2, 5]]), np.array([[8.0, 9]] * 3), np.array([1, 1]), "linear"
    )
    linear, proportional = trace(system, 9), trace(replace(system, rule="proportional"), 9)
    assert linear.sent[1].tolist() == [5.5, 5, 5.5]
    assert linear.backlog.tolist() == [0.5, 2.5, 2]
    assert linear.d_sent[1].tolist() == [0.5, 0, 0]
    assert proportional.sent[1] == pytest.approx([5.4, 4.67692, 5.28205], abs=1e-5)
    assert proportional.d_sent[1] == pytest.approx([0.6, -0.00947, 0.04648], abs=1e-5)


@EACH_RULE
def test_ipa_equals_finite_differences_on_random_instances(name):
    random, step, rationed = np.random.default_rng(list(PAPER_RULES).index(name)), 1e-6, 0
    for instance in range(12):
        size = 2 + instance % 3
        means, lead_time = random.uniform(5, 20, size), random.integers(1, 4, size)
        noise = np.maximum(1 + random.uniform(0.1, 0.4) * random.standard_normal((2, 1000, size)), 0.01)
        capacity = np.array([means.sum(), *means[1:]]) / random.uniform(0.7, 0.93)
        own_level = 1.5 * means[0] if instance % 4 == 3 else None
        system = TwoEchelonSystem(
            noise[0] * means, noise[1] * capacity, lead_time, *PAPER_RULES[name], own_level=own_level
        )
        level = means.sum() * lead_time[0] * random.uniform(0.9, 1.3)
        lower, path, upper = (trace(system, level + change) for change in (-step, 0, step))
        rationed += path.d_sent.any()
        np.testing.assert_allclose((upper.sent - lower.sent) / (2 * step), path.d_sent, atol=1e-5)
        np.testing.assert_allclose((upper.shortfall - lower.shortfall) / (2 * step), path.d_shortfall, atol=1e-5)

        demand, own = DemandDistribution.normal(means[1], 0.3 * means[1]), float(np.quantile(path.shortfall[1], 0.8))
        below, service, above, less, more = (
            service_at(own + change, each.shortfall[1] - system.demand[:, 1], each.d_shortfall[1], demand)
            for each, change in ((lower, 0), (path, 0), (upper, 0), (path, -step), (path, step))
        )
        assert (above.chance - below.chance) / (2 * step) == pytest.approx(service.by_warehouse_level, abs=1e-6)
        assert (more.chance - less.chance) / (2 * step) == pytest.approx(service.by_own_level, abs=1e-6)
    assert rationed >= 8


@EACH_RULE
def test_the_search_meets_the_service_level_and_no_grid_point_is_cheaper(name):
    problem = problem_of(name, (18, 8), 0.3, 0.85, 2, periods=8000)
    best = problem.solve()
    served = (trace(problem.system, best.levels[0]).shortfall <= best.levels[:, None]).mean(axis=1)
    assert served[0] > 0.89 and served[1] == pytest.approx(0.9, abs=0.01)
    assert best.cost <= min(problem.at(problem.least_warehouse_level + more).cost for more in range(0, 60, 2)) + 1e-3
    lower, here, upper = (problem.at(best.levels[0] + 1 + change) for change in (-1e-3, 0, 1e-3))
    assert (upper.cost - lower.cost) / 2e-3 == pytest.approx(here.slope, abs=2e-3)


def test_with_ample_capacity_the_warehouse_needs_the_normal_quantile():
    problem = problem_of("LA", (18, 8), 0.2, 0.01, 2, periods=20_000)
    assert problem.least_warehouse_level == pytest.approx(norm.ppf(0.9, 52, 0.2 * np.hypot(18, 8) * 2**0.5), rel=0.005)


def test_serving_only_its_own_customers_takes_less_when_they_go_first():
    first, last = (
        replace(problem_of(name, (8, 18), 0.2, 0.85, 2, periods=4000), own_customers_only=True)
        for name in ("LAPI", "LAPD")
    )
    assert first.least_warehouse_level < last.least_warehouse_level - 5
    assert (trace(last.system, last.least_warehouse_level).backlog < 1e-6).mean() == pytest.approx(0.9, abs=0.002)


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
        ({"shortage": "lost"}, "hub", "backlogs"),
        ({"rationing": "fixed-share", "external_share": 1}, "hub", "leaves its stores nothing"),
    ],
)
def test_a_network_that_does_not_fit_is_told_why(settings, source, why):
    tables = business()
    tables["locations"][2]["source"] = source
    (alert,) = of_kind(InProcessAgent(tables, levels="two-echelon", **settings).plan(), "alert")
    assert alert["kind"] == "unplanned" and why in alert["reason"]
