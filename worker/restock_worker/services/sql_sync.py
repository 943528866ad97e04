"""A sync: read a folder's queries, and send what differs from the last sync.

The events, the alerts and the record of what was sent are stored in one transaction, and only if no other sync has
stored its own since this one began to read. So a sync can be killed at any moment, and older rows never replace newer.
"""

import time
import uuid
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from itertools import chain
from pathlib import Path

import redis
from pydantic_core import to_json

from restock_connectors.files import discovery
from restock_connectors.folder import warnings
from restock_connectors.folder.config import read_config
from restock_connectors.folder.planning_folder import Folder, FolderScan, Warn, load_events
from restock_connectors.folder.references import check_references, rehearse
from restock_connectors.folder.sql_tables import queried_tables
from restock_connectors.schema.columns import Rows
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.sheet import Sheet
from restock_connectors.schema.tables import TABLES
from restock_connectors.schema.validation import refuse
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import Command
from restock_connectors.server.connection import Client
from restock_connectors.state import read
from restock_connectors.state.draft import Snapshot, State, Stored
from restock_connectors.sync.difference import Difference
from restock_connectors.sync.sent_rows import Source
from restock_connectors.sync.vanished import Judge, with_whole_first_day
from restock_planner.common.errors import BadInput, Unavailable
from restock_planner.common.formatting import some_of
from restock_worker.runtime.clock import business_date
from restock_worker.services.sync_alerts import SyncAlerts

SOURCE = "restock/sync"
MOST_READINGS = 20


@dataclass
class Synced:
    tables: dict[str, dict[str, int]] = field(default_factory=dict)  # each with its counts of rows
    entries: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


class Sync:
    def __init__(self, client: Client, path: Path, warn: Warn, overrides: Settings) -> None:
        self._client, self._path, self._warn, self._overrides = client, path, warn, overrides
        self._version: bytes | None = None
        self._read: Folder | None = None
        self._warned: set[str] = set()

    def read(self, files: Folder | None = None) -> Folder:
        """The queries' tables. They are checked together with `files`, and against what the agent has."""
        self._read, self._version = None, self._client.hget(keys.SYNC, "version")
        config, state = read_config(self._path), Stored(self._client)
        found = discovery.find(self._path, options := config.options(self._overrides, read.settings_in(state)))
        refuse(config.problems)
        if not config.has_queries:
            raise BadInput(f"{self._path} has no SQL source. Add one to its restock.toml, like [sql.demand].")
        unloaded = [name for name in found.files if name not in state.all_fields(keys.FEEDS)]
        if unloaded and not files and streams.is_applied(self._client, streams.last_id(self._client, streams.EVENTS)):
            self._warn_once(
                f"The agent has no rows of {some_of(unloaded)}, and a sync sends no files. To send them, run: "
                f"restock load {self._path}"
            )
        own = discovery.FoundFiles(found.files, [], [], [])
        queried, own.files = queried_tables(config.sql, own, options), {}
        folder = FolderScan.of(own, options, {}, queried).accepted(self._warn_once)
        whole = Folder((files.sheets if files else {}) | folder.sheets)
        check_references(whole, {name: read.table_rows(state, name) for name in ("suppliers", "locations")})
        if files:  # their own warnings have been given, but not those about them and the queries together
            self._warned.update(warnings.across_tables(files.sheets, own.tables))
            for warning in warnings.across_tables(whole.sheets, own.tables):
                self._warn_once(warning)
            for warning in warnings.never_ordered(whole.sheets) if "items" in whole.sheets else ():
                self._warn_once(warning)
        self._read = folder
        return folder

    def send(self, files: Folder | None = None, *, resend: bool = False, accepted: Collection[str] = ()) -> Synced:
        """Send `files` too, in the same step. `accepted` names the tables whose vanished rows are really gone."""
        for _ in range(MOST_READINGS):
            folder, self._read = self._read or self.read(files), None
            if synced := self._try(folder, files or Folder(), resend, accepted):
                for notice in synced.notices:
                    self._warn(notice)
                return synced
        raise Unavailable("Other syncs kept overtaking this one, so it sent nothing. Run fewer at a time.")

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            self._warn(warning)

    def _try(self, folder: Folder, files: Folder, resend: bool, accepted: Collection[str]) -> Synced | None:
        state, stored, synced = Snapshot(self._client), Stored(self._client), Synced()
        source = Source.of(state, self._path, read_config(self._path).sql)
        tables = {}
        for name, rows in folder.tables():
            before = source.rows(stored, name)
            if name == "demand" and rows:
                rows = self._whole_days(source, before, rows, is_accepted=name in accepted)
            tables[name] = Difference.of(TABLES[name], before, rows)
        today = business_date(datetime.now(UTC), read.settings_in(state))
        judge, alerts = Judge(state, tables, _last_day(state, folder, today), today), SyncAlerts(state, source.name)
        changes, commands = dict(files.sheets), [source.store()]
        for name, table in tables.items():
            vanished, sent = judge.vanished(name, is_accepted=name in accepted), table.now if resend else table.changed
            changes[name] = Sheet(sent.followed_by(Rows.of(vanished.ended)) if vanished.ended else sent, str)
            if table.is_changed.any() or len(table.vanished) > len(vanished.held):
                commands += source.store_rows(name, table.now.followed_by(vanished.held))
            synced.notices += alerts.of_vanished(name, vanished, self._path, is_empty=not table.now)
            counts = {"rows": table.now, "sent": sent, "ended": vanished.ended, "held": vanished.held}
            synced.tables[name] = {what: len(rows) for what, rows in counts.items()}
        del tables, judge
        # What the intake would reject would count as sent, and take other rows with it.
        rehearse(batch := Folder(changes, files.settings), state)
        texts = (to_json(event | {"source": SOURCE}) for event in load_events(batch))  # far quicker than json
        entries = self._commit(texts, [*commands, *alerts.commands()])
        return None if entries is None else Synced(synced.tables, entries, synced.notices)

    def _whole_days(self, source: Source, before: Rows, now: Rows, *, is_accepted: bool) -> Rows:
        first = min(now.column("date").used())
        source.first_sale = min(source.first_sale or first, first)
        if first == source.first_sale or is_accepted or (whole := with_whole_first_day(before, now)) is now:
            return now
        self._warn_once(
            f"sql.demand returns less for its first date, {first}, than it did. It seems to start in the middle of "
            "that day, so the earlier figures stand. Start it at midnight. If the new figures are right, run: "
            f"restock sync {self._path} --accept demand"
        )
        return whole

    def _commit(self, texts: Iterable[bytes], commands: list[Command]) -> list[str] | None:
        """Return the events' entry ids, or `None` if another sync or a restore came first."""
        while self._client.exists(keys.INTAKE_PAUSE):  # a backup must have both the events and their record, or neither
            time.sleep(0.2)
        with self._client.pipeline() as transaction:
            transaction.watch(keys.SYNC, keys.INTAKE_PAUSE)
            if transaction.hget(keys.SYNC, "version") != self._version or transaction.exists(keys.INTAKE_PAUSE):
                return None
            transaction.multi()
            for text in texts:
                transaction.xadd(streams.EVENTS, {"event": text})
            count = len(transaction)
            for command in chain(commands, [("HSET", keys.SYNC, "version", uuid.uuid4().hex)]):
                transaction.execute_command(*command)
            try:
                return [entry_id.decode() for entry_id in transaction.execute()[:count]]
            except redis.WatchError:  # redis-py also raises this for a lost answer; reading again settles both
                return None


def _last_day(state: State, folder: Folder, today: date) -> date | None:
    dates = (day for name in ("stock", "demand") for day in folder.rows(name).column("date").used())
    reported = max((day for day in dates if day <= str(today)), default=None)
    return max(filter(None, [read.latest_plan(state), reported and date.fromisoformat(reported[:10])]), default=None)
