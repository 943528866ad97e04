"""The planner's cache as a file, for the commands that run without a server."""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

_TABLE = "CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, value TEXT NOT NULL)"


class CacheFile:
    """A file that cannot be read or written only costs time. No connection is kept, so processes may fork."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._known: dict[str, list[float]] = {}

    def get(self, key: str) -> list[float] | None:
        if key not in self._known and self._path.is_file():
            with suppress(sqlite3.Error, ValueError), closing(sqlite3.connect(self._path)) as file:
                for (value,) in file.execute("SELECT value FROM results WHERE key = ?", (key,)):
                    self._known[key] = json.loads(value)
        return self._known.get(key)

    def __setitem__(self, key: str, value: list[float]) -> None:
        self._known[key] = value
        with suppress(sqlite3.Error, OSError):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with closing(sqlite3.connect(self._path, isolation_level=None)) as file:
                file.execute("PRAGMA synchronous = OFF")
                file.execute(_TABLE)
                file.execute("INSERT OR REPLACE INTO results VALUES (?, ?)", (key, json.dumps(value)))
