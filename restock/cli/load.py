"""`restock load`: send a folder or a file to the running agent."""

from contextlib import suppress
from pathlib import Path

from restock.agent import control
from restock.cli import terminal
from restock_connectors.folder.config import read_config
from restock_connectors.folder.planning_folder import load_events, scan_folder, scan_path
from restock_connectors.folder.references import check_references
from restock_connectors.schema import settings
from restock_connectors.server import connection, keys
from restock_connectors.server.address import Address
from restock_connectors.state import read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import Unavailable
from restock_planner.common.formatting import counted


def load(path: Path, table: str | None, flags: list[str], as_json: bool) -> None:
    overrides = settings.from_flags(flags)
    with terminal.progress() as bars:
        task = bars.add_task("Reading the tables", total=None)
        try:
            client = control.connect_when_up(Address.from_environment())
        except Unavailable:
            # Report a bad file before the missing server.
            scan_path(path, table, overrides).with_order_warnings().accepted(terminal.warn)
            raise
        has_queries = path.is_dir() and not table and read_config(path).has_queries
        stored = read.settings_in(Stored(client))
        if has_queries:
            scan = scan_folder(path, overrides, stored, with_queries=False)
        else:
            scan = scan_path(path, table, overrides, stored)
        if "items" in scan.folder.sheets or not client.exists(keys.table("items")):  # else the agent's items count
            scan.with_order_warnings()
        folder = scan.accepted(terminal.warn)
        folder.settings |= {name: value for name, value in overrides.items() if not name.startswith("files.")}
        rows = {name: len(sheet.rows) for name, sheet in folder.sheets.items()}
        if has_queries:  # as a sync, so that the next one knows what was sent
            from restock_worker.services.sql_sync import Sync

            synced = Sync(client, path, terminal.warn, overrides).send(folder, resend=True)
            sent, rows = synced.entries, rows | {name: counts["rows"] for name, counts in synced.tables.items()}
        else:
            check_references(
                folder, {each: read.table_rows(Stored(client), each) for each in ("suppliers", "locations")}
            )
            sent = control.send(client, load_events(folder))
        bars.update(task, description="Loading", total=len(sent))
        applied = control.wait_until_applied(client, sent, lambda done: bars.update(task, completed=done))
        with suppress(*connection.LOST):  # the events are already sent, even if the server has since gone
            control.raise_if_rejected(client, sent)
    if as_json:
        terminal.print_json({"rows": rows, "settings": folder.settings, "events": len(sent), "applied": applied})
        return
    terminal.show_table("", ["Table", "Rows"], ([name, f"{count:,}"] for name, count in rows.items()), numbers=["Rows"])
    terminal.say(f"Sent as {counted(len(sent), 'event')}. {control.outcome(applied)}")
