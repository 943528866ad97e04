"""Writes decisions to the outbox table. Each is acknowledged once it is committed, and is never given up on."""

import json
import logging
import threading
from contextlib import suppress

import redis

from restock_connectors.schema.decisions import published_types
from restock_connectors.server import consumer_groups, keys, liveness, streams
from restock_connectors.server.connection import Client
from restock_connectors.sql.config import OUTBOX_GROUP, Outbox
from restock_connectors.sql.outbox import OutboxTable
from restock_planner.common.errors import RestockError

log = logging.getLogger(__name__)

CONSUMER = "writer"  # all writers share it, so each can go on where another was killed
FIRST_PAUSE, LONGEST_PAUSE = 0.25, 15.0


class OutboxWriter:
    def __init__(self, client: Client, table: OutboxTable, outbox: Outbox) -> None:
        self._client, self._table, self._outbox = client, table, outbox
        self._is_ready, self._failures = False, 0
        consumer_groups.create(client, OUTBOX_GROUP, from_start=False)
        self._done_up_to = streams.last_id(client, streams.DECISIONS)  # where to go on if the group is removed

    def run(self, stop: threading.Event) -> None:
        liveness.register(self._client, "outbox")
        while not stop.is_set():
            try:
                stop.wait(self.step(0.5))
            except redis.RedisError as error:
                if consumer_groups.is_gone(error):
                    with suppress(redis.RedisError):
                        consumer_groups.create_after(self._client, OUTBOX_GROUP, self._done_up_to)
                stop.wait(0.5)

    def step(self, seconds: float) -> float:
        """Write the next decisions, after waiting a little for some. Return how long to pause."""
        entries = consumer_groups.read(self._client, OUTBOX_GROUP, CONSUMER, seconds)
        if entries:
            self._done_up_to = consumer_groups.just_before(entries[0][0])
        if (texts := [text for _, text in entries if text and self._wants(text)]) or not self._is_ready:
            try:
                self._table.write(texts)
            except RestockError as error:
                return self._pause_after(error)
            if self._failures > 1:
                log.info("The outbox is written again.")
            if not self._is_ready:
                self._client.hdel(keys.SYNC_PROBLEMS, OUTBOX_GROUP)
            self._is_ready, self._failures = True, 0
        if entries:
            self._client.xack(streams.DECISIONS, OUTBOX_GROUP, *(entry_id for entry_id, _ in entries))
            self._done_up_to = entries[-1][0]
        return 0.0

    def _wants(self, text: bytes) -> bool:
        with suppress(ValueError, KeyError, TypeError):  # an entry that restock did not write
            event = json.loads(text)
            is_decision = event["type"] in published_types() and event["id"] and event["data"]["date"]
            return bool(is_decision) and self._outbox.wants(event["type"])
        return False

    def _pause_after(self, error: RestockError) -> float:
        self._is_ready, self._failures = False, self._failures + 1
        if self._failures > 1:  # once may be a clash with another writer
            words = f"The outbox cannot be written, and its decisions wait. {error}"
            if self._client.hget(keys.SYNC_PROBLEMS, OUTBOX_GROUP) != words.encode():
                log.error(words)
                self._client.hset(keys.SYNC_PROBLEMS, OUTBOX_GROUP, words)
        return min(FIRST_PAUSE * 2.0 ** min(self._failures - 1, 10), LONGEST_PAUSE)
