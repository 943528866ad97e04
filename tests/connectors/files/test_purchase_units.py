"""A price list in boxes must not give prices or orders that are wrong by the size of a box."""

import pytest

from restock_planner.common.errors import BadInput

BOXES = (
    "Supplier,Item Code,Price List Rate,UOM,Conversion Factor,Minimum Quantity\n"
    "acme,A,60,Box,12,0\nacme,A,54,,,10\nacme,B,3,Nos,,10\n"
)


def test_prices_beside_a_conversion_factor_get_a_warning_whose_fix_converts_them(values, read):
    as_written = values("sourcing.csv", BOXES, "unit_cost min_quantity", warns=["sells 12 stock units as one"])
    assert as_written == [(60, 0), (54, 10), (3, 10)]
    read({})
    fix = read.warnings[0].rpartition(", set ")[2].removesuffix(".")
    assert values("sourcing.csv", BOXES, "unit_cost min_quantity", fix) == [(5, 0), (4.5, 120), (3, 10)]


def test_restocks_own_names_are_in_stock_units(values):
    text = "sku,supplier,unit_cost,purchase_unit,purchase_size\nA,acme,5,box,12\n"
    assert values("sourcing.csv", text, "unit_cost") == [5]


@pytest.mark.parametrize(("listed", "why"), [("unit_cost", "Add the column purchase_size"), ("sku", "list only")])
def test_what_cannot_be_converted_is_refused(read, listed, why):
    with pytest.raises(BadInput, match=why):
        read({"sourcing.csv": "sku,supplier,price\nA,acme,5\n"}, f'files.sourcing.in_purchase_units = ["{listed}"]')


@pytest.mark.parametrize(
    ("bought", "stocked", "count"), [("BOX", "", 1), ("kg", "g", 1), ("BOX", "Boxes", 0), ("PCS", "", 0)]
)
def test_a_purchase_unit_needs_a_size_unless_it_is_the_stock_unit(read, bought, stocked, count):
    files = {"items.csv": f"sku,UoM\nA,{stocked}\n", "sourcing.csv": f"sku,supplier,UoM\nA,acme,{bought}\n"}
    read(files)
    assert [f"is ordered as 10 {bought}." in each for each in read.warnings] == [True] * count
    read(files, "files.sourcing.constants.purchase_size = 1")
    assert not read.warnings
