"""Locations that are not active, and items that are not purchasable."""

import pandas as pd
import pytest

import restock
from restock.console.sku_view import view_of
from restock_connectors.folder.planning_folder import read_folder
from tests.support import data
from tests.support.data import alert_kinds, count, day, network, of_kind, ordered, quantities, sale, shop, supply
from tests.support.in_process_agent import InProcessAgent


def closing(tables, name, table="locations"):
    for row in tables[table]:
        row["active"] = row["location"] != name
    return tables


def moves(plan):
    return {
        kind: found for kind in ("order", "allocation", "expedite", "transfer") if (found := quantities(plan, kind))
    }


@pytest.mark.parametrize("table", ["locations", "stocking"])
def test_a_closed_store_gets_nothing_and_raises_nothing(table):
    tables = network({"hub": 100, "P": 0, "Q": 0}, {"hub": 120, "P": 30, "Q": 43}, rate=10)
    tables["stocking"][2]["min_stock"] = 5
    tables["demand"] = [sale("Q", 10, -ago) for ago in range(31, 60)]
    plan = InProcessAgent(closing(tables, "Q", table)).plan()
    assert moves(plan) == {"order": {"hub": 20}, "allocation": {"P": 30}}
    assert [each for each in of_kind(plan, "alert") if each["location"] == "Q"] == []


def test_a_network_is_planned_as_if_its_closed_store_were_not_there():
    item = {"holding_cost": None, "shortage_cost": None}
    without = InProcessAgent(network({"hub": 20, "P": 5}, {}, rate=10, item=item))
    agent = InProcessAgent(closing(network({"hub": 20, "P": 5, "Q": 900}, {}, rate=10, item=item), "Q"))
    plan = agent.plan()
    assert ordered(plan) > 0
    assert moves(plan) == moves(without.plan())
    assert alert_kinds(plan) == ["closed_location"]
    assert "closed_location" not in alert_kinds(agent.plan(1))


def test_a_closed_store_gives_to_its_partner_but_never_takes():
    for stock, expected in (({"P": -4, "Q": 9}, {"transfer": {"P": 4}}), ({"P": 9, "Q": -4}, {})):
        tables = closing(network({"hub": 5, **stock}, {"hub": 0, "P": 0, "Q": 0}), "Q")
        tables["locations"][1]["partner"], tables["locations"][2]["partner"] = "Q", "P"
        assert moves(InProcessAgent(tables).plan()) == expected


@pytest.mark.slow
def test_no_vehicle_goes_to_a_closed_store():
    tables = closing(network({"hub": 100, "P": 0, "Q": 0}, {"hub": 0, "P": 30, "Q": 30}, rate=10), "Q")
    for at, row in enumerate(tables["locations"]):
        row |= {"x": at, "y": 0}
    plan = InProcessAgent(tables | {"vehicles": [{"source": "hub", "count": 1}]}).plan()
    assert list(quantities(plan, "allocation")) == ["P"]


def test_supply_on_its_way_to_a_closed_store_is_named_once():
    tables = network({"hub": 0, "Q": 0}, {"hub": 0}, supply=[supply("po", 7, 2, "Q")])
    agent = InProcessAgent(closing(tables, "Q"))
    (alert,) = of_kind(agent.plan(), "alert")
    assert "7 are on their way there (po)" in alert["reason"]
    assert agent.plan(1) == []


def test_a_closed_warehouse_empties_into_its_stores_and_says_so():
    plan = InProcessAgent(closing(network({"hub": 25, "P": 10}, {"hub": 200, "P": 50}, rate=10), "hub")).plan()
    assert moves(plan) == {"allocation": {"P": 25}}
    (alert,) = of_kind(plan, "alert")
    assert (alert["kind"], alert["severity"]) == ("closed_location", "critical")
    assert "another source" in alert["reason"]


def test_a_closed_shop_buys_nothing_even_for_backorders():
    plan = InProcessAgent(shop(on_hand=-5, level=50, stocking={"active": False})).plan()
    assert (moves(plan), alert_kinds(plan)) == ({}, ["closed_location"])


def test_a_reopened_store_has_its_old_forecast():
    history = [sale("shop", 10 * (ago > 10), -ago) for ago in range(1, 60)]
    agent = InProcessAgent(shop(on_hand=3, stocking={"active": False}, demand=history))
    agent.plan()
    agent.send("demand", [sale("shop", 0, offset) for offset in range(40)])
    agent.send("stocking", {"sku": "A", "location": "shop"})
    assert ordered(agent.plan(40)) >= 25
    agent.send("demand", sale("shop", 10, 40))
    assert agent.situation(41).outlook.mean[0, :7].mean() == pytest.approx(10, abs=1)


@pytest.mark.parametrize("others_sell", [True, False])
def test_nothing_is_assumed_or_doubted_about_the_time_that_a_store_was_closed(others_sell):
    history = [sale("shop", 10, -ago) for ago in range(1, 60)]
    agent = InProcessAgent(shop(on_hand=30, level=50, stocking={"active": False}, demand=history))
    agent.plan()
    agent.send("demand", [sale("shop", 5, offset, sku="B") for offset in range(40 * others_sell)])
    agent.send("stocking", {"sku": "A", "location": "shop", "level": 50})
    for offset in (40, 41):
        plan = [event for event in agent.plan(offset) if event["data"]["sku"] == "A"]
        assert (ordered(plan), alert_kinds(plan)) == (20 if offset == 40 else 10, [])
        agent.send("demand", sale("shop", 10, offset))


@pytest.mark.parametrize("levels", [{"hub": 150, "P": 50}, {}])
def test_the_last_stock_is_sent_and_its_end_is_announced_once(levels):
    tables = network({"hub": 30, "P": 0}, levels, rate=20, item={"purchasable": False})
    agent = InProcessAgent(tables)
    plan = agent.plan()
    assert (moves(plan), alert_kinds(plan)) == ({"allocation": {"P": 30}}, [])
    agent.send("receipts", data.receipt(plan[0]["id"], 30, 1))
    agent.send("stock", [count("P", 0, 2)])
    assert [event["data"]["kind"] for event in agent.plan(3)] == ["run_out"]
    assert agent.plan(9) == []


def test_the_last_stock_is_expedited():
    plan = InProcessAgent(network({"hub": 3, "P": -8}, {}, rate=5, item={"purchasable": False})).plan()
    assert moves(plan) == {"expedite": {"P": 3}}


def test_a_held_order_is_not_released_once_the_item_is_not_purchasable():
    tables = shop(on_hand=5, level=50)
    agent = InProcessAgent(tables, approval={"all": True})
    (proposal,) = agent.plan()
    agent.send("items", tables["items"][0] | {"purchasable": False})
    assert agent.plan(5) == []
    agent.send("approval", {"proposal": proposal["id"], "action": "release"})
    assert ordered(agent.plan(5)) == 0


@pytest.mark.slow
@pytest.mark.parametrize(("stopped", "made"), [("A", 0), ("B", 6)])
def test_a_plant_makes_and_buys_no_more_of_what_is_not_purchasable(stopped, made):
    tables = shop(on_hand=0, level=20, item={"supplier": None, "lead_time": 1}, forecast=data.steady(5))
    tables["items"].append({"sku": "B", "supplier": "plant", "holding_cost": 1})
    tables["stock"].append(count("shop", 6, sku="B"))
    tables["bom"] = [{"sku": "A", "component": "B", "quantity": 1}]
    for row in tables["items"]:
        row["purchasable"] = row["sku"] != stopped
    plan = InProcessAgent(tables).plan()
    assert (sum(quantities(plan, "production").values()), ordered(plan)) == (made, 0)
    assert "unplanned" not in alert_kinds(plan)


def test_a_column_that_means_something_else_is_ignored(tmp_path):
    tables, warnings = shop(level=9, stocking={"active": "2019"}, item={"purchasable": "X"}), []
    folder = read_folder(data.write_folder(tmp_path, tables), warnings.append)
    assert "active" not in folder.rows("stocking")[0]
    assert ["the whole column is ignored" in each for each in warnings] == [True, True]
    assert ordered(InProcessAgent(tables).plan()) == 9


@pytest.mark.slow
def test_analyses_leave_a_closed_store_out():
    def frames(stock):
        tables = network(stock, {"hub": 70, "P": 25, "Q": 25}, rate=10)
        tables["demand"] = [sale(name, 10, -ago) for name in list(stock)[1:] for ago in range(1, 60)]
        return {name: pd.DataFrame(rows) for name, rows in closing(tables, "Q").items()}

    both = frames({"hub": 0, "P": 0, "Q": 500}), frames({"hub": 0, "P": 0})
    assert len({restock.simulate(each, date=day(), periods=200)["cost"] for each in both}) == 1
    assert len({restock.backtest(each)["cost"] for each in both}) == 1


@pytest.mark.slow
@pytest.mark.parametrize("purchasable", [True, False])
def test_the_console_projects_no_orders_where_nothing_is_bought(purchasable):
    levels, item = {"hub": 70, "P": 25, "Q": 25}, {"purchasable": purchasable}
    agent = InProcessAgent(closing(network({"hub": 9, "P": 5, "Q": -3}, levels, rate=10, item=item), "Q"))
    view = view_of(agent.state, "A", "Q", data.MONDAY)
    assert [(each.name, each.is_active, each.level) for each in view.places][1:] == [("P", True, 25), ("Q", False, 0)]
    assert {units for _, units in view.stock.plot.lines[2].points} == {-3}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_nothing_goes_to_a_closed_location_in_any_network(seed):
    tables = data.random_business(seed, skus=2)
    closed = tables["locations"][seed % len(tables["locations"])]["location"]
    tables["items"][0]["purchasable"] = False
    tables["capacity"] = [{"supplier": "plant", "base": 30, "limit": 40}] * (seed % 2)
    agent = InProcessAgent(closing(tables, closed), shortage="lost" if seed % 3 else "backlog")
    plan = agent.plan()
    assert not any(closed in places for places in moves(plan).values())
    assert all(each["sku"] != "0" for each in of_kind(plan, "order"))
    assert "unplanned" not in alert_kinds(plan)
    assert moves(agent.plan()) == {}


def test_the_agent_closes_a_store(agent):
    agent.load(closing(network({"hub": 100, "P": 0, "Q": 0}, {"hub": 120, "P": 30, "Q": 43}), "Q"))
    assert moves(agent.plan()) == {"order": {"hub": 20}, "allocation": {"P": 30}}
