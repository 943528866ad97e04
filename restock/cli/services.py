"""The commands that run one of the agent's services. Each imports only its own, to keep its memory small."""

import logging
import os
from pathlib import Path

from restock.agent import control
from restock.cli import terminal
from restock_connectors.schema import events, settings
from restock_connectors.server import connection
from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput
from restock_worker.runtime import logs
from restock_worker.runtime.processes import cores, stop_flag

QUIET = "RESTOCK_QUIET"  # set by the demo, whose output the services' logs would interrupt
SERVER_SECONDS = 8  # how long to wait for a server that is still starting, or failing over


def _start_service(role: str, flags: list[str]) -> Address:
    address, changed = Address.from_environment(), settings.from_flags(flags)
    logs.start(role, address, terminal.printable, logging.WARNING if os.environ.get(QUIET) else logging.INFO)
    client = control.connect_with_retries(address, seconds=SERVER_SECONDS)
    if role == "intake":
        connection.check_durability(client, address)
    if changed:
        control.send(client, [events.new_event(events.SETTINGS, changed, source=f"restock/{role}")])
    return address


def embedded_server(flags: list[str]) -> None:
    from restock_worker.runtime import embedded_server as embedded

    settings.from_flags(flags)
    address = Address.from_environment()
    if address.home is None:
        raise BadInput(f"RESTOCK_REDIS_URL names another server, {address}. Unset it to run the embedded one.")
    lock, command = embedded.claim(address.home), embedded.command(address, "")
    os.set_inheritable(lock.fileno(), True)
    print(f"Serving on {address}", flush=True)
    os.execv(command[0], command)


def intake(flags: list[str]) -> None:
    from restock_worker.intake.loop import Intake
    from restock_worker.services import monitor

    address, stop = _start_service("intake", flags), stop_flag()
    monitor.start(address, stop)
    Intake(address).run(stop)


def worker(processes: int | None, flags: list[str]) -> None:
    address = _start_service("worker", flags)
    from restock_worker.tasks import pool

    pool.run(address, processes or cores())


def scheduler(folder: Path | None, flags: list[str]) -> None:
    from restock_connectors.folder.config import read_config
    from restock_worker.services import monitor
    from restock_worker.services.scheduler import Scheduler

    if folder and not (config := read_config(folder)).has_queries and not config.problems:  # the sync alerts of those
        raise BadInput(f"{folder} has no SQL source. Leave it out, or add one to its restock.toml, like [sql.demand].")
    address, stop = _start_service("scheduler", flags), stop_flag()
    monitor.start(address, stop)
    Scheduler(address, folder).run(stop)


def console(host: str, port: int | None, tls_files: tuple[Path | None, Path | None], flags: list[str]) -> None:
    from restock.console import ports, tokens
    from restock.console.app import serve
    from restock.console.tls import Certificate

    certificate = Certificate.given(*tls_files)
    address, listener = _start_service("console", flags), ports.listen(host, port)
    token, is_new = tokens.given_or_new()
    if is_new:
        print(f"Sign in at {tokens.link(ports.url_of(listener, is_secure=bool(certificate)), token)}", flush=True)
    serve(address, listener, token, certificate)


def watch(folder: Path, quiet: float, flags: list[str]) -> None:
    from restock_worker.services.folder_watcher import Watcher

    overrides = settings.from_flags(flags)
    check_watched(folder, None)
    Watcher(_start_service("watch", []), folder, quiet, overrides).run(stop_flag())


def check_watched(folder: Path, tables: Path | None) -> None:
    if not folder.is_dir():
        raise BadInput(f"{folder} is not a folder. Make it, or name the one that files arrive in.")
    if tables and tables.resolve() == folder.resolve():
        raise BadInput(
            f"{tables} cannot be watched as well as loaded, because files are moved out of a watched folder. "
            f"Watch another one, such as {tables / 'inbox'}."
        )


def webhooks(folder: Path, flags: list[str]) -> None:
    from restock_connectors.folder.config import endpoints_in
    from restock_worker.services import webhook_sender

    if not (endpoints := endpoints_in(folder)):
        raise BadInput(f"{folder} has no webhook. Add one to its restock.toml, under [[webhooks]].")
    webhook_sender.run(_start_service("webhooks", flags), endpoints, stop_flag())


def outbox(folder: Path, flags: list[str]) -> None:
    from restock_connectors.folder.config import read_config
    from restock_connectors.schema.validation import refuse
    from restock_connectors.sql.database import Database
    from restock_connectors.sql.outbox import OutboxTable
    from restock_worker.services.outbox_writer import OutboxWriter

    refuse((config := read_config(folder)).problems)
    if not (config.sql and config.sql.outbox):
        raise BadInput(f"{folder} has no outbox. Add one to its restock.toml, with a line that says [sql.outbox].")
    table = OutboxTable(Database(config.sql, is_outbox=True), config.sql.outbox)
    OutboxWriter(connection.client_for(_start_service("outbox", flags)), table, config.sql.outbox).run(stop_flag())
