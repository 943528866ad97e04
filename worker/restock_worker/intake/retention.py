"""Trimming the streams, the record of events seen, and the cache. A SKU's own records are pruned with its plan."""

import time

from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import write_if
from restock_connectors.server.connection import Client
from restock_connectors.state import read
from restock_connectors.state.draft import Stored
from restock_worker.intake.rejected_limit import RejectedLimit

EVERY_SECONDS = 2.0
DAY = 86_400_000  # milliseconds
LEAST_KEPT = 10_000  # so that whoever follows a stream can read it
EVENT_BYTES = 64 * 2**20  # applied events beyond twice this size are trimmed early; their data is in the state
MOST_AT_ONCE = 50_000
TUNED_PER_SKU, LEAST_TUNED = 20, 10_000


class Retention:
    def __init__(self, client: Client) -> None:
        self._client, self._last = client, 0.0
        self._rejected_limit = RejectedLimit(client)

    def trim_if_due(self) -> None:
        if time.monotonic() - self._last > EVERY_SECONDS:
            self.trim()

    def trim(self) -> None:
        """Removing comes before any write, since a server that is out of memory still allows it."""
        self._last, client = time.monotonic(), self._client
        if not client.exists(keys.INTAKE_PAUSE):
            self._trim()
        write_if(client, [], [])  # fails on a full server, so that even an idle intake reports it

    def _trim(self) -> None:
        client = self._client
        settings, now = read.settings_in(Stored(client)), 1000 * client.time()[0]
        applied, size, marked_entry, marked_size, spare = client.hmget(
            keys.META, ["applied", "bytes", "marked_entry", "marked_bytes", "spare_before"]
        )
        if applied is None:
            return
        old, read_up_to = (
            max(round(now - max(DAY * settings["keep.streams"], LEAST_KEPT)), 0),
            streams.parse_id(applied.decode()),
        )
        is_large = int(size or 0) - int(marked_size or 0) > EVENT_BYTES
        spare = (marked_entry if is_large else spare) or b"0-0"
        streams.trim(client, streams.EVENTS, min(max((old, 0), streams.parse_id(spare.decode())), read_up_to))
        for stream in (streams.DECISIONS, streams.REJECTED):
            streams.trim(client, stream, (old, 0))
        self._rejected_limit.enforce()
        # Counted back from the last entry applied, so that a duplicate which waited long is still known.
        forgotten = min(now, read_up_to[0]) - round(DAY * settings["keep.duplicates"])
        nth = client.zrange(keys.SEEN_EVENTS, MOST_AT_ONCE, MOST_AT_ONCE, withscores=True)
        client.zremrangebyscore(keys.SEEN_EVENTS, "-inf", f"({min(forgotten, nth[0][1] + 1) if nth else forgotten}")
        if (excess := client.hlen(keys.TUNED) - TUNED_PER_SKU * client.hlen(keys.SKUS) - LEAST_TUNED) > 0:
            client.hdel(keys.TUNED, *client.hrandfield(keys.TUNED, min(excess, MOST_AT_ONCE)))
        if is_large:
            client.hset(keys.META, mapping={"marked_entry": applied, "marked_bytes": size, "spare_before": spare})
