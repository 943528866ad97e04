"""Sends a planner's decisions to release or reject held orders, for the command line and the console."""

import json
import time
from dataclasses import dataclass

from restock.agent import control
from restock_connectors.schema import events
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys, streams
from restock_connectors.server.connection import Client
from restock_connectors.state import approvals, pause, read
from restock_connectors.state.draft import Snapshot, State, Stored
from restock_planner.model.proposals import Proposal


@dataclass(frozen=True)
class HeldPurchaseOrder:
    id: str
    lines: list[Proposal]
    minimum: float

    @property
    def value(self) -> float | None:
        """With the quantities that a planner has changed."""
        values = [each.value * each.pending / each.quantity for each in self.lines if each.value is not None]
        return sum(values) if len(values) == len(self.lines) else None


def held_purchase_orders(state: State, proposals: list[Proposal]) -> list[HeldPurchaseOrder]:
    """Those with more than one line, since a single proposal is decided by its own id."""
    minimums = {name: each.min_order_value for name, each in read.suppliers_in(state).items()}
    return [
        HeldPurchaseOrder(name, lines, minimums.get(lines[0].supplier, 0.0))
        for name, lines in approvals.by_purchase_order(proposals).items()
        if len(lines) > 1
    ]


def unmet_terms_since(client: Client, entry_id: str) -> list[str]:
    """What the agent has said, after this entry of the decisions stream, of released orders that break their terms."""
    texts = (fields.get(b"event", b"") for _, fields in client.xrange(streams.DECISIONS, f"({entry_id}"))
    found = (json.loads(text)["data"] for text in texts if b'"kind":"terms_not_met"' in text)
    return [data["reason"] for data in found]


def ordered_as(client: Client, entry_id: str, proposals: set[str]) -> list[str]:
    """The purchase orders on which these proposals have gone out, after this entry of the decisions stream."""
    texts = (fields.get(b"event", b"") for _, fields in client.xrange(streams.DECISIONS, f"({entry_id}"))
    found = (json.loads(text)["data"] for text in texts if b'"type":"restock.order"' in text)
    return sorted({data["purchase_order"] for data in found if data.get("proposal") in proposals})


def send_approvals(client: Client, rows: list[Row], source: str, seconds: float = float("inf")) -> bool:
    """Send all the rows or none. Return whether the agent has applied them; if not, they stay queued."""
    event, state = events.new_event(events.APPROVAL, rows, source=source), Snapshot(client)
    names = [row["proposal"] for row in approvals.line_by_line(state, events.approvals_of(event))]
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
