"""Urgent alerts. While a plan holds up the events stream, a closure that waits there gets its alert at once.

Only the alert jumps the queue. The event is applied in its turn, so no plan depends on when the event arrived.
"""

import time
from contextlib import suppress

from restock_connectors.schema import events
from restock_connectors.schema.events import Event
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import write_if
from restock_connectors.server.connection import Client
from restock_connectors.state import duplicates, plans
from restock_connectors.state.draft import Draft, Snapshot, field
from restock_connectors.state.plans import OpenPlan
from restock_planner.common.errors import BadInput
from restock_worker.intake import handlers
from restock_worker.intake.plan_start import early_closure_alerts

GRACE_SECONDS = 0.3  # if the plan ends within this time, the alert can wait for it
DISRUPTIONS = "restock.disruptions"


class UrgentAlerts:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._plan: OpenPlan | None = None

    def check(self, plan: OpenPlan) -> None:
        if plan != self._plan:
            self._plan, self._since, self._is_done = plan, time.monotonic(), False
            self._cursor = streams.applied(self._client)
        deadline = time.monotonic() + GRACE_SECONDS
        while not self._is_done and self._since + GRACE_SECONDS < time.monotonic() < deadline:
            if not (entries := streams.read_after(self._client, streams.EVENTS, self._cursor)):
                return
            closures, is_done = self._closures_in(entries, plan)
            if closures and not self._announce(plan, closures):
                return
            self._cursor, self._is_done = entries[-1].id, is_done

    def _closures_in(self, entries: list[streams.Entry], plan: OpenPlan) -> tuple[list[tuple[str, Event]], bool]:
        """The closure events, and whether a request for a later plan was reached.

        Events after that belong to that plan.
        """
        closures = []
        for entry in entries:
            text = entry.fields.get(b"event", b"")
            if b"disruptions" in text or b"replan" in text:
                with suppress(BadInput):  # it is rejected in its turn
                    event = events.parse(entry.fields)
                    if event["type"] == DISRUPTIONS and not event.get(events.MORE_TO_COME):
                        closures.append((entry.id, event))
                    elif event["type"] == events.REPLAN and events.replan_of(event).date > plan.date:
                        return closures, True
        return closures, False

    def _announce(self, plan: OpenPlan, closures: list[tuple[str, Event]]) -> bool:
        state = Snapshot(self._client)
        until = field(state, keys.META, "heard")
        future, draft = Draft(state), Draft(state)
        seen = duplicates.DuplicateFilter(self._client, [event for _, event in closures])
        for entry_id, event in closures:
            if streams.parse_id(entry_id) > streams.parse_id(until or "0-0") and not seen.is_duplicate(event):
                with suppress(BadInput):
                    rows = events.rows_of(event, events.table_of(event))
                    handlers.apply(future, event)
                    seen.remember(event, entry_id)
                    for row in rows:
                        draft.put(keys.EARLY_ALERTS, row["id"], entry_id)
                    draft.put(keys.META, "heard", entry_id)
        announced = {name for name, entry in draft.all_fields(keys.EARLY_ALERTS).items() if _is_after(entry, until)}
        alerts = early_closure_alerts(future, draft, plan, announced)
        conditions = [plan.still_open, (keys.META, "heard", until)]
        return write_if(self._client, conditions, [*draft.commands(), *plans.publish_commands(plan, alerts)])


def _is_after(entry_id: bytes, until: str | None) -> bool:
    return streams.parse_id(entry_id.decode()) > streams.parse_id(until or "0-0")
