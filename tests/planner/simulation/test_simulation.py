"""The simulator against the paper's figures, a plain simulation, and the agent itself."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import restock
from benchmarks.networks import random_network, two_tiers
from restock_planner.analysis import simulate
from restock_planner.model.sourcing import Supplier
from restock_planner.simulation import engine
from restock_planner.simulation.closures import Closures, ClosureSampler, balanced_closures
from restock_planner.simulation.demand import DemandSampler
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import COSTS, TOTALS
from tests.support import paper_policy
from tests.support.data import closure, day, network, receipt, sale, shop, steady
from tests.support.in_process_agent import InProcessAgent

NO_CLOSURES = Closures(*np.zeros((3, 0), np.int64))


def simulated(tables, periods=200_000, compare=(), **settings):
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return restock.simulate(frames, periods=periods, seed=1, settings=settings, compare=compare)


@pytest.mark.parametrize(("top", "store", "cost"), [(17, 17, 25.8), (24, 10, 23.8), (22, 7, 23.7)])
def test_reference_costs_for_two_slow_stores(top, store, cost):
    fixed = two_tiers([1, 1], (4, 2), 0.01).with_levels({"hub": top, "store-00": store, "store-01": store})
    assert fixed.costs([{"disruption": "none"}], 8_000_000, 1)[0] == pytest.approx(cost, rel=0.01)


def chain_of_three(levels):
    """Example 6.1 of Snyder and Shen, with Poisson demand."""
    tables = network(
        {"hub": 0, "region": 0, "east": 0}, levels, lead_time=1, store_lead_time=0, forecast=steady(5, "east")
    )
    tables["locations"][2]["source"] = "region"
    tables["items"][0] |= {"shortage_cost": 37.12, "expedite_cost": None}
    for row, holding_cost in zip(tables["stocking"], (2, 4, 7), strict=True):
        row["holding_cost"] = holding_cost
    return tables


def test_a_chain_of_three_costs_its_exact_optimum_and_tuning_finds_it():
    assert simulated(chain_of_three({"hub": 26, "region": 15, "east": 9}), 2_000_000)["cost"] == pytest.approx(
        72.04, rel=0.003
    )
    assert InProcessAgent(chain_of_three({})).levels() == pytest.approx({"hub": 26, "region": 15, "east": 9}, abs=1)
    assert simulated(chain_of_three({}), 2_000_000)["cost"] < 72.04 * 1.01


def test_intervals_hold_the_exact_newsvendor_cost_about_95_times_in_100():
    left = 22 - np.arange(100)
    exact = poisson.pmf(np.arange(100), 18) @ np.where(left > 0, left, -10 * left)
    frames = {name: pd.DataFrame(rows) for name, rows in shop(level=22, forecast=steady(6)).items()}
    intervals = [restock.simulate(frames, periods=3000, seed=seed)["intervals"]["cost"] for seed in range(60)]
    assert 52 <= sum(low <= exact <= high for low, high in intervals) <= 60
    assert max(high - low for low, high in intervals) < 0.4 * exact


def replay(agent, demand, closures=NO_CLOSURES, emergencies=None):
    """The simulator from the desk's stock, a period at a time. Yields the period's totals and the nodes."""
    situation = agent.situation()
    setup = SimulationSetup(simulate.protection_cycle([situation]), situation.policy)
    levels = simulate.levels_by_day(setup, situation.shared.cache)
    stock = setup.fresh_stock(levels)
    stock.arriving[:], stock.nodes["on_order"], stock.nodes["stock"] = (
        0,
        0,
        [each.stock for each in situation.positions],
    )
    for today in range(len(demand)):
        path = setup.path(today, demand[today : today + 1], closures, np.random.default_rng(0))
        if emergencies is not None:
            path = path._replace(emergencies=emergencies[today : today + 1])
        yield setup.run(stock, path, levels), stock.nodes


@pytest.mark.parametrize("expediting", [2, 15])
def test_costs_equal_those_of_a_plain_simulation(expediting):
    rates, levels = {"a": 3.1, "b": 0.7, "c": 1.3}, {"hub": 50, "a": 11, "b": 4, "c": 6}
    stock, closures = {"hub": 20, "a": 5, "b": 5, "c": 5}, [(20, 34), (90, 97), (150, 170)]
    demand = np.random.default_rng(5).poisson([0, *rates.values()], (300, 4)).astype(float)
    plain = paper_policy.PlainNetwork(rates, levels, 3, 1, 1, 10, expediting, copy.copy(stock))
    paper_policy.simulate(plain, [dict(zip(rates, row[1:], strict=True)) for row in demand], closures)

    forecast = [steady(rate, store)[0] for store, rate in rates.items()]
    tables = network(stock, levels, item={"expedite_cost": expediting}, forecast=forecast)
    tables["suppliers"][0]["disruption_length"] = 15
    starts, ends = np.array(closures).T.copy()
    totals = sum(
        each
        for each, _ in replay(InProcessAgent(tables), demand, Closures(starts, ends - starts + 1, ends - starts + 1))
    )
    not_yet_charged = sum(quantity for _, place, quantity, _ in plain.moving if place != "hub")
    assert totals[:COSTS].sum() == plain.cost + not_yet_charged


def varied_tree(seed):
    random = np.random.default_rng(seed)
    names = ["hub", *(f"p{number}" for number in range(int(random.integers(1, 6))))]

    def maybe(value, chance=0.4):
        return value if random.random() < chance else None

    tables = network({name: int(random.integers(25)) for name in names}, {}, lead_time=int(random.integers(4)))
    for at, (place, row) in enumerate(zip(tables["locations"], tables["stocking"], strict=True)):
        row |= {
            "max_stock": maybe(30 if at else 150, 0.3),
            "shortage_cost": float(random.uniform(5, 20)),
            "min_stock": maybe(3),
        }
        if at:
            place |= {"source": names[int(random.integers(at))], "lead_time": int(random.integers(4))}
            place |= {"partner": maybe(str(random.choice(names))), "expedite_time": maybe(1), "transfer_time": maybe(2)}
    tables["forecast"] = [
        steady(float(random.uniform(0.5, 5)), name)[0] for name in names[int(random.random() < 0.7) :]
    ]
    tables["items"][0] |= {"pack_size": maybe(8), "expedite_cost": maybe(float(random.uniform(1, 9)), 0.8)}
    tables["suppliers"][0] |= {"order_days": maybe("mon thu"), "disruption_rate": 0.02, "disruption_length": 6}
    tables["suppliers"][0]["disruption_notice"] = maybe(5)
    return tables, {"shortage": "lost" if seed % 4 == 3 else "backlog", "disruption": "dfi" if seed % 3 else "mdfi"}


@pytest.mark.parametrize("seed", range(16))
def test_what_is_simulated_is_what_the_agent_does(seed):
    tables, settings = varied_tree(seed)
    settings["levels"] = "tuned" if seed in (0, 1, 11) else "service-level"  # tuning takes most of the time
    agent, random = InProcessAgent(tables, **settings), np.random.default_rng(seed)
    names, notice = agent.situation().tree.names, tables["suppliers"][0]["disruption_notice"] or 0
    demand = random.poisson(1.3 * agent.situation().outlook.mean[:, 0], (30, len(names))).astype(float)
    emergencies = random.binomial(demand.astype(int), 0.5).astype(float) if seed % 2 else demand
    moving = []
    for today, (_, nodes) in enumerate(
        replay(InProcessAgent(tables, **settings), demand, Closures(*np.array([[9], [7], [7]])), emergencies)
    ):
        if today == 9 - notice:
            agent.send("disruptions", closure(9, 15))
        moving += [event["data"] | {"id": event["id"]} for event in agent.plan(today) if "due" in event["data"]]
        agent.send(
            "receipts", [receipt(row["id"], row["quantity"], today) for row in moving if row["due"] == day(today)]
        )
        sold = zip(names, demand[today].tolist(), emergencies[today].tolist(), strict=True)
        agent.send("demand", [sale(name, units, today, emergency=urgent) for name, units, urgent in sold if units])
        assert list(agent.stock(today + 1).values()) == nodes[["stock", "on_order"]].tolist(), f"on day {today}"


@pytest.mark.parametrize("seed", range(8))
def test_the_ladder_changes_no_result(seed):
    situation = random_network(seed).situation(levels="service-level" if seed % 2 else "tuned")
    setup, random = (
        SimulationSetup(simulate.protection_cycle([situation]), situation.policy),
        np.random.default_rng(seed),
    )
    closures = ClosureSampler(setup.supplier, setup.usual_closure, random).between(0, 3000)
    path, levels = (
        setup.path(0, setup.demand_sampler(random).draw(0, 3000), closures, random),
        simulate.levels_by_day(setup, {}),
    )
    without = np.zeros(len(TOTALS))
    forecast = setup._forecast._replace(ladders=np.zeros((len(levels), 0, 0)))
    engine.run(setup.fresh_stock(levels), path, levels, forecast, setup.rules, without, without)
    assert setup.run(setup.fresh_stock(levels), path, levels).tolist() == without.tolist()


@pytest.mark.parametrize(
    ("mean", "variance", "error"),
    [(0.05, 0.05, 0), (7, 7, 0), (7, 40, 0), (30.4, 2, 0), (4e5, 9e8, 0), (9, 9, 2), (1, 1, 2)],
)
def test_sampled_demand_has_the_forecasts_mean_and_variance(mean, variance, error):
    parts = (np.full((1, 1), float(each)) for each in (mean, variance, error))
    demand = DemandSampler(*parts, 0.0, 10, np.random.default_rng(0)).draw(0, 2_000_000)
    assert demand.mean() == pytest.approx(mean, rel=0.015)
    assert demand.var() == pytest.approx(variance + error**2, rel=0.1)


@pytest.mark.parametrize("rate", [0.003, 0.03, 0.5])
def test_both_kinds_of_path_are_closed_for_the_right_share_of_the_time(rate):
    supplier, random, share = (
        Supplier("plant", 2, disruption_rate=rate),
        np.random.default_rng(0),
        9 * rate / (1 + 9 * rate),
    )
    sampled = ClosureSampler(supplier, 9, random).between(0, 3_000_000)
    assert sampled.length[sampled.start < 3_000_000].sum() / 3_000_000 == pytest.approx(share, rel=0.03)
    closures, weights = balanced_closures(supplier, 9, 5000, 0, 8, random)
    closed = sum(
        weights[start : start + length].sum() for start, length in zip(closures.start, closures.length, strict=True)
    )
    assert closed / weights.sum() == pytest.approx(share, rel=0.02)


def two_stores(levels=None, rate=2, supplier=None, store=None, **item):
    tables = network(
        {"hub": 0, "east": 0, "west": 0}, levels or {"hub": 40, "east": 5, "west": 5}, rate=rate, item=item
    )
    tables["suppliers"][0] |= supplier or {}
    for place, partner in zip(tables["locations"][1:], ("west", "east"), strict=True):
        place |= {name: partner if name == "partner" else value for name, value in (store or {}).items()}
    return tables


def test_handling_and_shipping_are_paid_on_each_unit():
    costs = {"expedite_cost": None, "shipping_cost": 0.5, "handling_cost": 0.3, "crossdock_cost": 0.1}
    stored, passed_on = (simulated(two_stores({"hub": 90, "east": level, "west": level}, **costs)) for level in (8, 90))
    assert stored["shipping"] == pytest.approx(4 * 0.5, rel=0.01)
    assert passed_on["handling"] == pytest.approx(4 * 0.1, rel=0.01)
    assert 4 * 0.14 < stored["handling"] < 4 * 0.3
    assert stored["cost"] == pytest.approx(sum(stored[name] for name in TOTALS[:COSTS]))


def test_partners_take_the_place_of_expedites_and_slow_expedites_leave_backlog():
    alone, paired = simulated(two_stores()), simulated(two_stores(store={"partner": True}, transfer_cost=1))
    slow = simulated(two_stores(store={"lead_time": 2, "expedite_time": 1}))
    assert paired["expedite"] < 0.6 * alone["expedite"] and paired["transfer"] > 0
    assert slow["shortage"] > alone["shortage"] + 1 and slow["expedite"] > 0


def test_random_lead_times_and_weekly_orders_cost_more_at_the_same_levels():
    levels = {"hub": 32, "east": 8, "west": 8}
    usual, shaky, weekly = (
        simulated(two_stores(levels, supplier=each)) for each in ({}, {"lead_time_sd": 2}, {"order_days": "mon"})
    )
    assert usual["fill_rate"] > shaky["fill_rate"] + 0.03 and usual["fill_rate"] > weekly["fill_rate"] + 0.1


def test_only_emergencies_are_expedited_and_they_are_served_first():
    everything, tenth = (simulated(two_stores(emergency_share=share)) for share in (1, 0.1))
    assert 0 < tenth["expedite"] < 0.03 * everything["expedite"]


def test_notice_of_closures_saves_money_and_not_knowing_their_end_changes_the_mode():
    def cost(**supplier):
        risk = {"disruption_rate": 0.02, "disruption_length": 8}
        return simulated(two_stores({"hub": None}, rate=0.5, supplier=risk | supplier, expedite_cost=13.5))["cost"]

    known = cost()
    assert cost(disruption_notice=3) < 0.95 * known
    assert len({known, cost(disruption_end="unknown"), cost(disruption_end="revised")}) == 3


def test_policies_meet_the_same_demand_so_their_difference_is_sharp():
    tables = two_stores({"hub": None}, supplier={"disruption_rate": 0.02})
    report = simulated(tables, compare=[{"disruption": "mdfi"}, {"disruption": "dfi"}])
    same, other = report["comparisons"]
    assert same["difference"] == 0
    assert other["intervals"]["difference"][0] > 0
    assert np.ptp(other["intervals"]["difference"]) < 0.5 * np.ptp(other["intervals"]["cost"])


def test_figures_that_mean_nothing_come_with_a_warning():
    with pytest.warns(UserWarning, match="Give a holding_cost"):
        report = simulated(shop(item={"holding_cost": None, "shortage_cost": None}, forecast=steady(5)))
    assert report["cost"] == 0 and report["fill_rate"] > 0.9
    with pytest.warns(UserWarning, match="grows without end"):
        tables = two_stores(rate=10)
        tables["stocking"][0]["max_stock"] = 10
        simulated(tables, 3000)


def test_lost_sales_are_charged_once_and_a_weekday_pattern_is_kept():
    week = [row for offset in range(7) for row in steady(70 * (offset == 5), sd=0, date=day(offset))]
    report = simulated(shop(level=50, forecast=week), 7000, shortage="lost")
    assert (report["shortage"], report["fill_rate"]) == pytest.approx((20 * 10 / 7, 50 / 70))
