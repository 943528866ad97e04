"""`restock replan`: ask the running agent for a plan, and print it."""

from datetime import UTC, datetime

from restock.agent import control
from restock.cli import decision_tables, terminal
from restock.cli.pause import warn_of_unreported
from restock_connectors.schema import events, settings
from restock_connectors.server import streams
from restock_connectors.server.address import Address
from restock_connectors.state import later_orders, read
from restock_connectors.state.draft import Stored
from restock_worker.runtime.clock import business_date


def replan(date: str | None, flags: list[str], as_json: bool, brief: bool) -> None:
    day, overrides = None if date is None else events.plan_date(date, "--date"), settings.from_flags(flags)
    with terminal.progress() as bars:
        task, batches = bars.add_task("Waiting for the agent", total=None), 0

        def on_wait(left: int) -> None:
            nonlocal batches
            if batches := max(batches, left):
                bars.update(task, description="Planning", total=batches, completed=batches - left)

        client = control.connect_when_up(Address.from_environment())
        if day is None or later_orders.unreported(Stored(client)):  # waiting events may change either
            control.wait_until_applied(client, [streams.last_id(client, streams.EVENTS)], lambda done: None)
        day = day or business_date(datetime.now(UTC), read.settings_in(Stored(client), overrides))
        warn_of_unreported(later_orders.unreported(Stored(client)))
        published = control.replan(client, day, overrides, on_wait)
    decision_tables.show_plan(published, as_json=as_json, brief=brief)
