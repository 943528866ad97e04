"""`restock up`: load a folder and run all of the agent's services."""

import hashlib
import json
import logging
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from restock.agent.control import starting
from restock.cli import other_folder, services, terminal
from restock.cli.first_sync import first_sync
from restock.console import ports, tokens
from restock.console.tls import Certificate
from restock_connectors.folder.config import endpoints_in, read_config
from restock_connectors.folder.planning_folder import ROWS_PER_EVENT, Folder, load_events, scan_folder
from restock_connectors.folder.references import check_references
from restock_connectors.schema import events, settings
from restock_connectors.schema.columns import Rows
from restock_connectors.server import connection, consumer_groups, keys, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.sql.config import OUTBOX_GROUP
from restock_connectors.state import pause, read
from restock_connectors.state.draft import Stored
from restock_worker.runtime import logs
from restock_worker.runtime.processes import exit_with_parent, stop_flag
from restock_worker.runtime.supervisor import Supervisor

log = logging.getLogger(__name__)


def up(
    path: Path | None,
    host: str,
    port: int | None,
    tls_files: tuple[Path | None, Path | None],
    workers: int | None,
    watched: Path | None,
    flags: list[str],
    as_json: bool,
) -> None:
    address, overrides = Address.from_environment(), settings.from_flags(flags)
    logs.start("up", address, terminal.printable)
    hooks, optional = [each.hook for each in endpoints_in(path)] if path else [], dict[str, list[str]]()
    certificate = Certificate.given(*tls_files)
    token, is_new = tokens.given_or_new()
    if path and hooks:
        optional["webhooks"] = [str(path.absolute())]
    groups, sql = [hook.group for hook in hooks], read_config(path).sql if path and path.is_dir() else None
    if sql and sql.queries:
        optional["scheduler"] = [str(sql.folder)]
    if sql and sql.outbox:
        optional["outbox"], groups = [str(sql.folder)], [*groups, OUTBOX_GROUP]
    if watched:
        services.check_watched(watched, path)
        optional["watch"] = [str(watched.absolute())]
    with Supervisor(address, stop_flag()) as supervisor:
        with starting(address):
            client = supervisor.start_server()
            with ports.listen(host, port) as listener:
                port, console_url = listener.getsockname()[1], ports.url_of(listener, is_secure=bool(certificate))
            for group in groups:  # before anything can publish
                consumer_groups.create(client, group, from_start=False)
            # Load in a child process, so that this long-lived one does not keep the tables' memory.
            with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), exit_with_parent) as loader:
                loader.submit(_load, address, path, overrides).result()
            log.info("Starting the agent. The first start also compiles the planner.")
            supervisor.start_services(
                {
                    "intake": [],
                    "worker": ["--workers", str(workers)] if workers else [],
                    "scheduler": [],
                    "console": ["--host", host, "--port", str(port), *(certificate.flags if certificate else [])],
                    **optional,
                }
            )
        link = tokens.link(console_url, token if is_new else None)  # a token of the user's own stays out of logs
        if as_json:
            terminal.print_json({"redis_url": address.url, "console_url": console_url, "console_link": link})
        else:
            terminal.say("restock is up. Ctrl-C stops it.", "bold green")
            terminal.say_whole(f"  Console  {link}")
            terminal.say(f"  Server   {address}")
            terminal.say("  Next     restock replan --date YYYY-MM-DD, restock tail or restock status")
        if paused := pause.in_words(Stored(client)):
            log.warning(paused)
        supervisor.run()


def _load(address: Address, path: Path | None, overrides: settings.Settings) -> None:
    with terminal.progress() as bars:
        bars.add_task("Reading the tables", total=None)
        client = connection.connect(address)
        if not path:
            _send_changes(client, None, overrides)
            return
        files, sql = scan_folder(path, overrides, with_queries=False).accepted(terminal.warn), read_config(path).sql
        with first_sync(client, path, sql if path.is_dir() else None, files, overrides) as queried:
            whole = Folder(files.sheets | queried.sheets, files.settings)
            other_folder.check_same_business(Stored(client), address, path, whole, overrides)
            check_references(
                whole, {name: read.table_rows(Stored(client), name) for name in ("suppliers", "locations")}
            )
            _send_changes(client, files, overrides)
            client.hset(keys.LOADED, other_folder.ORIGIN, other_folder.origin_of(path))


def _digest(rows: Rows) -> str:
    """Of the rows as one JSON list."""
    digest = hashlib.sha256(b"[")
    for number, batch in enumerate(rows.batches(ROWS_PER_EVENT)):
        digest.update(b"," * bool(number) + events.encode(batch)[1:-1].encode())
    digest.update(b"]")
    return digest.hexdigest()


def _send_changes(client: Client, folder: Folder | None, overrides: settings.Settings) -> None:
    """Send what differs from the last `up`: an unchanged file must not undo the events that came since."""
    state, changes, digests = Stored(client), Folder(), {}
    if folder:
        before = {name: digest.decode() for name, digest in state.all_fields(keys.LOADED).items()}
        digests = {name: _digest(folder.rows(name)) for name in folder.sheets}
        changes.sheets = {name: folder.sheets[name] for name, digest in digests.items() if before.get(name) != digest}
        earlier, digests["settings"] = json.loads(before.get("settings", "{}")), events.encode(folder.settings)
        now = dict.fromkeys(earlier) | folder.settings  # a setting taken out of the file returns to its default
        changes.settings = {name: value for name, value in now.items() if value != earlier.get(name)}
    with client.pipeline() as transaction:
        streams.add_all(transaction, load_events(changes))
        transaction.delete(keys.OVERRIDES)
        for name, value in overrides.items():
            transaction.hset(keys.OVERRIDES, name, events.encode(value))
        for name, digest in digests.items():
            transaction.hset(keys.LOADED, name, digest)
        transaction.execute()
