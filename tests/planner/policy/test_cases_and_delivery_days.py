"""Deliveries that a store can take, with and without vehicles."""

from datetime import date

import numpy as np
import pytest

from restock_connectors.schema.decisions import moves_goods
from tests.support.data import day, of_kind, quantities, receipt, sale
from tests.support.field_network import field_network
from tests.support.in_process_agent import InProcessAgent
from tests.support.simulation import replay, varied_tree
from tests.support.troubled_shop import alerts

PLACES = {"W": {"x": 0, "y": 0}, "P": {"x": 1, "y": 0}, "Q": {"x": 0, "y": 1}}
VEHICLES = [[], [{"source": "W", "count": 1, "capacity": 500}]]


@pytest.mark.parametrize("vehicles", VEHICLES)
@pytest.mark.parametrize(("at_w", "sent"), [(100, 24), (17, 17)])
def test_whole_packs_are_sent_except_for_the_last_units(vehicles, at_w, sent):
    stocking = {"P": {"pack_size": 12, "level": 23}}
    tables = field_network({"W": at_w, "P": 0}, {"P": 10}, locations=PLACES, stocking=stocking, vehicles=vehicles)
    agent = InProcessAgent(tables, levels="service-level")
    assert quantities(agent.plan(), "allocation") == {"P": sent} and agent.plan() == []


def test_a_pack_that_never_fits_is_named():
    tables = field_network({"W": 99, "P": 0}, {"P": 1}, stocking={"P": {"pack_size": 12, "max_stock": 8}})
    (alert,) = alerts(InProcessAgent(tables, levels="service-level").plan(), "order_blocked")
    assert "packs of 12, but its max_stock is 8" in alert["reason"]


@pytest.mark.parametrize("vehicles", VEHICLES)
@pytest.mark.slow
def test_one_delivery_comes_on_the_delivery_day_and_lasts_the_week(vehicles):
    locations = PLACES | {"Q": PLACES["Q"] | {"delivery_days": "wed"}}
    tables = field_network({"W": 120, "Q": 30}, {"Q": 10}, locations=locations, vehicles=vehicles)
    agent, moves, stock = InProcessAgent(tables), [], 30
    for today in range(21):
        moves += [event["data"] | {"id": event["id"]} for event in agent.plan(today) if moves_goods(event["type"])]
        for move in (move for move in moves if move["due"] == day(today)):
            stock += move["quantity"] * (move["location"] == "Q")
            agent.send("receipts", receipt(move["id"], move["quantity"], today))
        agent.send("demand", sale("Q", 10, today))
        stock -= 10
        assert 0 <= stock <= 120
    assert [date.fromisoformat(move["due"]).weekday() for move in moves if move["location"] == "Q"] == [2, 2, 2]


def test_no_expedite_arrives_on_a_day_without_deliveries():
    locations = {"Q": {"delivery_days": "wed"}}
    tables = field_network({"W": 120, "Q": -30}, {"Q": 10}, locations=locations, item={"expedite_cost": 0.01})
    assert of_kind(InProcessAgent(tables, levels="service-level").plan(), "expedite") == []


@pytest.mark.parametrize("seed", range(20, 26))
@pytest.mark.slow
def test_the_simulator_makes_the_same_moves_as_the_agent(seed):
    (tables, settings), random = varied_tree(seed), np.random.default_rng(seed)
    for place, row in zip(tables["locations"][1:], tables["stocking"][1:], strict=True):
        place["delivery_days"], row["pack_size"] = random.choice(["tue fri", None]), random.choice([1, 6]).item()
    tables["stock"][-1]["on_hand"] = 300
    settings |= {"levels": "service-level", "rebalancing": "siblings", "guard": "off"}
    agent, moves = InProcessAgent(tables, **settings), []
    names = agent.situation().tree.names
    demand = random.poisson(agent.situation().outlook.mean[:, 0], (14, len(names))).astype(float)
    for today, (_, nodes) in enumerate(replay(InProcessAgent(tables, **settings), demand)):
        moves += [event["data"] | {"id": event["id"]} for event in agent.plan(today) if moves_goods(event["type"])]
        agent.send(
            "receipts", [receipt(row["id"], row["quantity"], today) for row in moves if row["due"] == day(today)]
        )
        agent.send("demand", [sale(*sold, today) for sold in zip(names, demand[today].tolist(), strict=True)])
        assert list(agent.stock(today + 1).values()) == nodes[["stock", "on_order"]].tolist(), f"on day {today}"


def test_a_delivery_covers_the_next_one_if_a_holiday_takes_that_away():
    tables = field_network({"W": 500, "Q": 12}, {"Q": 10}, locations={"Q": {"delivery_days": "tue"}})
    shut = {"holidays": [{"date": day(8), "location": "Q", "name": "Stocktake", "closed": True}]}
    usual, longer = (
        quantities(InProcessAgent(each, levels="service-level").plan(), "allocation")["Q"]
        for each in (tables, tables | shut)
    )
    assert 60 <= longer - usual <= 75
