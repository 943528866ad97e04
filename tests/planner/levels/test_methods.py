import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.networks import paper_instances, random_network, two_tiers
from benchmarks.plain_programme import solve_plainly
from restock_planner.common.errors import DoesNotFit
from restock_planner.levels import sp_levels, sp_solver, tuned_levels
from restock_planner.levels.sp_samples import Model, sample
from tests.support.data import alert_kinds, closure, day, network, of_kind, ordered, shop, steady
from tests.support.in_process_agent import InProcessAgent

METHODS = ["tuned", "sp", "sp-short", "sp-average", "newsvendor", "federgruen-zipkin", "service-level"]


@pytest.mark.parametrize(
    ("risk", "sp_level", "tuned_level", "costs"),
    [(0.005, 532, 528, [321, 318, 318]), (0.01, 776, 661, [499, 477, 462]), (0.02, 860, 851, [783, 543, 541])],
)
def test_reference_levels_and_costs_for_four_fast_stores(risk, sp_level, tuned_level, costs):
    instance, methods = two_tiers([10] * 4, (10, 2), risk), ["federgruen-zipkin", "sp", "tuned"]
    levels = [instance.situation(levels=method).levels[0] for method in methods]
    assert levels == [516, pytest.approx(sp_level, rel=0.02), pytest.approx(tuned_level, rel=0.04)]
    assert instance.costs([{"levels": method} for method in methods], 1_500_000, 3) == pytest.approx(costs, rel=0.04)


def test_reference_bound_and_best_cost_for_two_slow_stores():
    instance = two_tiers([1, 1], (4, 2), 0.01)
    assert sp_levels.lower_bound(instance.situation().protection) == pytest.approx(17.4, rel=0.02)
    assert instance.costs([{}], 8_000_000, 1)[0] == pytest.approx(23.7, rel=0.01)


def test_the_heuristics_average_what_the_papers_table_2_has():
    def means(method):
        return np.reshape([each.situation(levels=method).levels[0] for _, each in paper_instances()], (3, -1)).mean(
            axis=1
        )

    assert means("federgruen-zipkin") == pytest.approx([1007.5] * 3, abs=0.3)
    assert means("newsvendor") == pytest.approx([1051, 1053, 1061], rel=0.012)


def test_service_level_covers_each_store_over_the_whole_way_and_keeps_nothing_back():
    agent = InProcessAgent(
        network({"hub": 0, "east": 0, "west": 0}, {}, rate=4, item={"service_level": 0.9}), levels="service-level"
    )
    store = poisson.ppf(0.9, 4 * 6)
    assert agent.levels() == {"hub": 2 * store, "east": store, "west": store}


@pytest.mark.parametrize("seed", range(16))
def test_the_programmes_optimum_is_that_of_the_plain_lp(seed):
    random = np.random.default_rng(seed)

    def by_store(low, high):
        return tuple(np.exp(random.uniform(np.log(low), np.log(high), 1 + seed % 4)).tolist())

    times = tuple(map(int, by_store(1, 5)))
    risk = float(random.choice([0, 0.005, 0.05]))
    costs = by_store(0.8, 3), by_store(2, 60), by_store(0.5, 200)
    model = Model(
        6, 1.0, risk, 2 + 12 * random.random(), seed % 3 == 0, by_store(0.1, 300), by_store(0.5, 4), times, *costs
    )
    scenarios = sample(model, 20, 5, seed)
    assert sp_solver.solve(model, scenarios).value == pytest.approx(solve_plainly(model, scenarios)[0], rel=1e-5)


@pytest.mark.parametrize("seed", [0, 10, 15])
def test_no_policy_costs_less_than_the_bound(seed):
    instance = random_network(seed)
    assert 0 < sp_levels.lower_bound(instance.situation().protection) < instance.costs([{}], 200_000, 0)[0]


@pytest.mark.parametrize("seed", range(200, 204))
def test_no_simple_move_from_the_tuned_levels_saves_2_percent(seed):
    instance = random_network(seed)
    situation = instance.situation()
    top, sd = situation.tree.source < 0, np.ceil(np.sqrt(situation.protection.variance))

    def cost(move):
        levels = np.maximum(situation.levels + move, 0).tolist()
        return instance.with_levels(dict(zip(situation.tree.names, levels, strict=True))).costs([{}], 100_000, 0)[0]

    assert cost(0) < 1.02 * min(cost(way * sd * where) for way in (1, -1) for where in (top, 3 * top, ~top))


def stores(rates, **supplier):
    tables = network(
        {"hub": 0} | dict.fromkeys(rates, 0), {}, forecast=[steady(rate, name)[0] for name, rate in rates.items()]
    )
    tables["suppliers"][0] |= {"disruption_rate": 0.01} | supplier
    return tables


def test_a_warm_plan_equals_a_cold_one_and_like_skus_share_the_work(monkeypatch):
    warm, like = InProcessAgent(stores({"east": 9, "west": 3})), stores({"east": 3.2, "west": 9.9})
    like["items"][0] |= {"holding_cost": 0.1, "shortage_cost": 1, "expedite_cost": 1.5}
    cold = InProcessAgent(like).levels()
    warm.levels()
    monkeypatch.setattr(tuned_levels, "tune", None)
    for name, rows in like.items():
        warm.send(name, rows)
    assert warm.levels() == cold


def test_tuned_levels_never_jump_as_the_forecast_grows():
    agent, levels = InProcessAgent(stores({"east": 1, "west": 1})), []
    for step in range(150):
        agent.send("forecast", steady(20 * 1.01**step, "east") + steady(7 * 1.01**step, "west"))
        levels.append(list(agent.levels().values()))
    moves, before = np.diff(levels, axis=0), np.array(levels[:-1])
    assert (np.abs(moves) <= 0.015 * before + 1).all()


@pytest.mark.parametrize("method", METHODS)
def test_levels_follow_a_forecast_that_changes(method):
    tables = stores({"east": 10, "west": 10})
    tables["forecast"] += [
        row for offset in range(30, 90) for name in ("east", "west") for row in steady(40, name, date=day(offset))
    ]
    agent = InProcessAgent(tables, levels=method)
    calm, ahead, peak = (agent.levels(offset)["hub"] for offset in (0, 27, 40))
    assert 1.3 * calm < ahead < peak and 3 * calm < peak < 4.4 * calm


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
        ("newsvendor", shop(item={"shortage_cost": None}), {}, "use service-level"),
    ],
)
def test_a_method_that_does_not_fit_says_so_and_names_one_that_does(method, tables, settings, instead):
    agent = InProcessAgent(tables, levels=method, **settings)
    with pytest.raises(DoesNotFit, match=instead):
        agent.levels()
    plan = agent.plan()
    assert alert_kinds(plan) == ["unplanned"] and instead in plan[0]["data"]["reason"]
    agent.send("settings", {"levels": instead.split()[1]})
    assert agent.levels()


@pytest.mark.parametrize("method", ["tuned", "sp"])
def test_one_busy_day_is_not_held_for_closures(method):
    tables = stores({"east": 10, "west": 10})
    usual = InProcessAgent(tables, levels=method).levels()["hub"]
    tables["forecast"] += steady(500, "east", date=day(5))
    assert 400 < InProcessAgent(tables, levels=method).levels()["hub"] - usual < 650


def test_stock_fixed_at_a_store_also_serves_for_closures():
    tables = stores({"east": 10, "west": 10}, disruption_rate=0.02)
    usual = InProcessAgent(tables).levels()["hub"]
    tables["stocking"][1]["level"] = 100
    assert InProcessAgent(tables).levels()["hub"] == usual
