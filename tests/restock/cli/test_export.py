"""`restock export`."""

import csv

import openpyxl

from restock.cli.export import export
from tests.support.data import shop


def test_an_export_groups_orders_by_supplier_and_keeps_names_as_text(agent, agent_in_environment, tmp_path):
    tables = shop(level=5)
    tables["suppliers"].append({"supplier": "=1+1", "lead_time": 1})
    for name in ("items", "stocking", "stock"):
        tables[name] += [tables[name][0] | {"sku": sku} for sku in ("0017", "B")]
    tables["items"][1]["supplier"] = tables["items"][2]["supplier"] = "=1+1"
    agent.load(tables)
    assert agent.plan() and not agent.plan()
    for name in ("orders.xlsx", "orders.csv"):
        export(tmp_path / name, None, None, None, [], as_json=False)
    cells = list(openpyxl.load_workbook(tmp_path / "orders.xlsx")["Orders"].iter_rows(min_row=2, max_col=4))
    assert [[cell.value for cell in row] for row in cells] == [
        ["=1+1", "0017", "shop", 5],
        ["=1+1", "B", "shop", 5],
        ["plant", "A", "shop", 5],
    ]
    assert cells[0][0].data_type == "s"
    rows = csv.DictReader((tmp_path / "orders.csv").read_text("utf-8-sig").splitlines())
    assert [row["supplier"] for row in rows] == ["'=1+1", "'=1+1", "plant"]
