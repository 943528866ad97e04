"""The running scheduler asks for each plan once."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.support.agent import wait_for
from tests.support.data import of_kind, ordered, shop, write_folder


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
