"""Business dates and the moments at which their plans are due."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from restock_connectors.schema.settings import Settings
from restock_planner.model.sourcing import WEEKDAYS


def business_date(now: datetime, settings: Settings) -> date:
    """Today where the planner lives; with weekly periods, the first day of this week."""
    today = now.astimezone(ZoneInfo(settings["timezone"])).date()
    return first_of_period(today, settings | {"week_start": settings["week_start"] or "mon"})


def first_of_period(day: date, settings: Settings) -> date:
    """A week is planned under its first day. If no setting or data gives that day, the first plan sets it."""
    if settings["period"] == "week" and settings["week_start"]:
        return day - timedelta(days=(day.weekday() - WEEKDAYS.index(settings["week_start"])) % 7)
    return day


def period_of(settings: Settings) -> timedelta:
    return timedelta(days=7 if settings["period"] == "week" else 1)


def due_at(day: date, settings: Settings) -> datetime:
    """When the day's plan is due.

    A time that summer time skips falls an hour later, and a repeated time counts the first time.
    """
    local = datetime.combine(day, time.fromisoformat(settings["schedule"]), ZoneInfo(settings["timezone"]))
    return local.astimezone(UTC)


def plan_due(
    now: datetime,
    settings: Settings,
    *,
    first_start: datetime,
    asked: date | None,
    latest: date | None,
    is_starting: bool,
) -> date | None:
    """The date to ask a plan for now, if any.

    `asked` is the last date that the schedule asked for, and `latest` that of the latest plan of any kind.
    Only the current date is caught up: orders dated in the past would promise deliveries that cannot come.
    """
    if settings["schedule"] == "off":
        return None
    day = business_date(now, settings)
    due = due_at(day, settings)
    if now < due or (asked and asked >= day) or (latest and latest > day):
        return None
    return day if due >= first_start or (is_starting and latest and latest < day) else None
