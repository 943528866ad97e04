"""Whether a scheduled plan has not been made, and why."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from restock_connectors.schema.settings import Settings
from restock_connectors.server import keys, liveness
from restock_connectors.server.connection import Client
from restock_connectors.state import pause, read
from restock_connectors.state.draft import Snapshot, field
from restock_worker.runtime.clock import business_date, due_at, period_of

RESTART = timedelta(seconds=10)  # a service that is missing may be back by then
RECENT_PERIODS = 7  # a latest plan that is older is taken for a replay of old data


class Overdue(NamedTuple):
    day: date
    reason: str


def overdue_plan(client: Client, now: datetime) -> Overdue | None:
    """A plan is overdue after `overdue.plan` minutes, or at once if it is plain that it cannot be made."""
    state = Snapshot(client)
    settings, latest = read.settings_in(state), read.latest_plan(state)
    if settings["schedule"] == "off":
        return None
    today, period = business_date(now, settings), period_of(settings)
    if latest and latest > today + period:
        return Overdue(
            today,
            f"The latest plan is dated {latest}, so no scheduled plan is made before then. If that date was a "
            "mistake, go back to today with: restock replan",
        )
    day = today if now >= due_at(today, settings) else today - period
    late = now - due_at(day, settings)
    is_made = latest and latest >= day and not (latest == day and field(state, keys.PLAN, "is_first_of_date"))
    if is_made or late < RESTART:
        return None
    started = field(state, keys.SCHEDULE, "first_start")
    was_expected = started and due_at(day, settings) >= datetime.fromisoformat(started)
    if not (was_expected or (latest and latest >= day - RECENT_PERIODS * period)):
        return None
    why = pause.in_words(state) or _missing_services(client, is_asked=_is_asked(state, day, latest))
    if not why and (not was_expected or late < timedelta(minutes=settings["overdue.plan"])):
        return None
    return Overdue(day, f"{_what_is_late(day, settings)} {why or _no_known_cause(client)}")


def _is_asked(state: Snapshot, day: date, latest: date | None) -> bool:
    return latest == day or (field(state, keys.SCHEDULE, "asked") or "") >= str(day)


def _what_is_late(day: date, settings: Settings) -> str:
    return f"The plan for {day} was due at {settings['schedule']}, {settings['timezone']}, and has not been made."


def _missing_services(client: Client, *, is_asked: bool) -> str:
    services = liveness.roll_call(client, 2.0)
    needed = ("intake", "worker") if is_asked else ("scheduler", "intake", "worker")
    if absent := [role for role in needed if all(service.role != role for service in services)]:
        commands = " and ".join(f"restock {role}" for role in absent)
        return f"No {' and no '.join(absent)} is running. Start the agent with restock up, or run: {commands}"
    return next((service.trouble for service in services if service.trouble), "")


def _no_known_cause(client: Client) -> str:
    if batches := client.hlen(keys.BATCHES):
        return f"A plan is still running, with {batches:,} of its batches left. Add workers, or raise overdue.plan."
    return "See restock rejected and the logs for why, and ask for it with: restock replan"
