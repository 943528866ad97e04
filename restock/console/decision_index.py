"""An in-memory index of the decisions stream: the latest date's decisions, and each SKU's earlier entry ids."""

import json
import time
from array import array
from collections import defaultdict
from contextlib import suppress
from functools import partial
from threading import Lock
from typing import NamedTuple

import redis

from restock_connectors.schema import events
from restock_connectors.schema.decisions import DECISION_TYPES
from restock_connectors.schema.events import Event
from restock_connectors.server import streams
from restock_connectors.server.connection import Client

AT_ONCE = 2000
MOST_PER_SKU, MOST_READ_BACK = 500, 400_000
SEQUENCE_BITS = 22
KINDS = tuple(kind.name for kind in sorted(DECISION_TYPES, key=lambda kind: kind.console_rank))
_RANK = {kind: rank for rank, kind in enumerate(KINDS)}

RawEntry = tuple[bytes, dict[bytes, bytes]]


class Entry(NamedTuple):
    """One decision, kept as JSON text until a page shows it. The first fields give the display order."""

    rank: int
    supplier: str
    sku: str
    location: str
    kind: str
    source: str
    words: str  # the text that a search matches
    text: bytes
    value: float  # of an order

    @property
    def event(self) -> Event:
        return dict(json.loads(self.text))


class DecisionIndex:
    def __init__(self, client: Client) -> None:
        self._client, self._lock = client, Lock()
        self._reset()

    def _reset(self) -> None:
        self._day, self._older, self._read_back = "", "", 0
        self._last: RawEntry | None = None
        self._entries: list[Entry] = []
        self._is_sorted, self._is_read_past = True, False
        self._entry_ids: dict[str, array[int]] = defaultdict(partial(array, "Q"))
        self.last_plan: tuple[str, Event] | None = None  # with its entry's id
        self.notices: dict[str, Event] = {}  # the latest alert of each kind that names no SKU

    def follow(self) -> None:
        while True:
            with suppress(redis.RedisError):
                self.catch_up()
                with self._lock:
                    if self._older and self._read_back < MOST_READ_BACK:
                        self._read_older()
            time.sleep(0.1 if self._older and self._read_back < MOST_READ_BACK else 0.5)

    def catch_up(self) -> str:
        """Index any new entries, and return the id of the last."""
        with self._lock:
            while self._last:
                found = self._client.xrange(streams.DECISIONS, self._last[0], count=AT_ONCE)
                if found[:1] != [self._last]:  # the store was restored, or trimmed past it
                    self._reset()
                    break
                for self._last in found[1:]:
                    self._index(self._last, is_new=True)
                if len(found) < AT_ONCE:
                    return self._last[0].decode()
            self._older = "+"
            while self._older and self._read_older():
                pass
            return self._last[0].decode() if self._last else ""

    def _read_older(self) -> bool:
        """Index one batch of older entries. Return whether still older ones may belong to the latest date."""
        found: list[RawEntry] = self._client.xrevrange(streams.DECISIONS, self._older, count=AT_ONCE)
        self._last = self._last or next(iter(found), None)
        self._older = f"({found[-1][0].decode()}" if len(found) == AT_ONCE else ""
        self._read_back += len(found)
        return all([self._index(entry, is_new=False) for entry in found])  # noqa: C419

    def _index(self, entry: RawEntry, *, is_new: bool) -> bool:
        """Index one entry. Return whether it may belong to the latest date."""
        try:
            event = json.loads(text := entry[1][b"event"])
            kind, data = event["type"].removeprefix("restock."), event["data"]
            day = data["date"] if event["planid"].startswith("plan-") else self._day
        except (KeyError, ValueError, TypeError, AttributeError):  # an entry that restock did not write
            return True
        self._is_read_past |= not is_new and day < self._day
        is_today = day >= self._day and (is_new or not self._is_read_past)
        if day > self._day:
            self._day, self._entries = day, self._entries if not self._day else []
        if event["type"] == events.PLAN and (is_new or not self.last_plan):
            self.last_plan = entry[0].decode(), event
        if sku := data.get("sku", ""):
            self._remember_entry_id(sku, entry[0].decode(), is_new)
        elif kind == "alert" and (is_new or data["kind"] not in self.notices):
            self.notices = self.notices | {data["kind"]: event}
        if is_today and kind in _RANK:
            supplier, location, source = (data.get(name) or "" for name in ("supplier", "location", "source"))
            words = f"{sku}\n{supplier}\n{location}\n{source}\n{event['id']}\n{data.get('kind', '')}"
            words, value = (
                f"{words}\n{data.get('description', '')}\n{data.get('purchase_order', '')}".casefold(),
                data.get("value", 0) * (kind == "order"),
            )
            self._entries.append(
                Entry(_RANK[kind], supplier, sku, location, KINDS[_RANK[kind]], source, words, text, value)
            )
            self._is_sorted = False
        return bool(is_today)

    def _remember_entry_id(self, sku: str, entry_id: str, is_new: bool) -> None:
        (milliseconds, sequence), ids = streams.parse_id(entry_id), self._entry_ids[sku]
        if is_new or len(ids) < MOST_PER_SKU:
            ids.insert(len(ids) if is_new else 0, (milliseconds << SEQUENCE_BITS | sequence) % 2**64)
            del ids[:-MOST_PER_SKU]

    def of_today(self) -> list[Entry]:
        with self._lock:
            if not self._is_sorted:
                self._entries.sort()
                self._is_sorted = True
            return self._entries.copy()

    def of_sku(self, sku: str) -> list[Event]:
        """The newest first."""
        with self._lock:
            ids = [divmod(packed, 1 << SEQUENCE_BITS) for packed in self._entry_ids.get(sku, ())]
        with self._client.pipeline(transaction=False) as pipeline:
            for packed in reversed(ids):
                pipeline.xrange(streams.DECISIONS, *["{}-{}".format(*packed)] * 2)
            return [json.loads(fields[b"event"]) for found in pipeline.execute() for _, fields in found]
