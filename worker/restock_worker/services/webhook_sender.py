"""Delivers decisions to webhooks, each in order. Its place, attempts and dead letters are kept in the server."""

import asyncio
import json
import logging
import threading
import time
import uuid
from contextlib import suppress

import httpx
import redis

from restock_connectors.server import connection, consumer_groups, keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.webhooks import Endpoint, Failure

log = logging.getLogger(__name__)

ATTEMPTS = f"{keys.PREFIX}webhook-attempts"
LONGEST_WAIT = 3600.0  # seconds
ATTEMPTS_IF_REFUSED = 3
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

    def run(self) -> None:
        with asyncio.Runner() as self._loop:
            self._http = http_client()
            while not self._stop.is_set():
                try:
                    self._send_next()
                except redis.RedisError as error:
                    if "NOGROUP" in str(error):  # the store was replaced under it
                        return
                    self._stop.wait(0.5)

    def _holds_lease(self) -> bool:
        lease = f"restock:webhook-lease:{self._hook.name}"
        return bool(self._client.eval(_LEASE, 1, lease, self._name, round(1000 * LEASE_SECONDS)))

    def _send_next(self) -> None:
        if not self._holds_lease():
            self._stop.wait(0.5)
            return
        for entry_id, text in consumer_groups.read(self._client, self._group, CONSUMER, 0.5):
            is_wanted = text is not None and self._hook.wants(json.loads(text)["type"])
            if self._stop.is_set() or (text and is_wanted and not self._deliver(entry_id, text)):
                return
            if not is_wanted:
                self._client.xack(streams.DECISIONS, self._group, entry_id)

    def _deliver(self, entry_id: str, text: bytes) -> bool:
        """Make one attempt, if it is due. Return whether the decision is now delivered or given up on."""
        stored = json.loads(self._client.hget(ATTEMPTS, self._hook.name) or "{}")
        stored = stored if stored.get("entry") == entry_id else {"attempts": 0, "next": 0.0}
        if (wait := stored["next"] - time.time()) > 0 or not self._holds_lease():
            self._stop.wait(min(max(wait, 0.0), 0.5))
            return False
        failure, attempts = self._loop.run(self._attempt(text)), stored["attempts"] + 1
        most = (
            min(self._hook.attempts, ATTEMPTS_IF_REFUSED) if failure and failure.is_permanent else self._hook.attempts
        )
        if failure and attempts < most:
            wait = min(max(self._hook.first_retry * 2 ** min(attempts - 1, 30), failure.wait), LONGEST_WAIT)
            log.warning("The webhook %s failed: %s. The next attempt is in %g s.", self._hook.name, failure.why, wait)
            self._client.hset(
                ATTEMPTS,
                self._hook.name,
                json.dumps({"entry": entry_id, "attempts": attempts, "next": time.time() + wait}),
            )
            return False
        with self._client.pipeline() as transaction:
            if failure:
                log.error("The webhook %s failed: %s. See: restock undelivered", self._hook.name, failure.why)
                transaction.xadd(
                    streams.UNDELIVERED,
                    {"event": text, "webhook": self._hook.name, "reason": failure.why, "attempts": attempts},
                )
            transaction.hdel(ATTEMPTS, self._hook.name).xack(streams.DECISIONS, self._group, entry_id).execute()
        return True

    async def _attempt(self, text: bytes) -> Failure | None:
        delivery = asyncio.ensure_future(self._endpoint.deliver(self._http, text))
        while not (await asyncio.wait([delivery], timeout=LEASE_SECONDS / 4))[0]:
            with suppress(redis.RedisError):
                self._holds_lease()
        return delivery.result()
