"""`restock pause` and `restock resume`."""

from datetime import UTC, datetime

from restock.cli import terminal
from restock.cli.any_server import running_server
from restock_connectors.schema import settings
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.server.address import Address
from restock_connectors.state import later_orders
from restock_connectors.state import pause as stored_pause
from restock_connectors.state.draft import Stored
from restock_planner.common.formatting import counted, some_of
from restock_worker.services.overdue_plan import overdue_plan
from restock_worker.services.plan_request import due_request


def pause(flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    with running_server(Address.from_environment()) as client:
        stored_pause.pause(client)
        is_planning = bool(client.exists(keys.PLAN))
    if as_json:
        terminal.print_json({"paused": True, "planning": is_planning})
        return
    terminal.say("Scheduled and urgent plans are paused. Events still apply, and restock replan still works.")
    if is_planning:
        terminal.warn("A plan was already under way. It will finish, and publish its decisions.")
    terminal.say("To go on, run: restock resume", "dim")


def resume(flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    with running_server(Address.from_environment()) as client:
        state = Stored(client)
        was_paused, unreported = stored_pause.is_paused(state), later_orders.unreported(state)
        # In the same step, or an urgent plan that has waited could come first, with the old date.
        now = datetime.now(UTC)
        missed = due_request(state, now, is_starting=bool(overdue_plan(client, now))) if was_paused else []
        stored_pause.resume(client, missed)
    warn_of_unreported(unreported)
    if as_json:
        terminal.print_json({"paused": False, "was_paused": was_paused, "later_orders": unreported})
    elif was_paused:
        terminal.say("Planning goes on." + " The scheduled plan for today is made now." * bool(missed))
    else:
        terminal.say("The agent was not paused.")


def warn_of_unreported(unreported: list[Row]) -> None:
    if unreported:
        terminal.warn(
            f"The agent still knows nothing of {counted(len(unreported), 'decision')} that the restore discarded: "
            f"{some_of([row['id'] for row in unreported])}. It will order or move those goods again if they are needed."
        )
