"""Finding duplicate events, which the intake drops. An event is known by a digest of its source and id."""

import hashlib

from restock_connectors.schema.events import Event
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import Command, chunked
from restock_connectors.server.connection import Client


class DuplicateFilter:
    """Which of the given events have already been applied. All are looked up in one request."""

    def __init__(self, client: Client, events: list[Event]) -> None:
        self._digests = {(event["source"], event["id"]): _digest(event["source"], event["id"]) for event in events}
        digests = list(self._digests.values())
        scores = client.zmscore(keys.SEEN_EVENTS, digests) if digests else []
        self._seen = {digest for digest, score in zip(digests, scores, strict=True) if score is not None}
        self._new: list[bytes | int] = []

    def is_duplicate(self, event: Event) -> bool:
        return self._digests[event["source"], event["id"]] in self._seen

    def remember(self, event: Event, entry_id: str) -> None:
        self._seen.add(digest := self._digests[event["source"], event["id"]])
        self._new += (streams.parse_id(entry_id)[0], digest)

    def commands(self) -> list[Command]:
        return chunked("ZADD", keys.SEEN_EVENTS, self._new)


def _digest(source: str, event_id: str) -> bytes:
    return hashlib.sha256(f"{len(source)} {source}{event_id}".encode(errors="surrogatepass")).digest()[:16]
