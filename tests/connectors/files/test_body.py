"""Rows that may not be data: cancelled orders and totals."""

import pytest

from restock_planner.common.errors import BadInput


def test_the_suggested_fix_for_cancelled_orders_keeps_the_open_ones(read):
    states = ["Cancelled", "RFQ", "proposed", "Completed", "To Receive"]
    orders = "id,sku,location,quantity,due,Status\n" + "".join(f"{n},A,hub,5,2026-03-05,{n}\n" for n in states)
    with pytest.raises(BadInput) as refusal:
        read({"supply.csv": orders})
    fix = str(refusal.value).partition("like ")[2].removesuffix(".")
    assert [row["id"] for row in read({}, fix)["supply"]] == ["To Receive"]


def test_a_supplier_called_total_is_no_total(read):
    assert len(read({"suppliers.csv": "supplier,lead_time\nacme,3\nbolt,4\nTotal,5\n"})["suppliers"]) == 3
