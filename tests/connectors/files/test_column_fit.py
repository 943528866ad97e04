"""A column is taken only if its header, its unit and its values all fit."""

import pytest

from restock_planner.common.errors import BadInput
from tests.support.table_files import workbook_bytes

SALE = "Date,SKU,Store,{}\n2026-03-02,A,shop,{}\n"


@pytest.mark.parametrize(
    ("name", "headers", "cells", "column"),
    [
        ("demand.csv", "Sales (€),Items sold", "59.90,2", "quantity"),
        ("demand.csv", "Sales,Net quantity", "59.90,2", "quantity"),
        ("demand.csv", "Sales USD,Sales (units)", "60,2", "quantity"),
        ("demand.csv", "Sold,Demand", "£60,2", "quantity"),
        ("demand.csv", "Qty,Stock Qty,UOM,Stock UOM", "1,2,Box,Nos", "quantity"),
        ("demand.csv", "Quantity (pcs)", "2 pcs", "quantity"),
        ("demand.csv", "Units,Qty", "EA,2", "quantity"),
        ("stock.csv", "In stock?,Inventory", "1,2", "on_hand"),
        ("stock.csv", "In stock,Stock level", "1,2", "on_hand"),
        ("stock.csv", "Stock,Physical stock", "yes,2", "on_hand"),
        ("stock.csv", "Stock ($),Available,On hand (current),On hand (new)", "90,1,2,", "on_hand"),
    ],
)
def test_the_column_that_fits_is_taken_without_a_warning(values, name, headers, cells, column):
    assert values(name, SALE.format(headers, cells), column) == [2]


@pytest.mark.parametrize(
    ("name", "header", "cell", "holds"),
    [
        ("demand.csv", "Sales ($)", "60", "money"),
        ("demand.csv", "Sales", "$59.90", "money"),
        ("demand.csv", "Sales in EUR", "60", "money"),
        ("demand.csv", "Sales %", "60", "a percentage"),
        ("demand.csv", "Qty (cases)", "6", "packs"),
        ("stock.csv", "In stock?", "1", "yes or no"),
    ],
)
def test_a_needed_column_that_does_not_fit_is_refused(read, name, header, cell, holds):
    with pytest.raises(BadInput, match=f"is not used for it, because it holds {holds}"):
        read({name: SALE.format(header, cell)})


@pytest.mark.parametrize(
    ("name", "headers", "cells", "column", "expected", "words"),
    [
        ("demand.csv", "Sales", "59.90", "quantity", 59.9, "looks like money"),
        ("demand.csv", "Sales,No. of items", "60,2", "quantity", 60, "of 'Sales' and 'No. of items'"),
        ("stocking.csv", "Min (days)", "3", "min_stock", None, "If it means min_stock"),
        ("demand.csv", "Quantity", "$60", "quantity", 60, "is money"),
        ("demand.csv", "Quantity,Qty shipped", "5,3", "quantity", 5, "of 'Quantity' and 'Qty shipped'"),
        ("demand.csv", "Quantity,Quantity (Base)", "5,60", "quantity", 5, "the first is read"),
        ("demand.csv", "Qty,In stock", "5,250", "in_stock", None, "holds units"),
        ("stock.csv", "In stock", "1", "on_hand", 1, "looks like yes or no"),
        ("items.csv", "Holding cost %", "25", "holding_cost", None, "holding_rate"),
        ("items.csv", "Carrying cost", "25%", "holding_cost", None, "a percentage"),
        ("items.csv", "Annual holding cost", "3", "holding_cost", None, "If it means holding_cost"),
        ("items.csv", "Size", "XL", "size", None, "holds words"),
        ("items.csv", "Delivery time", "soon", "lead_time", None, "the whole column is ignored"),
    ],
)
def test_a_doubtful_column_gets_a_warning(values, name, headers, cells, column, expected, words):
    assert values(name, SALE.format(headers, cells), column, warns=[words]) == [expected]


def test_a_workbooks_number_formats_tell_money_from_units(values):
    formats = {60: '#,##0.00 "€"', 2: "[$-409]0"}
    sales = [["Date", "SKU", "Store", "Sales", "Sold"], ["2026-03-02", "A", "shop", 60, 2]]
    assert values("demand.xlsx", workbook_bytes(formats, one=sales), "quantity") == [2]


def test_a_cost_that_is_shown_as_a_percentage_is_not_read(values):
    book = workbook_bytes({0.25: "0%"}, one=[["sku", "Holding cost"], ["A", 0.25]])
    assert values("items.xlsx", book, "holding_cost", warns=["a percentage"]) == [None]


def test_a_mapped_column_is_taken_whatever_it_holds(values):
    toml = 'files.demand.columns.quantity = "Sales ($)"'
    assert values("demand.csv", SALE.format("Sales ($)", 60), "quantity", toml) == [60]
