"""The user's `forecast` rows, as the planner takes them."""

import math
from datetime import date, timedelta

from restock_connectors.schema import months
from restock_connectors.schema.tables import Row
from restock_planner.model.transactions import GivenForecast


def from_months(rows: list[Row], period_days: int) -> list[GivenForecast]:
    """A row for each day of the monthly `rows`, except in the periods that have a dated row of their own."""
    if not (monthly := [row for row in rows if months.is_month(row)]):
        return []
    starts = [(row["location"], date.fromisoformat(row["date"])) for row in rows if len(row.get("date", "")) > 7]
    taken = {
        (name, day + timedelta(step)) for name, day in starts if day.year < date.max.year for step in range(period_days)
    }
    daily = []
    for row in monthly:
        days, name = months.days_of(row["date"]), row["location"]
        mean, sd = row["mean"] / len(days), row["sd"] / math.sqrt(len(days)) if "sd" in row else None
        daily += [GivenForecast(name, mean, sd, day, is_monthly=True) for day in days if (name, day) not in taken]
    return daily
