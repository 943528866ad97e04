import gzip

import pandas as pd
import pytest

from restock_connectors.folder.dataframes import read_frames
from restock_connectors.folder.planning_folder import read_folder, read_path
from restock_connectors.folder.references import check_references
from restock_planner.common.errors import BadInput
from tests.support.data import network, write_folder

HEADER = "date,sku,location,quantity\n"
GOOD = "2026-03-01,0017,east,4\n"


def read_checked(folder, warnings=None):
    tables = read_folder(folder, (warnings if warnings is not None else []).append)
    check_references(tables)
    return dict(tables.tables())


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + GOOD).encode(),
        gzip.compress((HEADER + GOOD).encode(), mtime=0),
        ("\ufeff" + HEADER + GOOD).replace("\n", "\r\n").encode(),
        (HEADER + GOOD).replace("\n", "\r").encode(),
        b'Quantity, Note ,SKU,location,date,\n\n1,"a, b\nc", "0017",east ,2026-03-01 00:00:00,\n,,,,\n'
        b"3.0,,0017,east,2026-03-01",
    ],
)
def test_ordinary_ways_of_saving_a_table_read_alike(tmp_path, content):
    (tmp_path / ("demand.csv.gz" if content.startswith(b"\x1f") else "Demand.CSV")).write_bytes(content)
    (tmp_path / "notes.txt").write_text("ignored")
    assert read_checked(tmp_path) == {
        "demand": [{"date": "2026-03-01", "sku": "0017", "location": "east", "quantity": 4}]
    }


@pytest.mark.parametrize(
    ("name", "content", "place", "fix"),
    [
        ("demand.csv", HEADER + GOOD + "2026-03-02,A,east,ten\n", "row 3, column quantity", "like 1200 or 12.5"),
        ("demand.csv", HEADER + "2026-03-02,A,east,1,5\n", "row 2, column 5", "decimal comma"),
        ("demand.csv", HEADER + "2026-03-02,A,east,inf\n", "row 2, column quantity", "not a number"),
        ("demand.csv", HEADER + "soon,A,east,1\n", "row 2, column date", "year-month-day"),
        ("demand.csv", HEADER + "2026-03-02,,east,1\n", "row 2, column sku", "Give it a value"),
        ("demand.csv", HEADER + "2026-03-02,A,east\n", "row 2, column quantity", "Give it a value"),
        ("demand.csv", HEADER + '2026-03-02,"A,east,1\n' + GOOD, "row 2", "quote"),
        ("demand.csv", "date,sku,location,quantiy\n", "row 1, column quantity", "Rename 'quantiy'"),
        ("demand.csv", "date,sku,sku,location,quantity\n", "row 1, column sku", "Keep one"),
        ("demand.csv", "", "row 1", "header"),
        ("demand.csv.gz", gzip.compress((HEADER + GOOD).encode(), mtime=0)[:-9], "", "cut short"),
        ("demand.xlsx", "PK", "", "Save it again"),
        ("suppliers.csv", "supplier,lead_time\nplant,-1\n", "row 2, column lead_time", "0 or more"),
        ("suppliers.csv", "supplier,lead_time\nplant,1.5\n", "row 2, column lead_time", "whole number"),
        (
            "suppliers.csv",
            "supplier,lead_time,order_days\nplant,1,mon-wed-fri\n",
            "row 2, column order_days",
            "mon thu",
        ),
        ("items.csv", "sku,service_level\nA,95\n", "row 2, column service_level", "0.95"),
        ("items.csv", "sku,pack_size\nA,0\n", "row 2, column pack_size", "above 0"),
        ("items.csv", "sku,supplier\nA,plant\nB,plnat\n", "row 3, column supplier", "Did you mean 'plant'"),
        (
            "stocking.csv",
            "sku,location,min_stock,max_stock\nA,east,9,5\n",
            "row 2, column max_stock",
            "below min_stock",
        ),
        (
            "stock.csv",
            "date,sku,location,on_hand\n2026-03-01,A,eats,1\n",
            "row 2, column location",
            "Add it to locations",
        ),
        ("locations.csv", "location,source\nhub,east\neast,hub\n", "row 3, column source", "cycle, hub <- east <- hub"),
        ("locations.csv", "location,source\nhub,hub\neast,hub\n", "row 2, column source", "cycle"),
        ("locations.csv", "location,source\nhub,\neast,hib\n", "row 3, column source", "Did you mean 'hub'"),
        ("restock.toml", "period = week", "line 1", 'period = "week"'),
        ("restock.toml", 'shortgae = "lost"', "", "Did you mean 'shortage'"),
        ("restock.toml", 'timezone = "Mars/Olympus"', "setting timezone", "Europe/Berlin"),
        ("restock.toml", 'schedule = "25:00"', "setting schedule", '"04:00"'),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_fix(tmp_path, name, content, place, fix):
    write_folder(tmp_path, network({"hub": 0, "east": 0}, {}))
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(BadInput) as refusal:
        read_checked(tmp_path)
    assert all(part in str(refusal.value) for part in (str(tmp_path / name), place, fix))


def test_many_bad_rows_give_a_short_message(tmp_path):
    (tmp_path / "demand.csv").write_text(HEADER + "yesterday,A,east,1\n" * 20_000)
    with pytest.raises(BadInput) as refusal:
        read_checked(tmp_path)
    assert len(str(refusal.value).splitlines()) == 11


def test_a_column_that_is_nearly_one_of_ours_gets_a_warning(tmp_path):
    (tmp_path / "items.csv").write_text("sku,pack_sise,colour\nA,12,red\n")
    assert read_checked(tmp_path, warnings := []) == {"items": [{"sku": "A"}]}
    assert len(warnings) == 1 and "If it means pack_size" in warnings[0]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Tue/Thu", "tue thu"),
        ("Thurs. & Tues.", "tue thu"),
        ("Mondays and Fridays", "mon fri"),
        ("Mo|We+Fr", "mon wed fri"),
        ("Mon - Wed / Sat", "mon tue wed sat"),
        ("Saturday to Monday", "mon sat sun"),
    ],
)
def test_weekdays_are_read_as_people_write_them(tmp_path, written, meant):
    (tmp_path / "suppliers.csv").write_text(f"supplier,lead_time,order_days\nplant,1,{written}\n")
    assert read_checked(tmp_path)["suppliers"][0]["order_days"] == meant


@pytest.mark.parametrize(
    ("table", "text", "home"),
    [
        ("suppliers", "supplier,lead_time,moq\nplant,1,50", "moq in items"),
        ("suppliers", "supplier,lead_time,Pack size\nplant,1,6", "pack_size in items"),
        ("items", "sku,Min stock,location\nA,5,shop", "min_stock in stocking"),
        ("items", "sku,order_days\nA,mon", "order_days in suppliers"),
        ("locations", "location,size,supplier\nshop,400,plant", None),
    ],
)
def test_a_term_in_the_wrong_table_gets_a_warning(tmp_path, table, text, home):
    (tmp_path / f"{table}.csv").write_text(text)
    read_checked(tmp_path, warnings := [])
    read_frames({table: pd.read_csv(tmp_path / f"{table}.csv")}, warnings.append)
    assert [f"Give {home}" in each for each in warnings if "is ignored" in each] == [True] * 2 * bool(home)


def test_one_file_takes_its_table_from_the_flag_or_its_name(tmp_path):
    for name in ("export.csv", "demand.csv"):
        (tmp_path / name).write_text(HEADER + GOOD)
    assert read_path(tmp_path / "export.csv", "demand", print).rows("demand")
    assert read_path(tmp_path / "demand.csv", None, print).rows("demand")
    with pytest.raises(BadInput, match="--table"):
        read_path(tmp_path / "export.csv", None, print)
