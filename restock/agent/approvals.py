"""Sends a planner's decisions to release or reject held orders, for the command line and the console."""

import time

from restock.agent import control
from restock_connectors.schema import events
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.state import approvals, pause
from restock_connectors.state.draft import Snapshot, Stored


def send_approvals(client: Client, rows: list[Row], source: str, seconds: float = float("inf")) -> bool:
    """Send all the rows or none. Return whether the agent has applied them; if not, they stay queued."""
    event, state = events.new_event(events.APPROVAL, rows, source=source), Snapshot(client)
    names = [row["proposal"] for row in events.approvals_of(event)]
    for key in (keys.PROPOSALS, keys.APPROVAL_NUMBERS):
        state.fields(key, names)
    for name in names:
        approvals.waiting(state, name)
    return send_and_wait(client, event, seconds)


def send_and_wait(client: Client, event: events.Event, seconds: float) -> bool:
    """Send an urgent event. Return whether it was applied, and the plan that it triggers ended, within `seconds`."""
    sent, deadline, monitor = (
        control.send(client, [event]),
        time.monotonic() + seconds,
        control.ServiceMonitor(client, control.PLANNING_SERVICES),
    )
    is_applied = control.wait_until_applied(client, sent, lambda done: None, seconds)
    control.raise_if_rejected(client, sent)
    while is_applied and time.monotonic() < deadline and not monitor.problem():
        with client.pipeline() as pipeline:
            if not any(pipeline.hexists(keys.META, "replan_cause").exists(keys.PLAN).execute()):
                return True
        if pause.is_paused(Stored(client)):
            break
        time.sleep(0.05)
    return False
