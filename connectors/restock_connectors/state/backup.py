"""Backing up the whole store, as it is at one moment, to one file of JSON lines that any server can restore."""

import base64
import gzip
import io
import json
import os
import threading
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import redis

from restock_connectors.schema import limits
from restock_connectors.server import keys, liveness, streams
from restock_connectors.server.atomic import write_if
from restock_connectors.server.connection import Client
from restock_planner.common.errors import BadInput, Unavailable

STREAMS = (streams.DECISIONS, streams.UNDELIVERED, streams.REJECTED, streams.EVENTS)
TRANSIENT_KEYS = (keys.BATCH_CLAIMS, keys.PLAN_CLOSED)  # they mean nothing once their processes are gone
PAUSE_SECONDS = 10  # if a backup is killed, the intake resumes after this long
FILE_SIGNATURE = b'{"restock":"backup"'
PER_LINE, TRIES = 1000, 3

Line = dict[str, Any]


def save(client: Client, path: Path) -> None:
    """The file appears whole or not at all."""
    partial = path.with_name(f".{os.getpid()}.restock-partial")
    try:
        with intake_paused(client):
            for _ in range(TRIES):
                while client.exists(keys.PLAN) and not liveness.missing(liveness.roll_call(client), ("worker",)):
                    time.sleep(0.2)
                before = _version(client)
                _write(_lines(client), partial, packed=path.suffix != ".jsonl")
                if _version(client) == before:
                    partial.replace(path)
                    return
        raise Unavailable("The state kept changing while it was copied, so nothing was saved. Try again.")
    except OSError as error:
        raise BadInput(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def is_backup(path: Path) -> bool:
    """Whether the file is a backup or is empty. Either may be overwritten."""
    if path.is_file():
        with suppress(OSError, EOFError, zlib.error), opened(path) as file:
            return file.read(len(FILE_SIGNATURE)) in (FILE_SIGNATURE, b"")
    return False


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedIOBase]:
    with path.open("rb") as raw:
        yield gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw


@contextmanager
def intake_paused(client: Client) -> Iterator[None]:
    """Keep the intake from changing the state. Events still arrive, and wait."""
    name, done = uuid.uuid4().hex, threading.Event()

    def renew() -> None:
        # A server that is out of memory refuses this, and the intake's writes too.
        with suppress(redis.RedisError):
            write_if(
                client, [], [("HSET", keys.INTAKE_PAUSE, "by", name), ("EXPIRE", keys.INTAKE_PAUSE, PAUSE_SECONDS)]
            )

    def keep() -> None:
        while not done.wait(1):
            renew()

    renew()
    (keeper := threading.Thread(target=keep, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        keeper.join()
        with suppress(redis.RedisError):
            client.delete(keys.INTAKE_PAUSE)


def _version(client: Client) -> object:
    with client.pipeline(transaction=False) as look:
        return look.hmget(keys.META, ["version", "heard"]).hgetall(keys.PLAN).hlen(keys.BATCHES).execute()


def _write(lines: Iterator[Line], path: Path, *, packed: bool) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as raw:
        file = gzip.GzipFile("", "wb", 1, raw) if packed else raw
        for count, line in enumerate(lines, 1):  # noqa: B007
            file.write(json.dumps(line, separators=(",", ":"), default=_as_text).encode() + b"\n")
        file.write(b'{"end":%d}\n' % count)
        if packed:
            file.close()
        raw.flush()
        os.fsync(raw.fileno())


def _as_text(value: bytes) -> object:
    with suppress(UnicodeDecodeError):
        if b"\0" not in value:
            return value.decode()
    return {"base64": base64.b64encode(value).decode()}


def _lines(client: Client) -> Iterator[Line]:
    yield {"restock": "backup", "format": keys.FORMAT, "time": datetime.now(UTC).isoformat(timespec="seconds")}
    for key in _keys(client, "hash"):
        yield from ({"hash": key, "fields": part} for part in _parts(client.hscan_iter(key, count=PER_LINE)))
    for key in _keys(client, "string"):
        yield {"log": key, "records": client.get(key) or b""}
    for key in _keys(client, "zset"):
        scores = client.zscan_iter(key, count=PER_LINE, score_cast_func=lambda score: int(float(score)))
        yield from ({"marks": key, "scores": part} for part in _parts(scores))
    for stream in filter(client.exists, STREAMS):  # after the state, so that every applied event is there
        yield from _stream(client, stream)


def _keys(client: Client, kind: str) -> list[str]:
    return sorted(
        {key.decode() for key in client.scan_iter(f"{keys.PREFIX}*", PER_LINE, kind)}.difference(TRANSIENT_KEYS)
    )


def _parts(pairs: Iterator[Any]) -> Iterator[list[Any]]:
    while part := list(islice(pairs, PER_LINE)):
        yield part


def _stream(client: Client, stream: str) -> Iterator[Line]:
    groups = [(group, _pending(client, stream, group["name"])) for group in client.xinfo_groups(stream)]
    cursor, last = "0-0", streams.parse_id(streams.last_id(client, stream))
    while streams.parse_id(cursor) < last and (entries := streams.read_after(client, stream, cursor)):
        whole = [(each.id, [*chain(*_whole(client, stream, each).items())]) for each in entries]
        yield {"stream": stream, "entries": whole}
        cursor = entries[-1].id
    for group, pending in groups:
        yield {"group": stream, "name": group["name"], "read": group["last-delivered-id"], "pending": pending}


def _whole(client: Client, stream: str, entry: streams.Entry) -> dict[bytes, bytes]:
    is_cut = entry.size > limits.MOST_BYTES or len(entry.fields) > PER_LINE
    return dict(client.xrange(stream, entry.id, entry.id)[0][1]) if is_cut else entry.fields


def _pending(client: Client, stream: str, group: bytes) -> list[tuple[bytes, bytes]]:
    found: list[tuple[bytes, bytes]] = []
    while more := client.xpending_range(stream, group, b"(" + found[-1][0] if found else "-", "+", PER_LINE):
        found += [(each["message_id"], each["consumer"]) for each in more]
    return found
