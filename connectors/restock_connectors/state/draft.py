"""Changes to the state, collected so that they are written all at once or not at all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, Protocol

from restock_connectors.server.atomic import Command, chunked


class State(Protocol):
    """Hashes of fields, and logs of packed records."""

    def fields(self, key: str, names: Sequence[str]) -> list[bytes | None]: ...
    def all_fields(self, key: str) -> dict[str, bytes]: ...
    def log(self, key: str) -> bytes: ...


def field(state: State, key: str, name: str) -> str | None:
    value = state.fields(key, [name])[0]
    return None if value is None else value.decode()


class Stored:
    """The state as it is in Redis."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def fields(self, key: str, names: Sequence[str]) -> list[bytes | None]:
        return list(self._client.hmget(key, names)) if names else []

    def all_fields(self, key: str) -> dict[str, bytes]:
        return {name.decode(): value for name, value in self._client.hgetall(key).items()}

    def log(self, key: str) -> bytes:
        return self._client.get(key) or b""


class Snapshot(Stored):
    """The stored state, each field fetched once.

    It serves one transaction, whose write checks that nothing has changed.
    """

    def __init__(self, client: Any) -> None:
        super().__init__(client)
        self._fields: dict[str, dict[str, bytes | None]] = defaultdict(dict)
        self._hashes: dict[str, dict[str, bytes]] = {}
        self._logs: dict[str, bytes] = {}

    def fetch(self, hashes: Sequence[str], logs: Sequence[str]) -> None:
        """Get what is about to be read, in one exchange with the server."""
        with self._client.pipeline(transaction=False) as together:
            for key in hashes:
                together.hgetall(key)
            *found, packed = together.mget(logs).execute()
        for key, fields in zip(hashes, found, strict=True):
            self._hashes[key] = {name.decode(): value for name, value in fields.items()}
        self._logs = {key: log or b"" for key, log in zip(logs, packed, strict=True)}

    def fields(self, key: str, names: Sequence[str]) -> list[bytes | None]:
        if key in self._hashes:
            return list(map(self._hashes[key].get, names))
        known = self._fields[key]
        if unknown := [name for name in names if name not in known]:
            known.update(zip(unknown, super().fields(key, unknown), strict=True))
        return [known[name] for name in names]

    def all_fields(self, key: str) -> dict[str, bytes]:
        if key not in self._hashes:
            self._hashes[key] = super().all_fields(key)
        return self._hashes[key]

    def log(self, key: str) -> bytes:
        return self._logs[key] if key in self._logs else super().log(key)


class Draft:
    """Reads see the changes so far, on top of `base`. With no base, it is a whole state in memory."""

    def __init__(self, base: State | None = None) -> None:
        self._base = base
        self._hashes: dict[str, dict[str, bytes | None]] = defaultdict(dict)
        self._appended: dict[str, list[bytes]] = defaultdict(list)
        self._replaced: set[str] = set()

    def fields(self, key: str, names: Sequence[str]) -> list[bytes | None]:
        if (changed := self._hashes.get(key)) is None:
            return self._base.fields(key, names) if self._base else [None] * len(names)
        unchanged = [name for name in names if name not in changed]
        if not (self._base and unchanged):
            return list(map(changed.get, names))
        stored = dict(zip(unchanged, self._base.fields(key, unchanged), strict=True))
        return [changed[name] if name in changed else stored[name] for name in names]

    def all_fields(self, key: str) -> dict[str, bytes]:
        fields = {**(self._base.all_fields(key) if self._base else {}), **self._hashes.get(key, {})}
        return {name: value for name, value in fields.items() if value is not None}

    def log(self, key: str) -> bytes:
        stored = self._base.log(key) if self._base and key not in self._replaced else b""
        return b"".join([stored, *self._appended.get(key, [])])

    def put(self, key: str, name: str, value: bytes | str | None) -> None:
        """Set a field, or with `None` remove it."""
        self._hashes[key][name] = value.encode() if isinstance(value, str) else value

    def append(self, key: str, records: bytes) -> None:
        self._appended[key].append(records)

    def replace_log(self, key: str, records: bytes) -> None:
        self._replaced.add(key)
        self._appended[key] = [records]

    def absorb(self, later: "Draft") -> None:
        for key, changed in later._hashes.items():
            self._hashes[key].update(changed)
        for key, parts in later._appended.items():
            (self.replace_log if key in later._replaced else self.append)(key, b"".join(parts))

    def commands(self) -> Iterator[Command]:
        for key, changed in self._hashes.items():
            yield from chunked("HSET", key, [*chain(*(pair for pair in changed.items() if pair[1] is not None))])
            yield from chunked("HDEL", key, [name for name, value in changed.items() if value is None])
        for key, parts in self._appended.items():
            yield "SET" if key in self._replaced else "APPEND", key, b"".join(parts)
