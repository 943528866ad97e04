"""Giving verdicts on held orders, from the command line or the console."""

import time

from restock.agent import control as agent
from restock_connectors.schema import events
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.state import approvals
from restock_connectors.state.draft import Snapshot


def judge(client: Client, verdicts: list[Row], source: str, seconds: float = float("inf")) -> bool:
    """All or none. Return whether the agent has carried them out; if not, they wait in the stream."""
    event, state = events.new_event(events.APPROVAL, verdicts, source=source), Snapshot(client)
    names = [row["proposal"] for row in events.verdicts_of(event)]
    for key in (keys.PROPOSALS, keys.VERDICT_NUMBERS):
        state.fields(key, names)
    for name in names:
        approvals.waiting(state, name)
    return send_and_settle(client, event, seconds)


def send_and_settle(client: Client, event: events.Event, seconds: float) -> bool:
    """Wait that long for urgent news to be applied, and for the plan that it sets off."""
    sent, deadline, watch = agent.send(client, [event]), time.monotonic() + seconds, agent.Watch(client, agent.PLANNERS)
    is_applied = agent.wait_until_applied(client, sent, lambda done: None, seconds)
    agent.raise_refusals(client, sent)
    while is_applied and time.monotonic() < deadline and not watch.hindrance():
        with client.pipeline() as look:
            if not any(look.hexists(keys.META, "replan_cause").exists(keys.PLAN).execute()):
                return True
        time.sleep(0.05)
    return False
