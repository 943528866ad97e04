"""Delivers decisions to webhooks, each in order. Its place, attempts and dead letters are kept in the server."""

import asyncio
import json
import logging
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import replace

import httpx
import redis

from restock_connectors.server import connection, consumer_groups, keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import webhook_attempts
from restock_connectors.state.webhook_attempts import Attempts
from restock_connectors.webhooks import Endpoint, Failure

log = logging.getLogger(__name__)

SWITCHED_OFF = "it answered 410 Gone, so it is called no more until it has a new address or is sent its decisions again"
LEASE_SECONDS = 3.0
CONSUMER = "courier"  # unacknowledged entries are stored under this name

# One sender for each webhook, however many run.
_LEASE = """
if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
return redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) and 1
"""


def http_client() -> httpx.AsyncClient:
    return httpx.AsyncClient(timeout=None, headers={"user-agent": "restock"})


def run(address: Address, endpoints: list[Endpoint], stop: threading.Event) -> None:
    client = connection.client_for(address)
    for endpoint in endpoints:
        consumer_groups.create(client, endpoint.hook.group, from_start=False)
    senders = [threading.Thread(target=_Sender(client, each, stop).run, daemon=True) for each in endpoints]
    for sender in senders:
        sender.start()
    liveness.register(client, "webhooks")
    while not stop.wait(0.5) and all(sender.is_alive() for sender in senders):
        pass
    stop.set()
    for sender in senders:
        sender.join(2)


class _Sender:
    def __init__(self, client: Client, endpoint: Endpoint, stop: threading.Event) -> None:
        self._client, self._endpoint, self._hook, self._stop = client, endpoint, endpoint.hook, stop
        self._group, self._name = endpoint.hook.group, uuid.uuid4().hex
        self._done_up_to = "$"  # where to go on if the group is removed

    def run(self) -> None:
        with asyncio.Runner() as self._loop:
            self._http = http_client()
            while not self._stop.is_set():
                try:
                    self._send_next()
                except redis.RedisError as error:
                    if consumer_groups.is_gone(error):
                        with suppress(redis.RedisError):
                            consumer_groups.create_after(self._client, self._group, self._done_up_to)
                    self._stop.wait(0.5)

    def _holds_lease(self) -> bool:
        lease = f"restock:webhook-lease:{self._hook.name}"
        return bool(self._client.eval(_LEASE, 1, lease, self._name, round(1000 * LEASE_SECONDS)))

    def _send_next(self) -> None:
        if not self._holds_lease():
            self._stop.wait(0.5)
            return
        if self._done_up_to == "$":
            self._done_up_to = streams.last_id(self._client, streams.DECISIONS)
        for entry_id, text in consumer_groups.read(self._client, self._group, CONSUMER, 0.5):
            self._done_up_to = consumer_groups.just_before(entry_id)
            is_wanted = text is not None and self._hook.wants(json.loads(text)["type"])
            if self._stop.is_set() or (text and is_wanted and not self._deliver(entry_id, text)):
                return
            if not is_wanted:
                self._client.xack(streams.DECISIONS, self._group, entry_id)
            self._done_up_to = entry_id

    def _deliver(self, entry_id: str, text: bytes) -> bool:
        """Make one attempt, if it is due. Return whether the decision is now delivered or given up on."""
        client, name = self._client, self._hook.name
        if not consumer_groups.is_pending(client, self._group, entry_id):  # a restore has discarded it
            return False
        if (tried := webhook_attempts.of_webhook(client, name)).entry != entry_id:
            tried = Attempts(entry_id)
        if webhook_attempts.is_gone(client, name, self._endpoint.address_digest):
            return self._finish(text, tried, SWITCHED_OFF)
        if tried.attempts and webhook_attempts.is_skipped(client, name, entry_id):
            return self._finish(text, tried, f"{tried.why}, and it was skipped")
        if (wait := tried.next - time.time()) > 0 or not self._holds_lease():
            self._stop.wait(min(max(wait, 0.0), 0.5))
            return False
        failure = self._loop.run(self._attempt(text))
        tried = replace(tried, attempts=tried.attempts + 1, first=tried.first or time.time())
        if failure is None:
            return self._finish(text, tried)
        if failure.is_gone:
            webhook_attempts.mark_gone(client, name, self._endpoint.address_digest)
        if self._hook.gives_up(failure, tried.attempts, time.time() - tried.first):
            log.error("The webhook %s failed: %s. See: restock undelivered", name, failure.why)
            return self._finish(text, tried, SWITCHED_OFF if failure.is_gone else failure.why)
        wait = self._hook.wait_after(failure, tried.attempts)
        log.warning("The webhook %s failed: %s. The next attempt is in %g s.", name, failure.why, round(wait, 2))
        webhook_attempts.store(client, name, replace(tried, next=time.time() + wait, why=failure.why))
        return False

    def _finish(self, text: bytes, tried: Attempts, why_undelivered: str = "") -> bool:
        with self._client.pipeline() as transaction:
            if why_undelivered:
                facts = {"webhook": self._hook.name, "reason": why_undelivered, "attempts": tried.attempts}
                transaction.xadd(streams.UNDELIVERED, {"event": text, **facts})
            transaction.hdel(keys.WEBHOOK_ATTEMPTS, self._hook.name)
            transaction.xack(streams.DECISIONS, self._group, tried.entry).execute()
        return True

    async def _attempt(self, text: bytes) -> Failure | None:
        delivery = asyncio.ensure_future(self._endpoint.deliver(self._http, text))
        while not (await asyncio.wait([delivery], timeout=LEASE_SECONDS / 4))[0]:
            with suppress(redis.RedisError):
                self._holds_lease()
        return delivery.result()
