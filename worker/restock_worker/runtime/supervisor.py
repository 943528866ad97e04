"""Starts the agent's services as processes, keeps them running and stops them in order."""

import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from types import TracebackType
from typing import IO, Self

from restock_connectors.server import connection, liveness
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_planner.common.errors import Unavailable
from restock_worker.runtime import embedded_server, frozen
from restock_worker.runtime.processes import Child

STOP_SECONDS = 5  # then a service is killed, which loses nothing: its work is done again
FAILED_STARTS = 4


class Interrupted(Exception):
    """The user asked to stop."""


class Supervisor:
    def __init__(self, address: Address, stop: threading.Event) -> None:
        self._address, self._stop = address, stop
        self._server: list[Child] = []
        self._services: list[Child] = []
        self._lock: IO[bytes] | None = None
        self._frozen: frozen.FrozenChildren | None = None
        self._checked, self._has_ended = time.monotonic(), threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> bool:
        self._has_ended.set()
        for children in (self._services, self._server):
            for child in children:
                child.ask_to_stop()
            deadline = time.monotonic() + STOP_SECONDS
            for child in children:
                child.wait_until(deadline)
        if self._lock:
            self._lock.close()
        return kind is Interrupted

    def start_server(self) -> Client:
        """Start the embedded server, unless the address names another, and connect."""
        if home := self._address.home:
            self._lock = embedded_server.claim(home)
            command = embedded_server.command(self._address, str(home / "valkey.log"))
            self._server = [
                Child(
                    "server",
                    command,
                    inherits=(self._lock.fileno(),),
                    orphan_signal=signal.SIGTERM,
                    diagnose=partial(embedded_server.diagnose, self._address),
                )
            ]
            self._wait_for(connection.client_for(self._address).ping, f"See {home / 'valkey.log'}.")
        client = connection.connect(self._address)
        connection.check_durability(client, self._address)
        return client

    def start_services(self, commands: dict[str, list[str]]) -> list[liveness.ServiceStatus]:
        """Run `restock <role> <arguments>` for each role, and wait until all are ready."""
        # -P keeps a module in the user's directory from being imported in place of an installed one.
        self._services = [
            Child(role, [sys.executable, "-P", "-m", "restock", role, *arguments], self._address.environment)
            for role, arguments in commands.items()
        ]
        client, self._frozen = connection.client_for(self._address), frozen.FrozenChildren(self._address)
        threading.Thread(target=self._frozen.call_the_roll, args=[self._has_ended], daemon=True).start()
        self._wait_for(lambda: not liveness.missing(liveness.roll_call(client, 0.5), tuple(commands)), "See above.")
        return liveness.roll_call(client)

    def check_children(self) -> None:
        if self._stop.is_set():
            raise Interrupted
        if self._frozen and self._frozen.refusal:  # starting the services again would not help
            raise self._frozen.refusal
        if self._frozen and time.monotonic() - self._checked > frozen.CHECK_SECONDS:
            self._checked = time.monotonic()
            for child in self._frozen.check(self._server, self._services):
                child.replace()
        for child in (*self._server, *self._services):
            child.keep_running()

    def run(self) -> None:
        while True:
            self.check_children()
            time.sleep(0.1)

    def _wait_for(self, is_ready: Callable[[], object], advice: str) -> None:
        while True:
            self.check_children()
            for child in (*self._server, *self._services):
                if child.deaths >= FAILED_STARTS:
                    raise Unavailable(f"The {child.role} does not start. {advice}")
            try:
                if is_ready():
                    return
            except connection.LOST:
                pass
            time.sleep(0.05)
