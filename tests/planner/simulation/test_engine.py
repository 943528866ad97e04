"""The simulator against the paper's figures, a plain simulation, and the agent itself."""

import copy

import numpy as np
import pytest

from benchmarks.networks import random_network, two_tiers
from restock_connectors.schema.decisions import moves_goods
from restock_planner.analysis import simulate
from restock_planner.simulation import engine
from restock_planner.simulation.closures import Closures, ClosureSampler
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import COSTS, TOTALS
from tests.support import paper_policy
from tests.support.data import closure, day, network, receipt, sale, steady
from tests.support.in_process_agent import InProcessAgent
from tests.support.simulation import replay, simulated, varied_tree


@pytest.mark.parametrize(("hub", "store", "cost"), [(17, 17, 25.8), (24, 10, 23.8), (22, 7, 23.7)])
@pytest.mark.slow
def test_reference_costs_for_two_slow_stores(hub, store, cost):
    fixed = two_tiers([1, 1], (4, 2), 0.01).with_levels({"hub": hub, "store-00": store, "store-01": store})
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
        for each, _ in replay(
            InProcessAgent(tables, **paper_policy.PAPERS_RULES),
            demand,
            Closures(starts, ends - starts + 1, ends - starts + 1),
        )
    )
    not_yet_charged = sum(quantity for _, place, quantity, _ in plain.moving if place != "hub")
    assert totals[:COSTS].sum() == plain.cost + not_yet_charged


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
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
        moving += [event["data"] | {"id": event["id"]} for event in agent.plan(today) if moves_goods(event["type"])]
        agent.send(
            "receipts", [receipt(row["id"], row["quantity"], today) for row in moving if row["due"] == day(today)]
        )
        sold = zip(names, demand[today].tolist(), emergencies[today].tolist(), strict=True)
        # Zeros are reported too: for a store that falls silent the agent assumes sales, which the simulator need not.
        agent.send("demand", [sale(name, units, today, emergency=urgent) for name, units, urgent in sold])
        assert list(agent.stock(today + 1).values()) == nodes[["stock", "on_order"]].tolist(), f"on day {today}"


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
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
