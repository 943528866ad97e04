"""Alerts about syncs: one that failed, and rows that have left their query. A lasting problem is raised once."""

import shlex
import uuid
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from restock_connectors.folder.config import read_config
from restock_connectors.schema import events
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import Command, write_if
from restock_connectors.server.connection import Client
from restock_connectors.state import read
from restock_connectors.state.draft import State, Stored
from restock_connectors.sync.sent_rows import Source
from restock_connectors.sync.vanished import Vanished
from restock_planner.common.formatting import counted, some_of
from restock_planner.context.decisions import Severity, alert
from restock_worker.runtime.clock import business_date

MOST_NAMED = 100
ENDINGS = {
    "supply": "Each is closed at what was received, and the next plan orders again if the need remains. If the goods "
    "did arrive, send their receipts or a count.",
    "customer_orders": "Each is closed at what was shipped.",
    "demand": "Each now counts as no sale.",
    "receipts": "Each now counts as nothing received.",
    "items": "Each is now inactive, and gets no orders.",
    "stocking": "The level, limits and costs of each no longer apply.",
    "promotions": "Each is ended or withdrawn.",
    "disruptions": "Each is ended or withdrawn.",
}


class SyncAlerts:
    """The alerts of one sync that succeeds. The earlier problems that it does not have again are over."""

    def __init__(self, state: State, source: str) -> None:
        self._state, self._source, self._commands = state, source, list[Command]()
        self._over = {name for name in state.all_fields(keys.SYNC_PROBLEMS) if name.startswith(f"{source} ")}

    def of_vanished(self, table: str, vanished: Vanished, path: Path, *, is_empty: bool) -> list[str]:
        """Return the words for whoever runs the sync."""
        query, is_order = f"sql.{table}", table in ("supply", "customer_orders")
        rows = vanished.ended or vanished.kept or vanished.held
        if not rows or (vanished.is_routine and not is_order):
            return []
        names = _names(table, islice(rows, MOST_NAMED))
        what = counted(len(rows), "open order" if is_order else "row")
        shown = some_of(names) if len(rows) <= MOST_NAMED else f"{', '.join(names[:3])} and {len(rows) - 3:,} more"
        reason = f"{query} no longer returns {what}: {shown}."
        severity: Severity = "warning"
        facts = {"table": table, "count": len(rows), "rows": names}
        if vanished.held:
            cause = "It returns no rows at all" if is_empty else "That is so many"
            reason += (
                f" {cause}{', so' if is_empty else ' that'} the query may be broken, and they still count. Correct "
                f"it, or if they are really gone, run: restock sync {shlex.quote(str(path))} --accept {table}"
            )
            subject = f"{self._source} {table}"
            self._commands.append(("HSET", keys.SYNC_PROBLEMS, subject, reason))
            if subject in self._over:
                self._over.remove(subject)
                return [reason]
            action, severity = "held", "critical"
        elif vanished.kept:
            action = "kept"
            reason += f" A row of {table} cannot be deleted, so each still counts. Return it with the right values."
        else:
            action, severity = "ended", "info" if vanished.is_routine else severity
            reason += f" {ENDINGS.get(table, 'Each is withdrawn.')}"
        self._commands.append(_publish(self._state, "vanished_rows", severity, reason, action=action, **facts))
        return [reason]

    def commands(self) -> list[Command]:
        return [*self._commands, *(("HDEL", keys.SYNC_PROBLEMS, name) for name in self._over)]


def report_failure(client: Client, path: Path, why: str) -> None:
    state, sql = Stored(client), read_config(path).sql
    subject, tables = f"{Source.of(state, path, sql).name} failed", list(sql.queries) if sql else []
    reason = (
        "A sync failed, so plans go without the database's latest rows. "
        f"{why.splitlines()[0].rstrip('.')}. Once that is fixed, run: restock sync {shlex.quote(str(path))}"
    )
    note: Command = ("HSET", keys.SYNC_PROBLEMS, subject, reason)
    raised = _publish(state, "stale_data", "critical", reason, tables=tables)
    if not write_if(client, [(keys.SYNC_PROBLEMS, subject, None)], [note, raised]):
        client.execute_command(*note)


def _names(table: str, rows: Iterable[Row]) -> list[str]:
    return [" ".join(str(row[column]) for column in TABLES[table].key if column in row) for row in rows]


def _publish(state: State, kind: str, severity: Severity, reason: str, **facts: object) -> Command:
    decision = alert(
        business_date(datetime.now(UTC), read.settings_in(state)), uuid.uuid4(), kind, severity, reason, **facts
    )
    event = events.decision_event(decision, events.NO_PLAN, read.source_of(state))
    return "XADD", streams.DECISIONS, "*", "event", events.encode(event)
