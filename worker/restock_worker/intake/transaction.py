"""One transaction of the intake: it applies events, drops duplicates, rejects bad ones, and commits all at once."""

import json
import logging
import uuid
from itertools import groupby
from typing import Any

import redis

from restock_connectors.schema import events, limits, months
from restock_connectors.schema.events import Event
from restock_connectors.schema.fast_validation import are_plain
from restock_connectors.schema.tables import Table
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import Command, write_many_if
from restock_connectors.server.connection import Client
from restock_connectors.server.streams import Entry
from restock_connectors.state import duplicates, pause, plans, read
from restock_connectors.state.draft import Draft, Snapshot, field
from restock_planner.common.errors import BadInput
from restock_worker.intake import handlers
from restock_worker.intake.going_back import go_back_if_ahead
from restock_worker.intake.plan_start import StartedPlan, start_plan

log = logging.getLogger(__name__)


class Transaction:
    def __init__(self, client: Client, state: Snapshot) -> None:
        self._client, self._state, self._draft = client, state, Draft(state)
        self._commands: list[Command] = []
        self._rejected: list[tuple[str, str]] = []
        self._opened: StartedPlan | None = None
        self.applied = field(state, keys.META, "applied") or streams.applied(client)
        if not field(state, keys.META, "source"):  # consumers know a store that has planned without one as "restock"
            is_new = not field(state, keys.META, "plans")
            self._draft.put(keys.META, "source", f"restock/{uuid.uuid4().hex[:8]}" if is_new else "restock")

    def apply(self, entries: list[Entry]) -> None:
        """Apply the entries up to the next request for a plan. An event that was already applied is dropped."""
        parsed = _parsed(entries)
        seen = duplicates.DuplicateFilter(self._client, [event for event in parsed if isinstance(event, dict)])
        self._look_up_receipts(parsed)
        taken = list(zip(entries, parsed, strict=False))
        for table, run in groupby(taken, lambda pair: _table_of_one_row(pair[1])):
            pairs = list(run)
            if table and self._apply_together(table, pairs, seen):
                continue
            for entry, event in pairs:
                if isinstance(event, str):
                    self._rejected.append((entry.id, event))
                elif not seen.is_duplicate(event) and self._apply_one(entry.id, event):
                    seen.remember(event, entry.id)
        entry, event = taken[-1]
        is_mid_load = isinstance(event, dict) and event.get(events.MORE_TO_COME) is True
        self._draft.put(keys.META, "mid_load", "yes" if is_mid_load else None)
        self._draft.put(keys.META, "applied", entry.id)
        self._commands += [*seen.commands(), *streams.ack_commands(self._client, entry.id, len(taken))]
        self._commands.append(("HINCRBY", keys.META, "bytes", sum(entry.size for entry, _ in taken)))

    def _look_up_receipts(self, parsed: list[Event | str]) -> None:
        """Fetch what the receipts refer to in advance, which saves two requests for each event."""
        rows = [each.get("data") for each in parsed if isinstance(each, dict) and each["type"] == "restock.receipts"]
        for column, index in (("supply", keys.SUPPLY_SKUS), ("id", keys.RECEIPT_SKUS)):
            names = [name for row in rows if isinstance(row, dict) and isinstance(name := row.get(column), str)]
            for key in (index, keys.archived(index)):
                self._state.fields(key, [name for name in names if name.isascii()])

    def _apply_together(self, table: Table, pairs: list[tuple[Entry, Any]], seen: duplicates.DuplicateFilter) -> bool:
        """Apply many one-row events, such as tills send, as one, which is far quicker.

        If any is bad, none is applied here.
        """
        new: dict[tuple[str, str], tuple[str, Event]] = {}
        for entry, event in pairs:
            if not seen.is_duplicate(event):
                new.setdefault((event["source"], event["id"]), (entry.id, event))
        if not (fresh := list(new.values())):
            return True
        rows, changes, warnings = [event["data"] for _, event in fresh], Draft(self._draft), list[str]()
        try:
            rows = rows if are_plain(table, rows) else events.checked_rows(rows, table, warnings.append)
            if warnings:  # a column that does not fit in one event must still count in the others
                return False
            if any(map(months.is_month, rows)):
                return False
            handlers.apply_rows(changes, table, rows, fresh[-1][1]["id"], fresh[0][0])
        except (redis.RedisError, MemoryError):
            raise
        except Exception:
            return False
        self._draft.absorb(changes)
        for entry_id, event in fresh:
            seen.remember(event, entry_id)
        return True

    def _apply_one(self, entry_id: str, event: Event) -> bool:
        changes = Draft(self._draft)  # a refused event leaves nothing behind
        try:
            if event["type"] == events.REPLAN and self._is_held_back(entry_id, event):
                return False
            if replan := handlers.apply(changes, event, entry_id):
                pause.end_after_restore(changes)
                handlers.take_urgent(changes)
                changes.put(keys.META, "applied", entry_id)
                correction = go_back_if_ahead(self._client, changes, replan.date)
                plan, alerts = start_plan(changes, replan, event["id"], plans.Batch(read.sku_names(changes), []))
                self._opened = StartedPlan(plan, [*correction, *alerts])
        except BadInput as error:
            self._rejected.append((entry_id, str(error)))
        except (redis.RedisError, MemoryError):
            raise  # the entry is not at fault, and is tried again
        except Exception as error:  # no entry, however odd, may stop the stream
            log.exception("The entry could not be applied.", extra={"entry": entry_id})
            self._rejected.append((entry_id, f"restock failed on this entry ({type(error).__name__}); see the log."))
        else:
            self._draft.absorb(changes)
            return True
        return False

    def _is_held_back(self, entry_id: str, request: Event) -> bool:
        """Whether a pause or a restore has overtaken this request for a plan."""
        restored_up_to = field(self._draft, keys.META, "restored_up_to") or "0-0"
        is_restored = streams.parse_id(entry_id) <= streams.parse_id(restored_up_to)
        if request["source"] == events.SCHEDULER and (is_restored or pause.is_paused(self._draft)):
            self._draft.put(keys.SCHEDULE, "asked", None)  # so the scheduler asks again after the pause
            return True
        if is_restored:
            raise BadInput("This request for a plan was waiting in a backup that has been restored. Ask again.")
        return False

    def open_urgent(self) -> None:
        replan, shortage = (field(self._draft, keys.META, cause) for cause in handlers.CAUSES)
        work = handlers.take_urgent(self._draft)
        if (latest := read.latest_plan(self._draft)) and (cause := replan or shortage):
            self._opened = start_plan(self._draft, events.Replan(latest, {}), json.loads(cause), work, quiet=not replan)

    def commit(self) -> bool:
        """False where another intake was first, or a backup has paused the intake."""
        self._draft.put(keys.META, "format", str(keys.FORMAT))
        self._draft.put(keys.META, "version", uuid.uuid4().hex)
        commands = [*self._draft.commands(), *self._commands]
        commands += [streams.reject_command(entry_id, reason) for entry_id, reason in self._rejected]
        if self._opened:
            commands += [("DEL", keys.PLAN_CLOSED), *plans.publish_commands(*self._opened)]
        unchanged = [(keys.META, name, field(self._state, keys.META, name)) for name in ("version", "heard")]
        if not write_many_if(self._client, [*unchanged, (keys.INTAKE_PAUSE, "by", None)], commands):
            return False
        for entry_id, reason in self._rejected:
            log.warning("An entry is rejected: %s", reason, extra={"entry": entry_id})
        if self._opened and not (plan := self._opened.plan).quiet:
            log.info("The plan for %s is under way.", plan.date, extra={"plan": plan.id})
        return True


def _table_of_one_row(event: Event | str) -> Table | None:
    """The table of an event with one row of demand or stock.

    Such rows do not affect each other, except by replacing.
    """
    if (
        isinstance(event, dict)
        and event["type"] in ("restock.demand", "restock.stock")
        and type(event.get("data")) is dict
    ):
        return events.TABLE_OF[event["type"]]
    return None


def _parsed(entries: list[Entry]) -> list[Event | str]:
    """Each entry's event, or why it has none, up to the first request for a plan."""
    parsed: list[Event | str] = []
    for entry in entries:
        try:
            limits.check_size(entry.size)
            parsed.append(event := events.parse(entry.fields))
        except BadInput as error:
            parsed.append(str(error))
        else:
            if event["type"] == events.REPLAN:
                break
    return parsed
