"""Totals, footers and headings are no data, and what only looks like them is."""

import numpy as np
import pytest

COUNTED = 'files.stock.constants = { location = "shop", date = 2026-03-01 }'


@pytest.mark.parametrize(
    ("rows", "skus", "warns"),
    [
        ("a,5;b,6;Drinks Total,11;c,1;Cups Total,1;Grand Total,12", "a b c", ["row 4 .* total, as are 2 more"]),
        ("a,5;b,6;Subtotal,11;c,1;Subtotal,1;Total,12", "a b c", ["as are 2 more.$"]),
        ("Drinks,;a,5;b,6;Total Drinks,11", "a b", ["row 2 .* heading", "row 5 .* total"]),
        ("a,5;a Total,5;b,6;b Total,6", "a b", ["as is 1 more"]),
        ("Total,11;a,5;b,6", "a b", ["row 2 .* total"]),
        ("a,5;b,6;* Summe,11", "a b", ["row 4"]),
        ("Drinks,11;a,5;b,6;Grand Total,11", "Drinks a b", ["add up to 22, not to its 11"]),
        ("a,5;Brite Total,5;c,0", "a Brite_Total c", []),
        ("a,5;Brite Total,3;Pastes Total,8", "a Brite_Total", ["row 4 .* total.$"]),
        ("a,5;b,1;Total,3", "a b Total", ["read as data"]),
        ("a,5;-----,---;(1 row)", "a", ["footer"]),
        ("a,5;Page 1 of 2;Item,On hand;b,6;;All figures are without guarantee", "a b", ["heading", "footer"]),
        ("a,5;Accrual Basis Tuesday, March 3, 2026", "a", ["footer"]),
    ],
)
def test_a_stock_list(values, rows, skus, warns):
    found = values("stock.csv", "Item,On hand\n" + rows.replace(";", "\n"), "sku", COUNTED, warns)
    assert [sku.replace(" ", "_") for sku in found] == skus.split()


@pytest.mark.parametrize("seed", range(10))
def test_nested_subtotals_leave_exactly_the_sales(values, seed):
    random, lines, sold = np.random.default_rng(seed), ["date,location,sku,quantity"], []
    for store in ("north", "south", "west"):
        first_of_store = len(sold)
        for group in ("Tea", "Paste"):
            first_of_group = len(sold)
            for name in ["Brite Total", *map(str, range(random.integers(2, 5)))]:
                sold.append(int(random.integers(1, 30)))
                lines.append(f"2026-03-01,{store},{group} {name},{sold[-1]}")
            lines.append(f"2026-03-01,{store},{group} Total,{sum(sold[first_of_group:])}")
        lines.append(f"2026-03-01,{store},Total,{sum(sold[first_of_store:])}")
    assert values("demand.csv", "\n".join(lines), "quantity", warns=["as are 8 more"]) == sold


def test_a_template_with_notes_under_its_header(values):
    rows = [
        "Import",
        "Table:,Item",
        "Labels:,Item Name,Item Code",
        "Type:,Data,Data",
        "Start entering data below this line",
    ]
    assert values("items.csv", "\n".join([*rows, ",Tea,A"]), "sku") == ["A"]


@pytest.mark.parametrize(
    ("label", "last", "kept", "warns"),
    [
        ("All stores", 7, [1, 2, 3, 4], ["as a total, as is 1 more"]),
        ("ALL", 7, [1, 2, 3, 4], ["as a total, as is 1 more"]),
        ("All stores", 8, [1, 3, 2, 4, 3, 8], ["read as data, as is 1 more"]),
    ],
)
def test_sums_over_the_locations_are_left_out_wherever_they_stand(values, label, last, kept, warns):
    rows = ["A,north,1", "B,north,3", "A,south,2", "B,south,4", f"A,{label},3", f"B,{label},{last}"]
    text = "date,sku,location,quantity\n" + "".join(f"2026-03-01,{row}\n" for row in rows)
    assert sorted(values("demand.csv", text, "quantity", warns=warns)) == sorted(kept)
