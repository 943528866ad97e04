"""The watched folder: each file is loaded once it is completely written, and then moved to `done` or `refused`."""

import hashlib
import logging
import os
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import psutil
import redis

from restock_connectors.files.decode import content_of
from restock_connectors.files.discovery import ending_of, is_hidden
from restock_connectors.folder.planning_folder import Folder, load_events, read_path
from restock_connectors.folder.references import check_references
from restock_connectors.schema import events
from restock_connectors.schema.tables import TABLES
from restock_connectors.server import connection, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.state import read
from restock_connectors.state.draft import Stored
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted
from restock_planner.context.decisions import alert
from restock_worker.runtime.clock import business_date

log = logging.getLogger(__name__)

INCOMPLETE_WAIT = 10  # a file that looks cut off waits this many times as long
IN_TRANSIT = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".lock", ".toml")

Fingerprint = tuple[int, int]  # a file's size, and when it last changed


class Watcher:
    def __init__(self, address: Address, folder: Path, quiet: float, overrides: dict[str, object]) -> None:
        self._client, self._folder, self._quiet, self._overrides = (
            connection.client_for(address),
            folder,
            quiet,
            overrides,
        )
        self._seen: dict[Path, tuple[Fingerprint, float]] = {}
        self._stuck: set[tuple[Path, Fingerprint]] = set()  # dealt with, but they could not be moved

    def run(self, stop: threading.Event) -> None:
        liveness.register(self._client, "watch")
        while not stop.wait(min(self._quiet / 4, 0.5)):
            try:
                for path in self._ready_files():
                    self._load(path)
            except (redis.RedisError, OSError) as error:
                log.warning("The files in %s cannot be loaded yet: %s", self._folder, error)
                stop.wait(5)

    def _ready_files(self) -> list[Path]:
        """The files that are ready, oldest first.

        Suppliers, locations and items go first, since other tables refer to them.
        """
        now, fingerprints = time.monotonic(), {path: _fingerprint_of(path) for path in self._folder.iterdir()}
        self._seen = {
            path: self._seen[path] if path in self._seen and self._seen[path][0] == fingerprint else (fingerprint, now)
            for path, fingerprint in fingerprints.items()
            if fingerprint
            and not is_hidden(path)
            and path.suffix.lower() not in IN_TRANSIT
            and (path, fingerprint) not in self._stuck
        }
        quiet = [path for path, (_, since) in self._seen.items() if now - since >= self._quiet]
        quiet = [path for path in quiet if self._has_waited(path, INCOMPLETE_WAIT) or _looks_complete(path)]
        busy = _being_written() if quiet else set()

        def priority(path: Path) -> tuple[int, int, str]:
            rank = next((at for at, name in enumerate(TABLES) if path.name.lower().startswith(name)), len(TABLES))
            return min(rank, 3), self._seen[path][0][1], path.name

        return sorted((path for path in quiet if str(path.resolve()) not in busy), key=priority)

    def _has_waited(self, path: Path, times: int) -> bool:
        return time.monotonic() - self._seen[path][1] >= times * self._quiet

    def _load(self, path: Path) -> None:
        fingerprint, state = self._seen[path][0], Stored(self._client)
        # The same file gives the same ids, so one that was sent just before a crash is a duplicate.
        name = hashlib.sha256(repr((os.fsencode(path.name), fingerprint)).encode()).hexdigest()[:24]
        stored = read.settings_in(state)
        try:
            folder = read_path(path, None, log.warning, self._overrides, stored=stored)
            check_references(folder, {each: read.table_rows(state, each) for each in ("suppliers", "locations")})
        except BadInput as error:
            if _fingerprint_of(path) == fingerprint:
                self._refuse(path, name, str(error), stored)
            return
        if _fingerprint_of(path) == fingerprint:
            self._send(folder, name)
            log.info("Loaded %s from %s.", counted(sum(len(each.rows) for each in folder.sheets.values()), "row"), path)
            self._move(path, "done")

    def _send(self, folder: Folder, name: str) -> None:
        with self._client.pipeline() as transaction:
            numbered = enumerate(load_events(folder))
            streams.add_all(
                transaction, (event | {"source": "restock/watch", "id": f"{name}-{at}"} for at, event in numbered)
            )
            transaction.execute()

    def _refuse(self, path: Path, name: str, problems: str, settings: dict[str, object]) -> None:
        problems = (
            problems.encode(errors="backslashreplace")
            .decode()
            .replace(
                "say which table it holds with --table, one of",
                "start its name with one table's name, and only one",
            )
        )
        log.error("Nothing was loaded from %s. %s", path, problems)
        reason = f"Nothing was loaded from a file. {problems.splitlines()[0]} Fix it, and put it in the folder again."
        today, file = business_date(datetime.now(UTC), settings), path.name.encode(errors="backslashreplace").decode()
        warning = alert(today, name, "refused_file", "critical", reason, file=file)
        event = events.decision_event(warning, events.NO_PLAN, read.source_of(Stored(self._client)))
        self._client.eval(_PUBLISH_ONCE, 2, f"restock:refused-file:{name}", streams.DECISIONS, events.encode(event))
        if moved := self._move(path, "refused"):
            with suppress(OSError):
                moved.with_name(f"{moved.name}.problems.txt").write_text(f"{problems}\n", "utf-8")

    def _move(self, path: Path, where: str) -> Path | None:
        try:
            (self._folder / where).mkdir(exist_ok=True)
            names = (self._folder / where / (f"{number}-" * (number > 1) + path.name) for number in count(1))
            return path.rename(next(name for name in names if not name.exists()))
        except OSError as error:
            log.warning("%s cannot be moved to %s: %s. It will not be loaded again.", path, where, error.strerror)
            self._stuck.add((path, self._seen[path][0]))
            return None


_PUBLISH_ONCE = """
if redis.call('EXISTS', KEYS[1]) == 0 then
    redis.call('XADD', KEYS[2], '*', 'event', ARGV[1])
    redis.call('SET', KEYS[1], 1, 'EX', 30 * 86400)
end
"""


def _fingerprint_of(path: Path) -> Fingerprint | None:
    with suppress(OSError):
        return (facts.st_size, facts.st_mtime_ns) if path.is_file() and (facts := path.stat()) else None
    return None


def _looks_complete(path: Path) -> bool:
    """Whether the file ends as a complete file of its format does."""
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 200, 0))
            tail = file.read()
    except OSError:
        return False
    if path.suffix.lower() == ".gz":
        return _unpacks(path)
    closings = dict.fromkeys((".xlsx", ".xlsm", ".ods"), b"PK\x05\x06" in tail) | {".parquet": tail.endswith(b"PAR1")}
    return closings.get(ending_of(path), tail.rstrip(b"\0").endswith((b"\n", b"\r")))


def _unpacks(path: Path) -> bool:
    try:
        return bool(content_of(path)[0])
    except BadInput:
        return False


def _being_written() -> set[str]:
    """The files open for writing, as far as this user can see.

    Where the system does not say how a file is open, any use counts.
    """
    return {
        file.path
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
        if getattr(file, "mode", "w") != "r"
    }
