"""A shop in real time, for the tests of the schedule."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.support.data import MONDAY, count, shop

# Its clock is near noon, so the date does not change during a test.
ZONE = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
TODAY = datetime.now(ZoneInfo(ZONE)).date()
NOW = (TODAY - MONDAY).days  # as an offset for `tests.support.data`
LATER_TODAY = {"timezone": ZONE, "schedule": "23:59"}


def live_shop(**more):
    return shop(level=10, stock=[count("shop", 0, NOW - 2)], **more)


def due_in(seconds):
    """Settings by which today's plan is due in that many seconds."""
    return {"timezone": ZONE, "schedule": f"{datetime.now(ZoneInfo(ZONE)) + timedelta(seconds=seconds):%H:%M:%S}"}


def as_if_started_yesterday(agent):
    """A new store has no plan to catch up on."""
    agent.redis.hset("restock:state:schedule", "first_start", (datetime.now(UTC) - timedelta(days=1)).isoformat())
