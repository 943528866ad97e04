"""Restoring a backup. It is loaded under temporary keys, and then replaces the store in one atomic step."""

import base64
import gzip
import json
import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import redis

from restock_connectors.server import connection, keys, streams
from restock_connectors.server.atomic import Command, chunked
from restock_connectors.server.connection import Client
from restock_connectors.state.backup import FILE_SIGNATURE, STREAMS, Line, intake_paused, opened
from restock_connectors.state.replace_store import STAGING_PREFIX, replace_store
from restock_planner.common.errors import BadInput

KINDS = ("hash", "log", "marks", "stream", "group")
LONGEST_LINE = 2**30
BYTES_PER_WRITE = 4 * 2**20


def restore(client: Client, path: Path, *, replace: bool) -> str:
    """Leave the agent paused, and return the time at which the backup was made."""
    lines = _lines(path)
    made = str(next(lines).get("time"))
    if not replace:
        _check_empty(client)
    _clear(client, STAGING_PREFIX)
    try:
        restored = _stage(client, lines, path)
        with intake_paused(client):
            if not replace:
                _check_empty(client)
            replace_store(client, restored)
    finally:
        with suppress(redis.RedisError):
            _clear(client, STAGING_PREFIX)
    return made


def _check_empty(client: Client) -> None:
    has_data = client.exists(keys.SKUS, keys.table("items")) or client.xlen(streams.DECISIONS)
    if has_data or not streams.is_applied(client, streams.last_id(client, streams.EVENTS)):
        raise BadInput("The store already holds data. Restore into an empty one, or add --replace to discard it.")


def _lines(path: Path) -> Iterator[Line]:
    count, fix = 0, "Name a file that restock backup wrote. Nothing was changed."
    try:
        with opened(path) as file:
            if not (first := file.readline(1000)).startswith(FILE_SIGNATURE):
                raise BadInput(f"{path} is not a backup. {fix}")
            connection.check_format(str((line := json.loads(first))["format"]), path)
            while "end" not in line:
                yield line
                count += 1
                line = json.loads(file.readline(LONGEST_LINE), object_hook=_from_text)
            if line["end"] != count or file.read(1):  # reading to the end makes gzip verify its checksum
                raise ValueError
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, KeyError, TypeError, RecursionError):
        raise _damaged(path, count + 1) from None
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. {fix}") from None


def _damaged(path: Path, line: int) -> BadInput:
    return BadInput(f"{path}, line {line}: the backup is damaged or cut short. Use another. Nothing was changed.")


def _from_text(value: Line) -> object:
    return base64.b64decode(value["base64"], validate=True) if "base64" in value else value


def _stage(client: Client, lines: Iterator[Line], path: Path) -> set[str]:
    restored: set[str] = set()
    entry_ids: dict[str, list[tuple[int, int]]] = defaultdict(list)
    with client.pipeline(transaction=False) as writes:
        size = 0
        for number, line in enumerate(lines, 2):
            try:
                kind = next(kind for kind in KINDS if kind in line)
                key = line[kind]
                if not (key in STREAMS if kind in ("stream", "group") else key.startswith(keys.PREFIX)):
                    raise ValueError
                for command in _commands(kind, STAGING_PREFIX + key, line, entry_ids[key]):
                    writes.execute_command(*command)
                    size += sum(len(word) for word in command if not isinstance(word, int))
            except (StopIteration, ValueError, KeyError, TypeError, AttributeError):
                raise _damaged(path, number) from None
            restored.add(key)
            if size > BYTES_PER_WRITE:
                writes.execute()
                size = 0
        writes.execute()
    return restored


def _commands(kind: str, key: str, line: Line, entry_ids: list[tuple[int, int]]) -> list[Command]:
    if kind == "hash":
        return chunked("HSET", key, [*chain(*line["fields"])])
    if kind == "log":
        return [("SET", key, line["records"])]
    if kind == "marks":
        return chunked("ZADD", key, [word for mark, score in line["scores"] for word in (score, mark)])
    if kind == "stream":
        entry_ids += [streams.parse_id(entry_id) for entry_id, _ in line["entries"]]
        return [("XADD", key, entry_id, *fields) for entry_id, fields in line["entries"]]
    name, read = line["name"], streams.parse_id(line["read"])
    commands: list[Command] = []
    if read > (entry_ids[-1] if entry_ids else (0, 0)):  # new entries must come after it, whatever the clock says
        commands += [("XADD", key, line["read"], "", ""), ("XDEL", key, line["read"])]
        entry_ids.append(read)
    commands.append(
        ("XGROUP", "CREATE", key, name, line["read"], "MKSTREAM", "ENTRIESREAD", bisect_right(entry_ids, read))
    )
    return commands + [("XCLAIM", key, name, holder, 0, each, "FORCE") for each, holder in line["pending"]]


def _clear(client: Client, prefix: str) -> None:
    found = list(client.scan_iter(f"{prefix}*", 1000))
    for start in range(0, len(found), 1000):
        client.unlink(*found[start : start + 1000])
