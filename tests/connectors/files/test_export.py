"""Decisions as a workbook."""

import pytest
from python_calamine import CalamineWorkbook

from restock_connectors.files import export


@pytest.mark.parametrize("code", ["_x000A_", "a_x005F_x0041_b", "_x0041__x0042_", "bell\x07", "_x12_"])
def test_a_code_stays_as_typed(tmp_path, code):
    order = {"supplier": "acme", "sku": code, "location": "shop", "quantity": 1, "date": "2026-03-02", "reason": code}
    export.save(tmp_path / "plan.xlsx", [{"type": "restock.order", "id": "order-1", "data": order}])
    header, row = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_index(0).to_python()
    assert row[header.index("sku")] == row[header.index("reason")] == code
