"""A column for each date or SKU, and headers of two rows."""

import pytest

from restock_planner.common.errors import BadInput

A, B = "2026-03-02", "2026-03-03"


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        (f"sku,location,{A},,{B},;,,Units,Value,Units,Value;A,shop,5,100,6,120", ["two rows.*'Units'"]),
        (f",,{A},{A},{B},{B};sku,location,Revenue,Qty,Revenue,Qty;A,shop,100,5,120,6", ["two rows.*'Qty'"]),
        (f"sku,location,{A} Units,{A} Revenue,{B} Units,{B} Revenue;A,shop,5,100,6,120", ["'Units'"]),
        (f"sku,location,{A},{B};,,Mon,Tue;A,shop,5,6", []),
        (f",,Mon,Tue;sku,location,{A},{B};A,shop,5,6", []),
        (f"Printed:,2026-03-09;sku,location,Created at,{A},{B},Total;A,shop,2020-01-01,5,6,11", []),
        (f"sku,location,,{A},{B};A,shop,Sum of Units,5,6;A,shop,Sum of Revenue,100,120", ["marked 'Sum of Revenue'"]),
        (f"sku,location,{A},{B},4 Mar,{B} (est),Mar 2026;A,shop,5,6,1,1,13", ["'4 Mar', '.*est.*' are not read"]),
        (f"sku,location,{A},{B},2026-03-04;A,shop,5,6,n/a", ["'n/a' is read as blank"]),
        (f"date,location,A,B,Total;{A},shop,5,,5;{B},shop,6,,6", []),
        (f"Sales,Item,Store,Sales;Date,Code,Code,Qty;{A},A,shop,5;{B},A,shop,6", []),
        (f"date,sku,location,Sales,Sales;,,,EUR,pcs;{A},A,shop,100,5;{B},A,shop,120,6", []),
        (",,Mar 2026,;sku,location,2,3;A,shop,5,6", []),
        (f"Sum of Qty,,Column Labels;Row Labels,Store,{A},{B},Grand Total;A,shop,5,6,11", []),
        (f",Store,A;{A},shop,5;{B},shop,6", []),
        (f"Date,Store,A,,B,;,,Units,Value,Units,Value;{A},shop,5,9,,;{B},shop,6,9,,", ["each SKU has"]),
        ("Year,Month,Day,sku,location,qty;2026,3,2,A,shop,5;2026,3,3,A,shop,6", []),
    ],
)
def test_each_layout_gives_the_same_sales(values, rows, warns):
    found = values("demand.csv", rows.replace(";", "\n"), "date sku location quantity", warns=warns)
    assert found == [(A, "A", "shop", 5), (B, "A", "shop", 6)]


def test_repeated_dates_are_refused_until_the_measure_is_named(read, values):
    text = f",,Units,,Revenue,\nsku,location,{A},{B},{A},{B}\nA,shop,5,6,100,120"
    with pytest.raises(BadInput, match="repeated for Units, Revenue") as refusal:
        read({"demand.csv": text})
    assert values("demand.csv", text, "quantity", str(refusal.value).partition("like ")[2][:-1]) == [5, 6]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (f"sku,location,{A},{A};A,shop,5,100", "heads 2 columns"),
        (f"sku,location,Revenue {A},Revenue {B};A,shop,100,120", "hold Revenue, not units"),
        (f"date,location,Art. Nr.,Shipped;{A},shop,17,5", "column sku: it is missing"),
        (f"date,location,Ding,Zahl;{A},shop,17,5;{A},shop,18,5", "column sku: it is missing"),
    ],
)
def test_what_is_no_wide_sheet_of_units_is_refused(read, rows, words):
    with pytest.raises(BadInput, match=words):
        read({"demand.csv": rows.replace(";", "\n")})


def test_the_dates_of_a_title_are_no_columns(values):
    text, toml = (
        f"From:,{A},To:,{B},\nsku,location,on_hand,value,cost\nA,shop,5,9,9",
        f"files.stock.constants.date = {B}",
    )
    assert values("stock.csv", text, "date on_hand", toml) == [(B, 5)]


def test_a_row_that_is_named_like_its_header_is_data(values):
    assert values("locations.csv", "Warehouse,Origin\nWarehouse,\nShop,Warehouse", "location") == ["Warehouse", "Shop"]


def test_months_under_their_year(values):
    text = ",,2025,2026,\nsku,location,Dec,Jan,Feb\nA,shop,1,2,3"
    assert values("forecast.csv", text, "date mean") == [("2025-12", 1), ("2026-01", 2), ("2026-02", 3)]


def test_a_column_for_each_location_once_it_is_named(read, values):
    text = f"date,sku,North,South,Total\n{A},A,5,6,11"
    with pytest.raises(BadInput, match='across = "location"'):
        read({"stock.csv": text})
    toml = 'files.stock.across = "location"'
    assert values("stock.csv", text, "location on_hand", toml) == [("North", 5), ("South", 6)]
