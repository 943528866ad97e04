"""Sixty days through the queue, against an independent simulation of the paper's policy."""

import copy

import numpy as np
import pytest

from tests.support.agent import envelope
from tests.support.data import closure, day, network, of_kind, receipt, sale
from tests.support.paper_policy import PlainNetwork, simulate

CLOSURES = [(12, 21), (38, 49)]


@pytest.mark.parametrize(
    ("rates", "levels", "expediting", "mode"),
    [
        ({"a": 10, "b": 10, "c": 1, "d": 4}, {"hub": 330, "a": 30, "b": 30, "c": 5, "d": 14}, 15, "decentralized"),
        ({"a": 1, "b": 1, "c": 0.5}, {"hub": 36, "a": 5, "b": 5, "c": 3}, 4, "centralized"),
    ],
)
def test_the_agent_costs_no_more_than_the_papers_policy(agent, record_property, rates, levels, expediting, mode):
    random = np.random.default_rng(11)
    demands = [{store: int(random.poisson(rate)) for store, rate in rates.items()} for _ in range(60)]
    stock = levels | {"hub": levels["hub"] - sum(levels[store] for store in rates)}
    system = PlainNetwork(rates, levels, 3, 1, 1, 10, expediting, stock)
    reference = simulate(copy.deepcopy(system), demands, CLOSURES)

    forecast = [{"sku": "A", "location": store, "mean": rate} for store, rate in rates.items()]
    agent.load(network(stock, levels, item={"expedite_cost": expediting}, forecast=forecast))
    carried_out = 0
    for today, demand in enumerate(demands):
        for start, end in CLOSURES:
            if start == today:
                agent.send("disruptions", closure(start, end, f"closure-{start}"))
        agent.plan(today)
        published = agent.decisions()
        new, carried_out = published[carried_out:], len(published)
        receipts = carry_out(system, today, new)
        receipts += [receipt(name, quantity, today) for _, _, quantity, name in system.trade(today, demand)]
        sales = [envelope("demand", sale(store, units, today)) for store, units in demand.items()]
        for event in [envelope("receipts", receipts), *sales, *sales]:
            agent.add(event)
        if today % 3 == 0:  # some evenings there is time to expedite before the next plan
            agent.settle()

    record_property("cost against the paper's policy", system.cost / reference)
    assert system.cost <= 1.02 * reference
    assert of_kind(published, "expedite")
    assert [data["mode"] for data in of_kind(published, "mode")] == [mode, "normal"] * 2
    assert len({event["id"] for event in published}) == len(published)
    assert agent.rejected() == []


def carry_out(system, today, decisions):
    """Move the goods, which fails where they are not there. Return the receipts of the expedites."""
    receipts = []
    for event in decisions:
        if event["type"] == "restock.expedite":
            system.expedite(event["data"]["location"], event["data"]["quantity"])
            receipts.append(receipt(event["id"], event["data"]["quantity"], today))
    system.charge_last_night()
    for event in decisions:
        data = event["data"]
        if event["type"] == "restock.allocation":
            assert (data["date"], data["due"]) == (day(today), day(today + 1))
            system.allocate(today, data["location"], data["quantity"], event["id"])
        elif event["type"] == "restock.order":
            assert not any(start <= today <= end for start, end in CLOSURES), "ordered from a closed supplier"
            assert (data["date"], data["due"]) == (day(today), day(today + 3))
            system.order(today, data["quantity"], event["id"])
    return receipts
