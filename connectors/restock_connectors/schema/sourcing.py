"""Checks of `items` and `sourcing` rows against each other, wherever they come from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

from restock_connectors.schema.tables import Row
from restock_connectors.schema.types import shown
from restock_connectors.schema.validation import Place


def dates_overlap(one: Row, other: Row) -> bool:
    return bool(one.get("start", "") <= other.get("end", "9") and other.get("start", "") <= one.get("end", "9"))


def rising_price_breaks(rows: list[Row], place: Place) -> Iterator[str]:
    ladders: dict[tuple[str | None, ...], dict[tuple[float, str], int]] = defaultdict(dict)
    for at, row in enumerate(rows):
        if "unit_cost" in row:
            ladder = ladders[row.get("sku"), row.get("supplier"), row.get("location")]
            ladder[row.get("min_quantity", 0), row.get("start", "")] = at
    for ladder in ladders.values():
        for ((fewer, _), low), ((more, _), high) in combinations(sorted(ladder.items()), 2):
            if (
                fewer < more
                and rows[low]["unit_cost"] < rows[high]["unit_cost"]
                and dates_overlap(rows[low], rows[high])
            ):
                row = rows[high]
                yield (
                    f"{place(high)}, column unit_cost: the price of {shown(row['sku'])} from {shown(row['supplier'])} "
                    f"rises from {rows[low]['unit_cost']:g} to {row['unit_cost']:g} at a min_quantity of {more:g}. "
                    "A price break must lower the price. Correct the unit_cost or the min_quantity."
                )
                break


def second_suppliers_in_items(rows: Iterable[Row], place: Place) -> Iterator[str]:
    """A warning for each SKU that is listed again with another supplier."""
    suppliers: dict[str, str] = {}
    for at, row in enumerate(rows):
        if "sku" in row and "supplier" in row:
            earlier, suppliers[row["sku"]] = suppliers.get(row["sku"], row["supplier"]), row["supplier"]
            if earlier != row["supplier"]:
                yield (
                    f"{place(at)}: {shown(row['sku'])} is listed with the suppliers {shown(earlier)} and "
                    f"{shown(row['supplier'])}, and only its last row counts. Keep one row in items, and put each "
                    "further supplier in the sourcing table."
                )
