"""`restock sync`: send what is new in a folder's SQL sources."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import redis

from restock.agent import control
from restock.cli import terminal
from restock_connectors.folder.config import read_config
from restock_connectors.schema import settings
from restock_connectors.schema.validation import table_named
from restock_connectors.server import connection, keys
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput, RestockError, Unavailable
from restock_planner.common.formatting import counted
from restock_worker.services.sql_sync import Sync, Synced
from restock_worker.services.sync_alerts import report_failure

PAUSE_SECONDS = 5
HEADINGS = {"rows": "Rows", "sent": "New or changed", "ended": "Ended", "held": "Held"}


def sync(
    path: Path, resend: bool, accepted: list[str], attempts: int, waits: bool, flags: list[str], as_json: bool
) -> None:
    overrides, accepted = settings.from_flags(flags), [table_named(name).name for name in accepted]
    if not path.is_dir():
        raise BadInput(f"{path} is not a folder. Name the one whose restock.toml has the queries.")
    if not (config := read_config(path)).problems and not config.has_queries:
        raise BadInput(f"{path} has no SQL source. Add one to its restock.toml, like [sql.demand].")
    with terminal.progress() as bars:
        task = bars.add_task("Reading the database", total=None)
        client = control.connect_when_up(Address.from_environment())
        started_with = {name: json.loads(value) for name, value in Stored(client).all_fields(keys.OVERRIDES).items()}
        try:
            synced = _attempt(Sync(client, path, terminal.warn, started_with | overrides), resend, accepted, attempts)
        except RestockError as error:
            report_failure(client, path, str(error))
            if as_json:
                terminal.print_json({"error": str(error)})
            raise
        bars.update(task, description="Loading", total=len(synced.entries))
        applied = waits and _wait(client, synced.entries, lambda done: bars.update(task, completed=done))
    if as_json:
        terminal.print_json({"tables": synced.tables, "events": len(synced.entries), "applied": applied})
        return
    rows = ([name, *(f"{counts[each]:,}" for each in HEADINGS)] for name, counts in synced.tables.items())
    terminal.show_table("", ["Table", *HEADINGS.values()], rows, numbers=list(HEADINGS.values()))
    sent = f"Sent as {counted(len(synced.entries), 'event')}. {control.outcome(applied)}"
    terminal.say(sent if synced.entries else "Nothing was sent.")


def _attempt(job: Sync, resend: bool, accepted: list[str], attempts: int) -> Synced:
    for _ in range(attempts - 1):
        with suppress(Unavailable, redis.RedisError):
            return job.send(resend=resend, accepted=accepted)
        time.sleep(PAUSE_SECONDS)
    return job.send(resend=resend, accepted=accepted)


def _wait(client: Client, sent: list[str], on_wait: Callable[[int], None]) -> bool:
    applied = control.wait_until_applied(client, sent, on_wait)
    with suppress(*connection.LOST):  # the events are already sent, even if the server has since gone
        control.raise_if_rejected(client, sent)
    return applied
