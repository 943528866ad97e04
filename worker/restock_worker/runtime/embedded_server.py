"""The embedded server."""

import fcntl
import signal
import time
from pathlib import Path
from typing import IO

from restock_connectors.server.address import Address
from restock_planner.common.errors import BadInput, Unavailable
from restock_worker.runtime import server_programs

HANDOVER_SECONDS = 5  # a server whose supervisor was killed needs a moment to close its files


def claim(home: Path) -> IO[bytes]:
    """Lock the data for one server, which must inherit the returned file: two would corrupt it."""
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (home / "server.lock").open("wb")
    except OSError as error:
        raise BadInput(f"Cannot keep data in {home}: {error.strerror}. Name another folder in RESTOCK_HOME.") from None
    deadline = time.monotonic() + HANDOVER_SECONDS
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                lock.close()
                raise Unavailable(f"restock already runs on {home}. Stop it, or set another RESTOCK_HOME.") from None
            time.sleep(0.1)
        else:
            return lock


def diagnose(address: Address, status: int) -> str:
    """Explain the server's exit status, if possible.

    It exits when it cannot sync a write, rather than acknowledge it.
    """
    if status == -signal.SIGXFSZ or (status == 1 and address.has_full_disk):
        return f" It cannot write to the disk at {address.home}. Free some space; nothing that it acknowledged is lost."
    return ""


def program(home: Path | None = None) -> str:
    """The server for the data in `home`, or for a new store."""
    return (server_programs.for_store(home) if home else server_programs.for_new_store()).path


def command(address: Address, logfile: str) -> list[str]:
    """No network port, every write synced to disk, and no key ever evicted."""
    options = {
        "port": "0",
        "unixsocket": address.url.removeprefix("unix://"),
        "unixsocketperm": "600",
        "dir": str(address.home),
        "appendonly": "yes",
        "appendfsync": "always",
        "save": "",
        "maxmemory-policy": "noeviction",
        "loglevel": "warning",
        "logfile": logfile,
    }
    return [program(address.home), *(part for name, value in options.items() for part in (f"--{name}", value))]
