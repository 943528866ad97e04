"""Which table a file holds."""

import pytest

from restock_connectors.folder.planning_folder import read_path
from restock_planner.common.errors import BadInput
from tests.support.table_files import PLAIN


def test_a_file_named_after_two_tables_is_read_as_neither(tmp_path):
    (path := tmp_path / "demand_forecast.csv").write_text(PLAIN, "utf-8")
    with pytest.raises(BadInput, match="say which table"):
        read_path(path, None, print)


def test_an_old_workbook_beside_its_converted_copy_is_passed_over(read):
    assert len(read({"demand.csv": PLAIN, "demand.xls": b"\xd0\xcf\x11\xe0"})["demand"]) == 3
    assert ["demand.xls is ignored" in each for each in read.warnings] == [True]


def test_a_file_with_an_erps_name_for_a_missing_table_gets_a_warning(read):
    read({"demand.csv": PLAIN, "Purchase Orders.csv": "PO", "sales.csv": PLAIN})
    assert ['files.supply.file = "Purchase Orders.csv"' in each for each in read.warnings] == [True]
