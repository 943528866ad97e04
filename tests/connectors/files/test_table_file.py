"""Column mappings, and lots that add up."""

import pytest

from restock_planner.common.errors import BadInput


def test_a_mapping_joins_fills_filters_and_divides(read):
    orders = (
        "No,Pos,What,Grams,When,Status\nP1,1,A,2000,2026-03-05,open\n,2,B,500,,open\nP2,1,A,9,2026-03-06,cancelled\n"
    )
    toml = """[files.supply]
        file = "po-*.csv"
        columns = { id = ["No", "Pos"], sku = "What", quantity = "Grams", due = "When" }
        constants = { location = "hub" }
        divide = { quantity = 1000 }
        fill_down = ["id", "due"]
    """
    with pytest.raises(BadInput, match=r"row 4, column Status.*files\.supply\.only"):
        read({"po-1.csv": orders}, toml)
    rows = read({}, toml + 'only = { Status = ["Open"] }')["supply"]
    assert [(row["id"], row["quantity"], row["due"]) for row in rows] == [
        ("P1/1", 2, "2026-03-05"),
        ("P1/2", 0.5, "2026-03-05"),
    ]


def test_lots_add_up_and_a_lot_that_is_listed_twice_counts_once(read):
    lots = ["A,hub,1,100,", "B,hub,1,7,", "A,hub,2,9,", "A,hub,2,4,1"]
    rows = read({"stock.csv": "date,sku,location,Lot,on_hand,backlog\n" + "".join(f"2026-03-01,{n}\n" for n in lots)})
    assert [(row["on_hand"], row.get("backlog")) for row in rows["stock"]] == [(104, 1), (7, None)]
