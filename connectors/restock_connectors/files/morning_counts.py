"""Dates a file's morning counts on the day before, and says so."""

from datetime import date, datetime, time
from typing import Any

from restock_connectors.files import dates
from restock_connectors.files.value_formats import Formats
from restock_connectors.schema.count_times import NOON, closing_day, local_time
from restock_connectors.schema.settings import Settings

EARLIEST_CLOSE = time(16)


def move_morning_counts(formats: Formats, settings: Settings) -> set[Any]:
    """Change the values of the `date` column, and return the cells that were moved."""
    values, moved, warnings = formats.values.get("date", {}), set(), dict[bool, tuple[Any, str]]()
    for cell, value in values.items():
        if (clock := dates.time_of(cell)) is None or not (written := dates.interpretations(cell)):
            continue
        try:
            day = date.fromisoformat(value)
            local = local_time(datetime.combine(next(iter(written.values())), clock), settings)
            closes = closing_day(datetime.combine(day, local.time()), settings)
        except (ValueError, OverflowError):  # the check of the row explains it
            continue
        if closes != day:
            values[cell] = str(closes)
            moved.add(cell)
            why = (
                f"a count at {local:%H:%M} comes before that day's sales and receipts, so it is read as the closing "
                f"stock of the day before, {closes}. If it is the stock at the close of {day}, leave the time out"
            )
            warnings.setdefault(True, (cell, why))
        elif time() < local.time() < EARLIEST_CLOSE and local.time() != NOON:
            why = (
                f"a count at {local:%H:%M} is read as the closing stock of {day}, so later sales and receipts of that "
                "day are missed. Count before opening or after closing"
            )
            warnings.setdefault(False, (cell, why))
    if warnings:
        formats.warnings.setdefault("date", {}).update(warnings.values())
    return moved
