"""Preparing a store on a server that has no agent."""

from restock_connectors.schema import events
from restock_connectors.server.atomic import write_if
from restock_connectors.state import plans
from restock_connectors.state.draft import Draft, Stored
from restock_worker.intake import handlers
from tests.support.agent import envelope
from tests.support.data import MONDAY, shop


def open_plan(client):
    draft = Draft(Stored(client))
    for name, rows in shop(level=10).items():
        handlers.apply(draft, envelope(name, rows))
    plan = plans.start(draft, events.Replan(MONDAY, {}), "ask", plans.Batch(["A"], []))
    write_if(client, [], draft.commands())
    return plan
