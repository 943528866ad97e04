"""`load`, `replan` and `tail`."""

import json
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from restock.agent import control as agent
from restock.cli import screen, views
from restock_connectors.folder.planning_folder import load_events, read_path
from restock_connectors.folder.references import check_references
from restock_connectors.schema import events, settings
from restock_connectors.server import connection, streams
from restock_connectors.server.address import Address
from restock_connectors.state import read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import Unavailable
from restock_planner.common.formatting import counted
from restock_worker.runtime.clock import business_date


def load(path: Path, table: str | None, flags: list[str], as_json: bool) -> None:
    overrides = settings.from_flags(flags)
    with screen.progress() as bars:
        task = bars.add_task("Reading the tables", total=None)
        try:
            client = agent.connect_when_up(Address.from_environment())
        except Unavailable:
            read_path(path, table, screen.warn, overrides)  # a bad file is the first thing to hear of
            raise
        folder = read_path(path, table, screen.warn, overrides, beneath=read.settings_in(Stored(client)))
        folder.settings |= {name: value for name, value in overrides.items() if not name.startswith("files.")}
        check_references(folder, {name: read.table_rows(Stored(client), name) for name in ("suppliers", "locations")})
        sent = agent.send(client, load_events(folder))
        bars.update(task, description="Loading", total=len(sent))
        applied = agent.wait_until_applied(client, sent, lambda done: bars.update(task, completed=done))
        with suppress(*connection.LOST):  # they are sent, whatever became of the server since
            agent.raise_refusals(client, sent)
    rows = {name: len(sheet.rows) for name, sheet in folder.sheets.items()}
    if as_json:
        screen.print_json({"rows": rows, "settings": folder.settings, "events": len(sent), "applied": applied})
        return
    screen.show_table("", ["Table", "Rows"], ([name, f"{count:,}"] for name, count in rows.items()), numbers=["Rows"])
    screen.say(f"Sent as {counted(len(sent), 'event')}. {agent.outcome(applied)}")


def replan(date: str | None, flags: list[str], as_json: bool, brief: bool) -> None:
    day, overrides = None if date is None else events.plan_date(date, "--date"), settings.from_flags(flags)
    with screen.progress() as bars:
        task, batches = bars.add_task("Waiting for the agent", total=None), 0

        def on_wait(left: int) -> None:
            nonlocal batches
            if batches := max(batches, left):
                bars.update(task, description="Planning", total=batches, completed=batches - left)

        client = agent.connect_when_up(Address.from_environment())
        if day is None:  # the time zone may still be in the stream
            agent.wait_until_applied(client, [streams.last_id(client, streams.EVENTS)], lambda done: None)
            day = business_date(datetime.now(UTC), read.settings_in(Stored(client), overrides))
        published = agent.replan(client, day, overrides, on_wait)
    views.show_plan(published, as_json=as_json, brief=brief)


def tail(last: int | None, follow: bool, flags: list[str], as_json: bool) -> None:
    settings.from_flags(flags)
    client = agent.connect_when_up(Address.from_environment())
    earlier = [] if last is None else client.xrevrange(streams.DECISIONS, count=last + 1)[last:]
    cursors, away = {streams.DECISIONS: earlier[0][0].decode() if earlier else "0-0"}, False
    while True:
        try:
            entries, away = streams.read_on(client, cursors, 1.0 if follow else 0.0), False
        except connection.LOST:
            if not follow:
                raise
            if not away:
                screen.warn("The server is away. Waiting for it; no decision will be missed.")
            entries, away = [], True
            time.sleep(0.5)
        for _, (_, fields) in entries:
            event = json.loads(fields[b"event"])
            if as_json:
                screen.print_json(event)
            else:
                screen.out.print(views.one_line(event), soft_wrap=True)
        if not entries and not follow:
            return
