"""A quick check of the usual sales and counts, column by column. Any other rows are validated one by one."""

from operator import itemgetter
from typing import Any

from restock_connectors.schema import types
from restock_connectors.schema.tables import Table

AMOUNTS = {"demand": "quantity", "stock": "on_hand"}
KEY = ("date", "sku", "location")


def are_plain(table: Table, rows: list[Any]) -> bool:
    """Whether the rows are valid just as they are: only a key and an amount, in their proper form, and no key twice."""
    if table.name not in AMOUNTS or set(map(type, rows)) != {dict}:
        return False
    key = table.key if "id" in rows[0] else KEY
    if set(map(len, rows)) != {len(key) + 1}:
        return False
    try:
        days, *codes, amounts = (list(map(itemgetter(name), rows)) for name in (*key, AMOUNTS[table.name]))
        return (
            all(types.day(day) == day for day in set(days))
            and all(name and types.text(name).strip() == name for name in set().union(*codes))
            and set(map(type, amounts)) <= {int, float}
            and all(abs(amount) <= types.LARGEST for amount in set(amounts))
            and len(set(zip(days, *codes, strict=True))) == len(rows)
        )
    except (KeyError, TypeError, ValueError):
        return False
