"""The quick check of sales and counts agrees with the thorough one."""

import pytest

from restock_connectors.schema import events
from restock_connectors.schema.fast_validation import are_plain
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.validation import merged
from tests.support.data import sale


@pytest.mark.parametrize(
    "change",
    [{}, {"sku": 17}, {"sku": " A"}, {"sku": ""}, {"sku": []}, {"date": "2026-03-02T00:00"}, {"location": "east"}]
    + [{"quantity": each} for each in ("3", True, None, float("nan"), 1e13, 10**400)],
)
def test_the_quick_check_of_rows_passes_only_what_the_thorough_one_leaves_as_it_is(change):
    table, rows = TABLES["demand"], [sale("east", 1, 0), sale("west", 2.5, 0) | change]
    assert are_plain(table, rows) == (not change)
    assert change or merged(table, events.checked_rows(rows, table)) == rows


@pytest.mark.parametrize(
    "second", [{"id": "I2"}, {"id": "I1"}, {"id": 2}, {"id": " I2"}, {"id": ""}, {"in_stock": 1}, {}]
)
def test_the_quick_check_of_invoice_lines(second):
    table, rows = TABLES["demand"], [sale("east", 1, 0, id="I1"), sale("east", 2, 0) | second]
    assert are_plain(table, rows) == (second == {"id": "I2"})
    assert events.rows_of({"data": rows}, table) == merged(table, events.checked_rows(rows, table))
