"""When a plan is due, across time zones, summer time and downtime."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from restock_connectors.schema.settings import layered
from restock_worker.runtime.clock import plan_due

NOON = datetime(2026, 3, 4, 12, tzinfo=UTC)
LONG_AGO = NOON - timedelta(days=400)


def due(now=NOON, first_start=LONG_AGO, asked=None, latest=None, is_starting=True, **settings):
    return plan_due(
        now, layered(settings), first_start=first_start, asked=asked, latest=latest, is_starting=is_starting
    )


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "America/Havana", "Australia/Lord_Howe"])
@pytest.mark.parametrize("time", ["00:00", "00:30", "02:30", "23:30"])
def test_every_date_of_a_year_gets_one_plan_whatever_summer_time_does(zone, time):
    asked, now = [None], datetime(2026, 1, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    while asked[-1] != date(2026, 12, 31):
        if day := due(now, asked=asked[-1], is_starting=False, timezone=zone, schedule=time):
            asked.append(day)
        now += timedelta(minutes=30)
    assert asked[1:] == [date(2026, 1, 1) + timedelta(days=offset) for offset in range(365)]


def test_a_new_store_has_nothing_to_catch_up_on():
    assert due(first_start=NOON - timedelta(minutes=1)) is None


def test_downtime_is_caught_up_with_one_plan_for_today():
    assert due(asked=date(2026, 2, 20), latest=date(2026, 2, 20)) == date(2026, 3, 4)
    assert due(asked=date(2026, 3, 4), latest=date(2026, 3, 4)) is None


def test_nothing_is_asked_early_or_when_off_or_behind_the_latest_plan():
    assert due(schedule="12:01") is due(schedule="off") is due(latest=date(2026, 3, 5)) is None


def test_a_weekly_plan_is_dated_on_the_first_day_of_its_week():
    assert due(period="week") == date(2026, 3, 2)
    assert due(period="week", week_start="sun") == date(2026, 3, 1)
    assert due(period="week", asked=date(2026, 3, 2)) is None
