"""Surpluses, and expedites and transfers by what they save."""

import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.moves import SLOW_MOVERS, slow_movers
from restock_connectors.schema.decisions import moves_goods
from tests.support.data import count, day, of_kind, ordered, quantities, receipt, sale, steady
from tests.support.field_network import field_network
from tests.support.in_process_agent import InProcessAgent
from tests.support.troubled_shop import alerts, sales, troubled_shop

RATES = {"P": 10, "Q": 1}


def run(tables, rates, days, seed=0, **settings):
    """A closed loop under lost sales. Returns the moves, and the share of demand that was filled."""
    agent, random = InProcessAgent(tables, shortage="lost", **settings), np.random.default_rng(seed)
    stock, moves, asked, sold = {row["location"]: row["on_hand"] for row in tables["stock"]}, [], 0, 0
    for today in range(days):
        for event in (event for event in agent.plan(today) if moves_goods(event["type"])):
            moves.append(move := event["data"] | {"id": event["id"], "type": event["type"]})
            if "source" in move:
                stock[move["source"]] -= move["quantity"]
                assert stock[move["source"]] >= 0
        assert agent.plan(today) == []
        for move in (move for move in moves if move["due"] == day(today)):
            stock[move["location"]] += move["quantity"]
            agent.send("receipts", receipt(move["id"], move["quantity"], today))
        for name, rate in rates.items():
            units = min(wanted := int(random.poisson(rate)), stock[name])
            stock[name], asked, sold = stock[name] - units, asked + wanted, sold + units
            agent.send("demand", sale(name, units, today))
    return moves, sold / asked


@pytest.mark.parametrize("surplus", [100, 2000])
def test_a_surplus_holds_back_no_order(surplus):
    orders = [
        ordered(InProcessAgent(field_network({"W": 0, "P": 10, "Q": at_q}, RATES)).plan()) for at_q in (surplus, 12)
    ]
    assert orders[0] >= 50 and orders[0] == pytest.approx(orders[1], abs=8)


def test_a_surplus_holds_back_nothing_at_any_tier():
    tables = field_network({"W": 500, "R": 0, "P": 10, "Q": 2000}, RATES, locations={x: {"source": "R"} for x in "PQ"})
    assert quantities(InProcessAgent(tables, levels="service-level").plan(), "allocation")["R"] >= 30


@pytest.mark.slow
def test_the_other_stores_stay_filled_beside_a_surplus():
    assert run(field_network({"W": 60, "P": 30, "Q": 2000}, RATES), RATES, 40)[1] > 0.97


@pytest.mark.parametrize(
    ("locations", "settings"), [({"P": {"partner": "Q"}}, {}), ({}, {"rebalancing": "siblings", "shortage": "lost"})]
)
def test_a_surplus_is_moved_before_anything_is_bought(locations, settings):
    tables = field_network({"W": 0, "P": 0, "Q": 2000}, RATES, item={"transfer_cost": 0.05}, locations=locations)
    plan = InProcessAgent(tables, **settings).plan()
    (transfer,) = of_kind(plan, "transfer")
    assert (transfer["source"], transfer["location"], ordered(plan)) == ("Q", "P", 0)
    assert 50 <= transfer["quantity"] <= 150
    assert "(0.05 a unit), and saves about" in transfer["reason"]


def test_a_surplus_stays_where_moving_it_costs_more_than_it_saves():
    tables = field_network({"W": 0, "P": 60, "Q": 100}, RATES, item={"transfer_cost": 5})
    plan = InProcessAgent(tables, rebalancing="siblings").plan()
    assert of_kind(plan, "transfer") == [] and ordered(plan) > 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_goods_never_go_back_and_forth(seed):
    random = np.random.default_rng(seed)
    rates = {name: int(random.integers(2, 12)) for name in "PQR"}
    stock = {"W": 0} | {name: rate * days for (name, rate), days in zip(rates.items(), (60, 25, 1), strict=True)}
    tables = field_network(stock, rates, item={"transfer_cost": 0.01})
    moves, filled = run(tables, rates, 20, seed, rebalancing="siblings", levels="service-level")
    ways = {(move["source"], move["location"]) for move in moves if move["type"] == "restock.transfer"}
    assert ways and not ways & {way[::-1] for way in ways} and filled > 0.95


@pytest.mark.parametrize(("expediting", "expedited"), [("best", {}), ("always", {"P": 10})])
def test_a_dear_expedite_waits_for_the_normal_delivery(expediting, expedited):
    tables = field_network({"W": 200, "P": -10}, {"P": 10}, item={"shortage_cost": 1, "expedite_cost": 500})
    plan = InProcessAgent(tables, expediting=expediting).plan()
    assert quantities(plan, "expedite") == expedited and quantities(plan, "allocation")["P"] > 20


def early(expedite_cost, lead_time):
    item = {"shortage_cost": 20, "expedite_cost": expedite_cost}
    tables = field_network({"W": 500, "P": 0}, {"P": 10}, item=item, locations={"P": {"lead_time": lead_time}})
    agent = InProcessAgent(
        tables | {"forecast": steady(10, "P"), "demand": []}, shortage="lost", levels="service-level"
    )
    return agent.plan()


def test_an_empty_shelf_is_expedited_to_under_lost_sales():
    assert 27 <= quantities(early(0.1, 3), "expedite")["P"] <= 36


@pytest.mark.parametrize("expedite_cost", [1, 5, 15, 25])
def test_an_expedite_for_one_day_is_the_newsvendors_and_states_what_it_saves(expedite_cost):
    units = np.arange(40)
    saves = np.append(0, np.cumsum(20 * poisson.sf(units[:-1], 10)))
    best = int((saves - expedite_cost * units).argmax())
    found = of_kind(early(expedite_cost, 1), "expedite")
    assert sum(each["quantity"] for each in found) == best
    for each in found:
        assert float(each["reason"].split("saves about ")[1].split()[0]) == pytest.approx(saves[best], rel=0.02)


def test_excess_stock_is_named_once_with_what_it_costs():
    agent = InProcessAgent(troubled_shop(sales(10), [count("shop", 5000)]))
    (alert,) = alerts(agent.plan(), "excess_stock")
    assert 4850 <= alert["quantity"] <= 4950 and f"costs {alert['quantity'] * 0.02:.3g} a day" in alert["reason"]
    agent.send("demand", sale("shop", 10, 0))
    assert agent.plan(1) == []


@pytest.mark.parametrize(("stock", "moq"), [(300, None), (2000, 2000)])
def test_stock_that_the_terms_explain_is_no_excess(stock, moq):
    tables = troubled_shop(sales(10), [count("shop", stock)])
    tables["items"][0]["moq"] = moq
    assert alerts(InProcessAgent(tables).plan(), "excess_stock") == []


@pytest.mark.parametrize(("row", "most"), [*zip(SLOW_MOVERS, (0.96, 1.01, 1.01), strict=True)])
@pytest.mark.slow
def test_the_default_centralises_only_where_that_pays(row, most):
    default, never, papers = slow_movers(*row).costs([{}, {"disruption": "none"}, {"disruption": "mdfi"}], 200_000, 1)
    assert default <= most * never and default <= 1.01 * papers


@pytest.mark.parametrize("reports_zeros", [True, False])
def test_a_store_that_has_stopped_selling_gives_up_its_stock_until_it_sells_again(reports_zeros):
    def moved_from_q(quiet_days, sells_again=False):
        tables = field_network({"W": 0, "P": 0, "Q": 60}, {"P": 10, "Q": 10}, item={"transfer_cost": 0.05})
        is_quiet = {offset: -quiet_days <= offset < -sells_again for offset in range(-84, 0)}
        tables["demand"] = [sale("P", 10, offset) for offset in is_quiet]
        tables["demand"] += [
            sale("Q", 0 if quiet else 10, offset) for offset, quiet in is_quiet.items() if reports_zeros or not quiet
        ]
        tables["stock"] += [count("Q", 60 + 10 * sells_again, offset) for offset in range(-quiet_days - 1, -1)]
        return quantities(InProcessAgent(tables, rebalancing="siblings").plan(), "transfer").get("P", 0)

    assert 50 <= moved_from_q(20) < 60
    assert moved_from_q(10) == moved_from_q(20, sells_again=True) == 0


@pytest.mark.parametrize(
    "known",
    [
        {"customer_orders": [{"id": "SO", "sku": "A", "location": "Q", "quantity": 380, "due": day(ahead)}]}
        for ahead in (20, 200)
    ]
    + [{"promotions": [{"id": "sale", "sku": "A", "location": "Q", "uplift": 20, "start": day(20), "end": day(39)}]}],
)
def test_stock_for_known_demand_is_neither_surplus_nor_excess(known):
    tables = field_network({"W": 0, "P": 50, "Q": 400}, RATES, item={"transfer_cost": 0.05})
    plain, informed = (InProcessAgent(each, rebalancing="siblings").plan() for each in (tables, tables | known))
    assert of_kind(plain, "transfer") and alerts(plain, "excess_stock")
    assert not of_kind(informed, "transfer") and not alerts(informed, "excess_stock")


def test_a_small_surplus_is_shared():
    tables = field_network({"W": 0, "P": 0, "R": 0, "Q": 100}, RATES | {"R": 10}, item={"transfer_cost": 0.05})
    moved = quantities(InProcessAgent(tables, rebalancing="siblings").plan(), "transfer")
    assert min(moved["P"], moved["R"]) >= 0.4 * sum(moved.values()) > 25


@pytest.mark.slow
@pytest.mark.parametrize(("days", "stocking"), [("thu", {}), (None, {"P": {"max_stock": 25}})])
def test_a_surplus_that_must_come_in_parts_is_not_bought_again(days, stocking):
    locations, item = {"P": {"partner": "Q", "delivery_days": days}}, {"transfer_cost": 0.05}
    tables = field_network({"W": 0, "P": 45, "Q": 2000}, RATES, item=item, locations=locations, stocking=stocking)
    tables["suppliers"][0]["order_days"] = "mon"
    moves, filled = run(tables, RATES, 21)
    assert {move["type"] for move in moves} == {"restock.transfer"} and filled > 0.97


def test_a_partner_keeps_its_min_stock():
    locations, stocking = {"P": {"partner": "Q"}}, {"Q": {"min_stock": 50}}
    tables = field_network({"W": 0, "P": 0, "Q": 60}, RATES, locations=locations, stocking=stocking)
    assert quantities(InProcessAgent(tables, shortage="lost").plan(), "transfer") == {"P": 10}
