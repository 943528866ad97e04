"""Advice and the projection, through the running agent and its console."""

import csv

from tests.support.console import ODD, renamed, words_of
from tests.support.data import steady, supply
from tests.support.small_businesses import two_skus
from tests.support.troubled_shop import alerts


def test_advice_is_published_once_and_stays_in_the_console_until_it_is_followed(agent, script):
    tables = two_skus(on_hand=5000, forecast=steady(10), supply=[supply("PO-1", 5000, 10)], item={"unit_cost": 4})
    agent.load(tables, guard="off")
    (alert,) = alerts(agent.plan(), "change_supply")
    assert (alert["supply"], alert["action"], alert["quantity"]) == ("PO-1", "cancel", 0)
    assert alerts(agent.plan(1), "change_supply") == []
    assert f"1,825,000 at stake Change supply A {alert['reason']}" in words_of(script.get("/attention"))
    assert "PO-1 Cancel" in words_of(script.get("/sku?code=A"))
    agent.send("supply", supply("PO-1", 0, 10))
    assert alerts(agent.plan(2), "change_supply") == [] and "Change supply" not in words_of(script.get("/attention"))


def test_a_skus_grid_and_its_suppliers_forecast_start_with_the_plan(agent, script):
    tables = two_skus(on_hand=4, forecast=steady(10), item={"unit_cost": 4, "pack_size": 20})
    agent.load(renamed(tables, {"plant": ODD}))
    agent.plan()
    words = words_of(script.get("/sku?code=A"))
    assert "Closing stock -6 -16 -6 -16" in words and "Planned orders 20 20" in words
    assert "Spend 80.00 80.00" in words and "shop 4 worth 16.00" in words and "20 worth 80.00 20 order-" in words
    assert "Spend 160.00 On order 160.00 Stock at cost 32.00" in words_of(script.get("/"))
    assert "160.00 160.00 Excel" in words_of(script.get("/suppliers"))
    file = script.get("/suppliers/forecast", params={"supplier": ODD})
    assert file.headers["content-disposition"].endswith('"forecast-img-src-x-onerror-alert-1-7-7-2026-03-02.csv"')
    rows = csv.DictReader(file.content.decode("utf-8-sig").splitlines())
    assert [(row["date"], row["value"], row["status"]) for row in rows][:2] == [
        ("2026-03-02", "80", "ordered"),
        ("2026-03-04", "80", "planned"),
    ]
    assert "There is no supplier 'mill'" in words_of(script.get("/suppliers/forecast?supplier=mill"), 404)
