"""Which header is read as which column."""

import pytest

from restock_planner.common.errors import BadInput


@pytest.mark.parametrize(
    ("table", "wrong"),
    [("stock", "Projected Qty"), ("stock", "Forecast"), ("forecast", "Forecast"), ("forecast", "Forecasted Quantity")],
)
def test_the_wrong_column_is_never_used(read, table, wrong):
    with pytest.raises(BadInput, match=f"'{wrong}' is not used.*open orders"):
        read({f"{table}.csv": f"Date,Item Code,Warehouse,{wrong}\n2026-03-01,A,shop,120\n"})


def test_what_is_on_the_shelf_is_used_beside_projected_stock(read):
    export = "Item Code,Item Name,Warehouse,Actual Qty,Ordered Qty,Projected Qty,Forecast\nA,Tea,shop,20,100,120,120\n"
    tables = read({"stock.csv": export}, "files.stock.constants.date = 2026-03-01")
    assert tables == {"stock": [{"sku": "A", "location": "shop", "on_hand": 20, "date": "2026-03-01"}]}
