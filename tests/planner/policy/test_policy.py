"""Expediting, allocation and modes."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import poisson

from restock_planner import urgent_plan
from tests.support.data import closure, count, day, network, of_kind, ordered, quantities, sale, steady, supply
from tests.support.in_process_agent import InProcessAgent
from tests.support.paper_policy import PAPERS_RULES


def short_network(random, stores, size):
    names = [f"s{number}" for number in range(stores)]
    rate = dict(zip(names, (size * random.uniform(0.3, 3, stores)).tolist(), strict=True))
    stock = {name: int(random.integers(0, 3 * size)) for name in names}
    levels = {name: int(stock[name] + random.integers(1, 7 * size)) for name in names}
    units = int(random.integers(1, sum(levels.values()) - sum(stock.values())))
    costs = {name: (1 + float(random.choice([0, 0.5])), float(random.uniform(3, 30))) for name in names}
    tables = network(stock | {"hub": units}, levels, forecast=[steady(rate[name], name)[0] for name in names])
    tables["items"][0]["expedite_cost"] = None
    for row in tables["stocking"][:-1]:
        row["holding_cost"], row["shortage_cost"] = costs[row["location"]]

    def cost(name, sent):
        """Equation 9 of the paper, for one store."""
        demand, (holding, shortage) = np.arange(1000), costs[name]
        left = stock[name] + sent - demand
        return poisson.pmf(demand, 2 * rate[name]) @ np.where(left > 0, (holding - 1) * left, -shortage * left)

    options = {name: [cost(name, sent) for sent in range(levels[name] - stock[name] + 1)] for name in names}
    return tables, units, options


@pytest.mark.parametrize(("seed", "size"), [*product(range(12), [1]), *product(range(6), [12])])
@pytest.mark.slow
def test_scarce_stock_is_shared_as_brute_force_would(seed, size):
    tables, units, options = short_network(np.random.default_rng(seed), 3, size)
    sent = quantities(InProcessAgent(tables).plan(), "allocation")
    first, second, third = options.values()
    best = min(
        a + b + third[units - i - j]
        for (i, a), (j, b) in product(enumerate(first), enumerate(second))
        if 0 <= units - i - j < len(third)
    )
    assert sum(sent.values()) == units
    assert sum(costs[sent.get(name, 0)] for name, costs in options.items()) == pytest.approx(best, abs=1e-6)


def test_the_dearest_shortage_is_expedited_first():
    tables = network({"hub": 6, "cheap": -5, "dear": -5}, {})
    tables["stocking"][2]["shortage_cost"] = 50
    assert quantities(InProcessAgent(tables).plan(), "expedite") == {"dear": 5, "cheap": 1}


def test_without_an_expedite_cost_backlog_waits_for_an_allocation():
    plan = InProcessAgent(network({"hub": 9, "east": -5}, {"east": 2}, item={"expedite_cost": None})).plan()
    assert (quantities(plan, "expedite"), quantities(plan, "allocation")) == ({}, {"east": 7})


def test_an_expedite_that_takes_time_is_due_then_and_is_not_sent_twice():
    tables = network({"hub": 9, "east": -5}, {}, store_lead_time=4)
    tables["locations"][1]["expedite_time"] = 2
    agent = InProcessAgent(tables)
    assert [(data["quantity"], data["due"]) for data in of_kind(agent.plan(), "expedite")] == [(5, day(2))]
    assert of_kind(agent.plan(1), "expedite") == []


def test_a_chain_of_three_is_raised_to_its_echelon_levels():
    tables = network({"hub": 40, "region": 8, "east": 1}, {"hub": 70, "region": 25, "east": 6})
    tables["locations"][2]["source"] = "region"
    plan = InProcessAgent(tables).plan()
    assert (ordered(plan), quantities(plan, "allocation")) == (21, {"region": 16, "east": 5})


def test_an_expedite_reaches_past_an_empty_warehouse():
    tables = network({"hub": 40, "region": 2, "east": -5}, {})
    tables["locations"][2]["source"] = "region"
    assert [(data["source"], data["quantity"]) for data in of_kind(InProcessAgent(tables).plan(), "expedite")] == [
        ("region", 2),
        ("hub", 3),
    ]


def test_what_is_due_at_a_warehouse_is_sent_on_only_once_received():
    agent = InProcessAgent(network({"hub": 0, "east": 0}, {"hub": 9, "east": 5}, supply=[supply("PO-1", 9, 0, "hub")]))
    assert quantities(agent.plan(), "allocation") == {}
    agent.send("receipts", {"id": "r", "date": day(), "supply": "PO-1", "quantity": 9})
    assert quantities(agent.plan(), "allocation") == {"east": 5}


def test_a_warehouse_keeps_stock_for_its_own_customers():
    tables = network({"hub": 40, "east": 0}, {"east": 60}, forecast=steady(20, "hub") + steady(10, "east"))
    assert 17 <= quantities(InProcessAgent(tables).plan(), "allocation")["east"] <= 23


def test_a_store_is_not_filled_past_its_max_stock():
    tables = network({"hub": 99, "east": 10}, {"east": 60}, rate=4)
    tables["stocking"][1]["max_stock"] = 30
    assert quantities(InProcessAgent(tables).plan(), "allocation") == {
        "east": 28
    }  # it sells 8 by the close of tomorrow


def test_between_plans_only_shortages_are_acted_on():
    agent = InProcessAgent(network({"hub": 9, "east": 0}, {"hub": 50, "east": 5}, demand=[sale("east", 3, 0)]))
    assert [event["type"] for event in agent.plan(0, urgent_plan.relieve_shortages)] == ["restock.expedite"]


def closed(expedite_cost=15, hub=30, rate=1, end=9, **settings):
    stock, levels = {"hub": hub, "east": 1, "west": 1}, {"hub": 80, "east": 5, "west": 5}
    item, settings = {"expedite_cost": expedite_cost}, PAPERS_RULES | settings
    return InProcessAgent(network(stock, levels, rate=rate, item=item, disruptions=[closure(0, end)]), **settings)


def modes(plan):
    return [data["mode"] for data in of_kind(plan, "mode")]


BREAK_EVEN = 10 * 10 * (0.621 / 10 + 0.150 / 16)


@pytest.mark.parametrize(
    ("case", "mode"),
    [
        ({"expedite_cost": BREAK_EVEN - 0.01}, "centralized"),
        ({"expedite_cost": BREAK_EVEN + 0.01}, "decentralized"),
        ({"expedite_cost": 1, "rate": 0}, "decentralized"),
        ({"expedite_cost": None}, "decentralized"),
        ({"expedite_cost": 1, "shortage": "lost"}, "decentralized"),
        ({"expedite_cost": 1, "end": None}, "centralized"),
        ({"expedite_cost": 999, "disruption": "dfi"}, "centralized"),
        ({"expedite_cost": 1, "disruption": "none"}, None),
    ],
)
def test_the_mode_follows_the_papers_rule(case, mode):
    plan = closed(**case).plan()
    assert modes(plan) == ([mode] if mode else [])
    assert quantities(plan, "allocation") == ({} if mode == "centralized" else {"east": 4, "west": 4})
    assert ordered(plan) == 0


def test_a_network_with_nothing_to_spare_centralises():
    assert modes(closed(expedite_cost=999, hub=-2).plan()) == ["centralized"]


def test_a_mode_stands_through_its_closure_and_ends_with_it():
    agent = closed()
    assert modes(agent.plan()) == ["decentralized"]
    agent.send("stock", count("hub", -20, 3))
    assert modes(agent.plan(4)) == modes(agent.plan(9)) == []
    reopened = agent.plan(10)
    assert (modes(reopened), ordered(reopened)) == (["normal"], 90)


def test_a_revised_end_is_weighed_again():
    agent = closed(expedite_cost=8, end=3)
    assert modes(agent.plan()) == ["decentralized"]
    agent.send("disruptions", closure(0, 40))
    assert modes(agent.plan(1)) == ["centralized"]


def partnered(stock, **east):
    tables = network(stock, dict.fromkeys(stock, 0))
    tables["locations"][1] |= {"partner": "west", **east}
    return tables


def test_a_partner_helps_before_the_warehouse_does():
    agent = InProcessAgent(partnered({"hub": 9, "east": -5, "west": 3}))
    moves = [(event["type"], event["data"]["source"], event["data"]["quantity"]) for event in agent.plan()]
    assert moves == [("restock.transfer", "west", 3), ("restock.expedite", "hub", 2)]
    assert (agent.stock(), agent.plan()) == ({"hub": (7, 0), "east": (-5, 5), "west": (0, 0)}, [])


def test_help_goes_only_the_way_that_is_listed():
    assert of_kind(InProcessAgent(partnered({"hub": 0, "east": 9, "west": -3})).plan(), "transfer") == []


def test_a_slow_transfer_is_sent_once_and_nothing_is_expedited_on_top():
    agent = InProcessAgent(partnered({"hub": 9, "east": -2, "west": 8}, transfer_time=2, lead_time=3), **PAPERS_RULES)
    plan = agent.plan()
    assert ([data["due"] for data in of_kind(plan, "transfer")], of_kind(plan, "expedite")) == ([day(2)], [])
    assert quantities(plan := agent.plan(1), "transfer") == quantities(plan, "expedite") == {}


def test_partners_may_each_buy_for_themselves():
    tables = partnered({"hub": 0, "east": -5, "west": 8})
    tables["locations"] = [place | {"source": None} for place in tables["locations"]]
    plan = InProcessAgent(tables).plan()
    assert (quantities(plan, "transfer"), ordered(plan)) == ({"east": 5}, 0)


@pytest.mark.parametrize(
    ("tables", "expedited", "allocated"),
    [
        ({"demand": [sale("east", 10, -1, emergency=7)]}, 3, 3),
        ({"demand": [sale("east", 10, -1, emergency=2)]}, 0, 6),
        ({"demand": [sale("east", 6, -2, emergency=0), sale("east", 3, -1, emergency=1)]}, 1, 4),
        ({"demand": [sale("east", 10, -1)], "item": {"emergency_share": 0.6}}, 2, 4),
    ],
)
def test_emergencies_are_served_first_and_only_they_are_expedited(tables, expedited, allocated):
    tables = network({"hub": 0, "east": 0}, {"hub": 0, "east": 0}, **tables)
    plan = InProcessAgent(tables | {"stock": [count("hub", 50), count("east", 4, -3)]}).plan()
    assert [quantities(plan, kind).get("east", 0) for kind in ("expedite", "allocation")] == [expedited, allocated]


def test_a_count_may_say_how_much_of_its_backlog_is_urgent():
    tables = network({"hub": 0, "east": 0}, {}) | {
        "stock": [count("hub", 50), count("east", 0, backlog=9, emergency=2)]
    }
    assert quantities(InProcessAgent(tables).plan(), "expedite") == {"east": 2}


def test_another_stores_sale_does_not_change_an_expedite():
    tables = network({"hub": 20, "east": -5, "west": 3}, {"west": 0}, supply=[supply("TO-1", 5, 0, "east")])
    for row, expedited in ((sale("west", 1, 0), {"east": 5}), (sale("east", 0, 0), {})):
        assert quantities(InProcessAgent(tables | {"demand": [row]}, **PAPERS_RULES).plan(), "expedite") == expedited


def test_a_transfer_slower_than_a_normal_delivery_is_not_sent():
    plan = InProcessAgent(partnered({"hub": 9, "east": -5, "west": 8}, transfer_time=5)).plan()
    assert (quantities(plan, "transfer"), quantities(plan, "expedite")) == ({}, {"east": 5})


@pytest.mark.parametrize(
    ("table", "change"),
    [("items", {"emergency_share": 0.1}), ("locations", {"expedite_time": 1, "lead_time": 3})],
)
def test_stock_is_not_centralised_where_customers_would_wait_for_it(table, change):
    tables = network({"hub": 30, "east": 1}, {}, rate=1, item={"expedite_cost": 1}, disruptions=[closure(0, 9)])
    assert modes(InProcessAgent(tables, **PAPERS_RULES).plan()) == ["centralized"]
    tables[table][-1] |= change
    assert modes(InProcessAgent(tables, **PAPERS_RULES).plan()) == ["decentralized"]
