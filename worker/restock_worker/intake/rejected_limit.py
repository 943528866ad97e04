"""Keeps `restock:rejected` to a size in bytes. What is dropped leaves a note in the stream, and in the log."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from restock_connectors.schema import events
from restock_connectors.server import streams
from restock_connectors.server.connection import Client
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted

log = logging.getLogger(__name__)

MOST_BYTES = 32 * 2**20
LARGE = 64 * 2**10  # bytes; such an event loses its data before any small one is dropped
LONGEST_REASON = 4000  # bytes
RECOUNT_SECONDS = 3600  # a restore may have put older entries there

# With a second intake, only the one that removes something leaves the note. It frees memory, so a full server may.
_DROP = """#!lua flags=allow-oom
local removed = ARGV[1] == 'one' and redis.call('XDEL', KEYS[1], ARGV[2])
    or redis.call('XTRIM', KEYS[1], 'MINID', ARGV[2])
if removed > 0 then redis.call('XADD', KEYS[1], '*', unpack(ARGV, 3)) end
return removed
"""


class _Kept(NamedTuple):
    id: str
    size: int


class RejectedLimit:
    def __init__(self, client: Client) -> None:
        self._client, self._cursor, self._counted = client, "0-0", time.monotonic()
        self._size = 0  # an upper bound, since entries also expire or are sent again

    def enforce(self) -> None:
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            self._cursor, self._size, self._counted = "0-0", 0, time.monotonic()
        for entry in self._after(self._cursor):
            self._cursor, self._size = entry.id, self._size + entry.size
        if self._size > MOST_BYTES:
            self._size = self._shrink(list(self._after("0-0")))

    def _after(self, cursor: str) -> Iterator[_Kept]:
        while entries := streams.read_after(self._client, streams.REJECTED, cursor):
            yield from (_Kept(entry.id, entry.size) for entry in entries)
            cursor = entries[-1].id

    def _shrink(self, kept: list[_Kept]) -> int:
        """Go a quarter below the limit, so that a producer of bad events does not cause this every time."""
        size, target = sum(each.size for each in kept), 0.75 * MOST_BYTES
        self._cursor = kept[-1].id if kept else self._cursor
        if size <= MOST_BYTES:
            return size
        by_size = sorted(kept, key=lambda each: -each.size)  # so that as few as possible lose their data
        for large in (each for each in by_size if each.size > LARGE and size > target):
            self._drop_data(large)
            size -= large.size
        oldest = []
        for small in (each for each in kept if each.size <= LARGE and size > target):
            oldest.append(small)
            size -= small.size
        if oldest:
            self._drop_oldest(oldest)
        return size

    def _drop_data(self, large: _Kept) -> None:
        fields = self._fields(large)
        note: dict[bytes, bytes] = {
            name: fields[name][:LONGEST_REASON] for name in (b"reason", b"entry", b"by") if name in fields
        }
        what = f"entry {note.get(b'entry', b'').decode(errors='replace')}"
        with suppress(BadInput):
            event = events.parse(fields)
            note[b"event"] = events.encode(
                {name: event[name] for name in ("specversion", "id", "source", "type")}
            ).encode()
            what = f"event {event['id']!r} from {event['source']!r}"
        words = f"Its data, {large.size:,} bytes, was dropped {_why()}. Send it again from its source."
        note[b"reason"] = note.get(b"reason", b"").decode(errors="ignore").encode() + f" {words}".encode()
        if self._client.eval(_DROP, 1, streams.REJECTED, "one", large.id, *chain(*note.items())):
            log.warning("The rejected %s is no longer kept whole. %s", what, words)

    def _drop_oldest(self, dropped: list[_Kept]) -> None:
        reason = self._fields(dropped[-1]).get(b"reason", b"")[:LONGEST_REASON].decode(errors="ignore")
        words = (
            f"{counted(len(dropped), 'rejected event')} from {streams.time_of(dropped[0].id)} to "
            f"{streams.time_of(dropped[-1].id)} had to be dropped {_why()}. The last was rejected for this: {reason}"
        )
        moment, sequence = streams.parse_id(dropped[-1].id)
        if self._client.eval(_DROP, 1, streams.REJECTED, "before", f"{moment}-{sequence + 1}", "reason", words):
            log.warning("%s", words)

    def _fields(self, entry: _Kept) -> dict[bytes, bytes]:
        moment, sequence = streams.parse_id(entry.id)
        before = f"{moment}-{sequence - 1}" if sequence else f"{moment - 1}-{2**64 - 1}"
        found = streams.read_after(self._client, streams.REJECTED, before)
        return found[0].fields if found and found[0].id == entry.id else {}


def _why() -> str:
    return f"to keep {streams.REJECTED} under {MOST_BYTES // 2**20} MiB"
