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
