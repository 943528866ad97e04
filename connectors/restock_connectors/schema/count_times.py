"""The day whose closing stock a count is, where its date has a time of day."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from restock_connectors.schema.settings import Settings
from restock_connectors.schema.tables import Row
from restock_planner.model.sourcing import WEEKDAYS

NOON = time(12)


def has_time(row: Row) -> bool:
    return "T" in row["date"]


def dated_by_close(row: Row, settings: Settings) -> Row:
    if not has_time(row):
        return row
    return row | {"date": str(closing_day(local_time(datetime.fromisoformat(row["date"]), settings), settings))}


def local_time(moment: datetime, settings: Settings) -> datetime:
    """Midnight is how an export writes a plain date, whatever zone it adds."""
    if moment.tzinfo and moment.time() != time():
        moment = moment.astimezone(ZoneInfo(settings["timezone"]))
    return moment.replace(tzinfo=None)


def closing_day(local: datetime, settings: Settings) -> date:
    """A count before noon is nearer to the last close than to the next."""
    if not time() < local.time() < NOON:
        return local.date()
    before = local.date() - timedelta(1)
    # A count dated on a week's first day would include that whole week.
    closes_week = settings["period"] == "week" and WEEKDAYS[before.weekday()] == (settings["week_start"] or "mon")
    return local.date() if closes_week else before
