"""The time-phased plan: against `plan`, against a business that lives through it, and as a command."""

import csv
import json
import warnings
from collections import Counter

import pandas as pd
import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

import restock
from restock.cli import app
from restock.offline.projection import plan_ahead
from restock_planner.daily_plan import plan_sku
from tests.support.data import (
    closure,
    customer_order,
    day,
    network,
    of_kind,
    random_business,
    receipt,
    sale,
    shop,
    steady,
    supply,
    write_folder,
)
from tests.support.in_process_agent import InProcessAgent
from tests.support.projection import sku_and_shared
from tests.support.small_businesses import HOSTILE, two_skus
from tests.support.sourcing import two_suppliers

QUICK = {"levels": "service-level"}


def frames(tables):
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def project(tables, periods=14, by_supplier=False, **settings):
    arguments = {"periods": periods, "by_supplier": by_supplier, "settings": QUICK | settings}
    return restock.projection(frames(tables), date=day(), **arguments)


def test_a_plain_shop_by_hand():
    tables = shop(on_hand=25, level=40, item={"pack_size": 25}, forecast=steady(10), supply=[supply("PO-1", 5, 1)])
    rows = project(tables, 6)
    assert rows.date.tolist() == [day(offset) for offset in range(6)]
    assert rows.planned_orders.tolist() == [25, 0, 25, 0, 0, 25]
    assert rows.arrivals.tolist() == [0, 5, 25, 0, 25, 0]
    assert rows.planned_arrivals.tolist() == [0, 0, 0, 0, 25, 0]
    assert rows.closing_stock.tolist() == [15, 10, 25, 15, 30, 20]


def test_lost_sales_customer_orders_and_fractions():
    rows = project(shop(on_hand=1.5, level=4, forecast=steady(1), item={"increment": 0.5}), 3, shortage="lost")
    assert (rows.lost_sales.tolist(), rows.closing_stock.tolist()) == ([0, 0.5, 0], [0.5, 0, 1.5])
    rows = project(shop(on_hand=12, forecast=steady(2), customer_orders=[customer_order(200, 8)]))
    assert rows.demand[8] >= 200 and rows.planned_orders[6] >= 195 and rows.closing_stock.min() >= 0


@pytest.mark.parametrize("seed", range(10))
def test_in_any_business_the_first_period_is_the_plan_and_the_rows_add_up(seed):
    tables = random_business(seed, skus=2)
    if seed % 3 == 0:
        tables["capacity"] = [{"supplier": "plant", "base": 25, "limit": 25}]
    settings = {"shortage": ("backlog", "lost")[seed % 2], "rebalancing": ("partners", "siblings")[seed % 4 > 1]}
    settings |= {"approval.quantity": 30} if seed % 5 == 4 else {}
    with warnings.catch_warnings(action="ignore"):
        rows = project(tables, **settings)
        decisions = restock.plan(frames(tables), date=day(), settings=QUICK | settings).decisions
    planned = Counter()
    for kind, data in ((each.type, each.data) for each in decisions if each.type != "restock.alert"):
        if "source" in data:
            planned[data["sku"], data["source"], "sent_out"] += data["quantity"]
            planned[data["sku"], data["location"], "planned_moves"] += data["quantity"]
        elif kind in ("restock.order", "restock.proposal"):
            planned[data["sku"], data["location"], "planned_orders"] += data["quantity"]
    first = rows[rows.date == day()].set_index(["sku", "location"])
    assert (
        first[["sent_out", "planned_moves", "planned_orders"]].stack().loc[lambda each: each != 0].to_dict() == planned
    )
    counted = {(row["sku"], row["location"]): row["on_hand"] for row in tables["stock"]}
    assert first.opening_stock.to_dict() == {
        key: max(units, 0) if seed % 2 else units for key, units in counted.items()
    }

    change = rows.arrivals - rows.sent_out - rows.demand + rows.lost_sales
    assert (rows.opening_stock + change).tolist() == pytest.approx(rows.closing_stock.tolist())
    last_night = rows.groupby(["sku", "location"]).closing_stock.shift().dropna()
    assert last_night.tolist() == rows.opening_stock[last_night.index].tolist()
    moved = rows.groupby(["sku", "date"])[["sent_out", "planned_moves"]].sum()
    assert moved.sent_out.tolist() == pytest.approx(moved.planned_moves.tolist())
    assert rows.drop(columns=["date", "sku", "location", "opening_stock", "closing_stock"]).min().min() >= 0


@pytest.mark.parametrize("shortage", ["backlog", "lost"])
def test_it_is_what_the_agent_then_does_day_by_day(shortage):
    rates = {"east": 4, "west": 6}
    tables = network({"hub": 40, "east": 12, "west": 3}, {}, item={"pack_size": 5}, disruptions=[closure(4, 9)])
    tables["forecast"] = [row for name, rate in rates.items() for row in steady(rate, name)]
    settings = {"shortage": shortage, "receipts": "assumed", "disruption": "none", "guard": "off"}
    rows = project(tables, 16, **settings).set_index(["date", "location"])
    agent = InProcessAgent(tables, **QUICK | settings)
    for today in range(16):
        bought = sum(each["quantity"] for each in of_kind(agent.plan(today), "order"))
        agent.send(
            "demand", [sale(name, rate - rows.lost_sales[day(today), name], today) for name, rate in rates.items()]
        )
        assert bought == rows.planned_orders[day(today), "hub"]
        assert {name: own[0] for name, own in agent.stock(today + 1).items()} == rows.closing_stock[
            day(today)
        ].to_dict()


def test_the_forecast_for_suppliers_has_the_same_orders_with_their_value():
    tables = two_skus(forecast=steady(10), item={"unit_cost": 4, "description": "Brake pad"})
    tables["items"][1] |= {"unit_cost": None}
    orders, rows = project(tables, 5, by_supplier=True), project(tables, 5)
    by_date = orders.groupby(["sku", "date"]).quantity.sum().to_dict()
    assert by_date == rows[rows.planned_orders > 0].set_index(["sku", "date"]).planned_orders.to_dict()
    own = orders[orders.sku == "A"]
    assert own.status.tolist() == ["ordered"] + ["planned"] * 4 and own.value.tolist() == (4 * own.quantity).tolist()
    assert own.due.tolist() == [day(offset + 2) for offset in range(5)] and orders.value[orders.sku == "B"].isna().all()
    assert project(tables, 1, by_supplier=True, **{"approval.all": True}).status.tolist() == ["held", "held"]


def test_what_cannot_be_projected_is_named():
    tables = two_skus()
    del tables["items"][1]
    with pytest.warns(UserWarning, match="B cannot be planned: it has no row in items"):
        assert set(project(tables).sku) == {"A"}
    with pytest.raises(restock.BadInput, match="from 1 to 366"):
        project(shop(), 0)


def test_the_command_shows_and_saves_it(tmp_path, monkeypatch):
    def run(*arguments):
        return CliRunner().invoke(app, ["projection", str(folder), "--date", day(), "--periods", "3", *arguments])

    monkeypatch.setenv("RESTOCK_HOME", str(tmp_path))
    tables = two_skus(forecast=steady(10), item={"unit_cost": 4, "description": HOSTILE})
    tables["suppliers"].append({"supplier": "mill", "lead_time": 1})
    tables["items"][1]["supplier"] = "mill"
    folder = write_folder(tmp_path / "shop", tables)
    rows = json.loads(run("--json").stdout)
    assert [(row["sku"], row["planned_orders"], row["closing_stock"]) for row in rows[:3]] == [
        ("A", 10, -10),
        ("A", 10, -20),
        ("A", 10, -20),
    ]
    assert (
        "A at shop, which opens with 0" in run().stdout
        and "plant: 3 orders, worth 120.00" in run("--by-supplier").stdout
    )

    run("--supplier", "plant", "--output", str(tmp_path / "plant.csv"))
    saved = list(csv.DictReader((tmp_path / "plant.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["supplier"], row["description"], row["value"]) for row in saved] == [
        ("plant", f"'{HOSTILE}", "40")
    ] * 3
    run("--output", str(tmp_path / "all.xlsx"))
    assert load_workbook(tmp_path / "all.xlsx")["Projection"].max_row == 1 + len(rows)
    assert "Did you mean 'plant'?" in str(run("--supplier", "plnat").exception)
    assert "no SKU 'C'" in str(run("--sku", "C").exception)


def test_weeks_and_no_supplier():
    rows = project(shop(on_hand=25, forecast=steady(10), item={"supplier": None}), 3, period="week")
    assert rows.date.tolist() == [day(0), day(7), day(14)]
    assert (rows.closing_stock.tolist(), rows.planned_orders.sum()) == ([15, 5, -5], 0)


def test_a_supplier_that_delivers_short_is_asked_for_more_in_whole_packs():
    agent = InProcessAgent(shop(on_hand=30, forecast=steady(10), item={"pack_size": 5}), **QUICK)
    for today in range(20):
        orders = [each for each in agent.plan(today) if each["type"] == "restock.order"]
        agent.send("receipts", [receipt(each["id"], 0.8 * each["data"]["quantity"], today + 2) for each in orders])
        agent.send("demand", sale("shop", 10, today))
    ahead = plan_ahead(plan_sku(*sku_and_shared(agent, offset=20)), 24, {})
    assert {each.quantity % 5 for each in ahead.orders} == {0}
    assert ahead.flows.planned_orders[4:].mean() == pytest.approx(12.5, abs=0.3)
    assert ahead.flows.arrivals[4:].mean() == pytest.approx(10, abs=0.3)


def test_the_forecast_names_the_second_supplier_for_a_closure_with_its_own_units():
    boxes = {"purchase_unit": "box", "purchase_size": 12, "supplier_sku": "U-1"}
    costs, strike = {"holding_cost": 0.2, "shortage_cost": 20}, closure(3, 40) | {"supplier": "V"}
    orders = project(two_suppliers(on_hand=40, rate=10, u=boxes, item=costs, disruptions=[strike]), 30, True)
    own = orders[orders.supplier == "U"]
    assert orders[orders.supplier == "V"].date.max() < day(3) and own.quantity.sum() >= 150
    assert (own.purchase_quantity * 12).tolist() == own.quantity.tolist() == (own.value / 5).tolist()
    assert set(own.supplier_sku) == {"U-1"} and set(own.purchase_unit) == {"box"}
