"""Data that is allowed, but is probably a mistake, gets a warning."""

import pytest

from restock_connectors.folder.planning_folder import scan_folder
from restock_connectors.folder.warnings import never_ordered
from tests.support.table_files import PLAIN

SUPPLY = "id,sku,location,quantity,due,{}\nP1,A,hub,5,2026-03-05,{}\n"


@pytest.mark.parametrize(
    ("files", "toml", "words"),
    [
        ({"stock (1).csv": "sku"}, "", 'files.stock.file = "stock (1).csv"'),
        ({"supply.csv": SUPPLY.format("Status", "Completed")}, "", "'Completed' perhaps should not count"),
        ({"supply.csv": SUPPLY.format("Received Qty", 4)}, "", "'Received Qty' is ignored"),
        ({"supply.csv": SUPPLY.format("Status", "open")}, 'files.supply.only.Status = ["x"]', "keeps none"),
        ({"items.csv": "sku,Lead time (months)\nA,2\n"}, "", "is not read as lead_time"),
        ({"items.csv": "sku\n4.00638E+12\n"}, "", "a spreadsheet changed"),
        ({"items.csv": "sku,moq\nA,1\n\nPrinted by admin\n"}, "", "row 4 is ignored as a footer"),
        ({"items.csv": "sku\n17\n", "demand.csv": PLAIN}, "", "row 2, column sku: '0017' is not '17' of items"),
        ({"demand.csv": PLAIN + "2026-03-14,NA,øst,1\n"}, "", "row 5, column location: 'øst' is not 'Øst'"),
    ],
)
def test_what_is_probably_a_mistake_gets_one_warning(read, files, toml, words):
    read(files, toml)
    assert len(read.warnings) == 1 and words in read.warnings[0]


def test_codes_that_are_both_listed_may_look_alike(read):
    read({"items.csv": "sku\n17\n0017\n", "demand.csv": PLAIN})
    assert not read.warnings


def test_skus_that_would_get_no_orders_are_named(read, tmp_path):
    read({"items.csv": "sku,supplier,active\n0017,acme,\nNA,,\nold,,no\n", "demand.csv": PLAIN})
    unlisted, unsupplied = never_ordered(scan_folder(tmp_path, {}).folder.sheets)
    assert "for 90.750." in unlisted and "for NA," in unsupplied


def test_an_items_lead_time_of_0_gets_a_warning_where_it_hides_the_suppliers(read):
    items = "sku,supplier,lead_time\nA,acme,0\nB,near,0\nC,acme,\n"
    read({"suppliers.csv": "supplier,lead_time\nacme,7\nnear,0\n", "items.csv": items})
    assert ["0 overrides the supplier's lead time of 7 for A," in each for each in read.warnings] == [True]


@pytest.mark.parametrize(("unit", "count"), [("Boxes", 0), ("kg", 1)])
def test_a_skus_unit_is_held_against_the_other_tables(read, unit, count):
    read({"items.csv": f"sku,Base Unit of Measure\nA,{unit}\n", "supply.csv": SUPPLY.format("UoM", "BOX")})
    assert ["is box here and kg in items" in each for each in read.warnings] == [True] * count


def test_a_column_that_another_table_accounts_for_gets_no_warning(read):
    read({"supply.csv": SUPPLY.format("Received", 4), "receipts.csv": "id,date,supply,quantity\nR,2026-03-01,P1,4"})
    assert not read.warnings


@pytest.mark.parametrize(("name", "row"), [("acme", {"sku": "A", "supplier": "acme"}), ("S-17", {"sku": "A"})])
def test_a_loosely_named_supplier_column_is_ignored_if_it_holds_other_codes(read, name, row):
    tables = read({"suppliers.csv": "supplier,lead_time\nacme,3\n", "items.csv": f"sku,Supplier No\nA,{name}\n"})
    assert (tables["items"], len(read.warnings)) == ([row], "supplier" not in row)
