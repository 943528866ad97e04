"""The schedule's request for a plan."""

from datetime import date, datetime

from restock_connectors.schema import events
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import Command
from restock_connectors.state import read
from restock_connectors.state.draft import State, field
from restock_worker.runtime.clock import plan_due


def due_date(state: State, now: datetime, *, is_starting: bool) -> date | None:
    asked, first_start = (field(state, keys.SCHEDULE, name) for name in ("asked", "first_start"))
    return plan_due(
        now,
        read.settings_in(state),
        first_start=datetime.fromisoformat(first_start) if first_start else now,
        asked=date.fromisoformat(asked) if asked else None,
        latest=read.latest_plan(state),
        is_starting=is_starting,
    )


def due_request(state: State, now: datetime, *, is_starting: bool) -> list[Command]:
    """The commands that ask for the plan that is due, if one is. A second request for a date is a duplicate."""
    if (day := due_date(state, now, is_starting=is_starting)) is None:
        return []
    ask = events.new_event(events.REPLAN, {"date": str(day)}, source=events.SCHEDULER, event_id=f"schedule-{day}")
    return [("HSET", keys.SCHEDULE, "asked", str(day)), ("XADD", streams.EVENTS, "*", "event", events.encode(ask))]
