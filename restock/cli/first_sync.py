"""The sync with which `restock up` starts."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from restock.cli import terminal
from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema.settings import Settings
from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.sql.config import OUTBOX_GROUP, Sql
from restock_planner.common.errors import BadInput, RestockError

log = logging.getLogger(__name__)


@contextmanager
def first_sync(client: Client, path: Path, sql: Sql | None, files: Folder, overrides: Settings) -> Iterator[Folder]:
    """Yields the queries' tables, and sends what is new in them afterwards.

    An agent that restarts unattended must come up whatever state the database is in. So a failure is an alert, unless
    it is a mistake in a folder that has never been synced.
    """
    client.hdel(keys.SYNC_PROBLEMS, OUTBOX_GROUP)  # its writer will say so again
    if not sql:
        client.delete(keys.SYNC_PROBLEMS)
        yield Folder()
        return
    from restock_connectors.sql.database import Database
    from restock_worker.services.sql_sync import Sync
    from restock_worker.services.sync_alerts import report_failure

    def fail(error: RestockError) -> None:
        if isinstance(error, BadInput) and not client.exists(keys.SYNC):
            raise error
        log.error("The sync failed, so the agent starts without it. %s", error)
        report_failure(client, path, str(error))

    for is_outbox in [False] * bool(sql.queries) + [True] * bool(sql.outbox):
        Database(sql, is_outbox=is_outbox)  # refuses a missing address or driver, which no later sync could cure
    job, queried = Sync(client, path, terminal.warn, overrides), None
    try:
        queried = job.read(files) if sql.queries else None
    except RestockError as error:
        fail(error)
    yield queried or Folder()
    try:
        if queried:
            job.send()
    except RestockError as error:
        fail(error)
