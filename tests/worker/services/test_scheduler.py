from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from restock_connectors.schema.settings import layered
from restock_worker.runtime.clock import plan_due
from tests.support.agent import wait_for
from tests.support.data import of_kind, ordered, shop, write_folder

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


def zone_far_from_midnight():
    """Where possible, one whose date is not UTC's."""
    name = "Etc/GMT+12" if datetime.now(UTC).hour < 11 else "Etc/GMT-14"
    return name, ZoneInfo(name)


def test_the_running_scheduler_plans_once_at_the_local_time(new_agent):
    name, zone = zone_far_from_midnight()
    new_agent.up(write_folder(new_agent.home / "folder", shop(level=10), timezone=name))
    second = new_agent.spawn("scheduler")
    soon = datetime.now(zone) + timedelta(seconds=3)
    new_agent.send("settings", {"schedule": f"{soon:%H:%M:%S}"})
    published = new_agent.plan_caused_by(f"schedule-{soon.date()}")
    assert of_kind(published, "order")[0]["date"] == str(soon.date())
    assert datetime.fromisoformat(published[0]["time"]) >= soon.replace(microsecond=0)
    wait_for(lambda: second.pid in [part["pid"] for part in new_agent.status()["parts"]], "the second scheduler")
    new_agent.settle()
    assert len(of_kind(new_agent.decisions(), "plan")) == 1


def test_the_running_scheduler_catches_up_after_downtime_but_not_on_a_new_store(new_agent):
    name, zone = zone_far_from_midnight()
    today = datetime.now(zone).date()
    folder = write_folder(new_agent.home / "folder", shop(level=10), timezone=name, schedule="00:00")
    new_agent.up(folder)
    assert ordered(new_agent.json_lines("replan", "--date", today - timedelta(days=3))) == 10
    new_agent.stop()
    new_agent.up(folder)
    new_agent.plan_caused_by(f"schedule-{today}")
    dates = [data["date"] for data in of_kind(new_agent.decisions(), "plan")]
    assert dates == [str(today - timedelta(days=3)), str(today)]
