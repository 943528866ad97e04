"""Figures for a whole month, whose `date` is like `2026-03`."""

import calendar
from datetime import date
from decimal import Decimal
from itertools import pairwise

from restock_connectors.schema.tables import Row

TABLES = ("demand", "forecast")
FEWEST_MONTHS = 3  # with fewer, dates on the first of a month may be chance
MOST_DECIMALS = 3


def is_month(row: Row) -> bool:
    return len(row.get("date", "")) == len("2026-03")


def days_of(month: str) -> list[date]:
    year, number = map(int, month.split("-"))
    return [date(year, number, day + 1) for day in range(calendar.monthrange(year, number)[1])]


def look_monthly(dates: set[str]) -> bool:
    """Whether the dates are the first or the last days of several months, most of which follow each other."""
    if len(dates) < FEWEST_MONTHS or any(len(each) != len("2026-03-01") for each in dates):
        return False
    is_edge = any(all(each == str(days_of(each[:7])[edge]) for each in dates) for edge in (0, -1))
    return is_edge and are_dense({each[:7] for each in dates})


def are_dense(months: set[str]) -> bool:
    numbers = [12 * int(each[:4]) + int(each[5:]) for each in months]
    return max(numbers) - min(numbers) < 2 * len(numbers)


def sales_by_day(row: Row) -> list[Row]:
    """A month's sales, spread evenly. Whole units stay whole, or the item would be taken for one that is weighed."""
    if not is_month(row):
        return [row]
    days = days_of(row["date"])
    parts = {name: _evenly(row[name], len(days)) for name in ("quantity", "emergency") if name in row}
    return [row | {"date": str(day)} | {name: each[at] for name, each in parts.items()} for at, day in enumerate(days)]


def _evenly(total: float, count: int) -> list[float]:
    decimals = 0 if float(total).is_integer() else max(MOST_DECIMALS, -Decimal(f"{total:.3g}").adjusted() + 2)
    running = [round(total * day / count, decimals) for day in range(count)]
    return [round(later - earlier, decimals + 6) + 0.0 for earlier, later in pairwise([*running, total])]
