"""What each column of a table holds, as its schema says."""

from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

from restock_connectors.schema import types
from restock_connectors.schema.tables import Table

# The column that holds each table's figure, and those that may be spread over a column for each date.
AMOUNT = {"stock": "on_hand", "forecast": "mean", "capacity": "base"} | dict.fromkeys(
    ("demand", "supply", "receipts", "customer_orders"), "quantity"
)
WIDE_TABLES = ("demand", "forecast", "stock", "capacity")
UNITS = {"quantity", "on_hand", "backlog", "level", "min_stock", "max_stock", "moq", "pack_size", "base", "limit"}
DURATIONS = {"lead_time", "lead_time_sd", "expedite_time", "transfer_time", "disruption_length", "disruption_notice"}


@cache
def checks_of(table: Table) -> dict[str, Callable[[Any], Any]]:
    return {column: hint.__metadata__[0].func for column, hint in _hints(table).items()}


@cache
def kinds_of(table: Table) -> dict[str, str]:
    """The kind of each column: `code`, `date`, `number` or `word`."""
    named = ((types.Text, "code"), (types.Day, "date"), (types.DayOrMonth, "date"), (types.Moment, "date"))
    return {
        column: next(
            (kind for each, kind in named if hint is each), "number" if hint.__origin__ in (int, float) else "word"
        )
        for column, hint in _hints(table).items()
    }


@cache
def shares_of(table: Table) -> set[str]:
    return {column for column, hint in _hints(table).items() if hint in (types.Share, types.Target, types.Discount)}


@cache
def whole_numbers_of(table: Table) -> set[str]:
    return {column for column, hint in _hints(table).items() if hint.__origin__ is int}


def _hints(table: Table) -> dict[str, Any]:
    hints = get_type_hints(table.row, include_extras=True)
    return {column: hint if hasattr(hint, "__metadata__") else hint.__args__[0] for column, hint in hints.items()}
