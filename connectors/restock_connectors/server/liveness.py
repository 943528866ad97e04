"""Which services of the agent are running. Each answers a roll call over pub/sub, so a dead one is noticed at once."""

import json
import os
import threading
import time
import uuid
from dataclasses import asdict, dataclass

import redis

from restock_connectors.server import failover
from restock_connectors.server.connection import Client

CHECK_SECONDS = 1.0
CONFIRMS_WITHIN = 3.0  # seconds
_PUBLISH = "#!lua flags=allow-oom\nreturn redis.call('PUBLISH', ARGV[1], ARGV[2])"  # a replica refuses it


@dataclass
class ServiceStatus:
    role: str
    pid: int
    ready: bool = True
    url: str | None = None
    trouble: str = ""  # why it is not ready, and how to fix that


def _channel(client: Client) -> str:
    # Channels are shared by all of a server's databases.
    return f"restock:roll-call:{client.get_connection_kwargs().get('db', 0)}"


def register(client: Client, role: str, *, ready: bool = True, url: str | None = None) -> ServiceStatus:
    """Answer roll calls for this process. The caller may update the returned status at any time."""
    service = ServiceStatus(role, os.getpid(), ready, url)

    def answer() -> None:
        while True:
            try:
                with client.pubsub() as calls:
                    calls.subscribe(_channel(client), own := f"restock:alive:{uuid.uuid4()}")
                    checked = time.monotonic()
                    while True:
                        call = calls.get_message(timeout=CHECK_SECONDS)
                        if call and call["type"] == "message" and call["data"]:
                            _publish_on_primary(client, call["data"], json.dumps(asdict(service)))
                        if time.monotonic() - checked > CHECK_SECONDS:
                            if not _publish_on_primary(client, own, ""):  # a failover has left this subscriber behind
                                break
                            checked = time.monotonic()
            except (redis.RedisError, OSError):
                time.sleep(0.2)

    threading.Thread(target=answer, name="roll-call", daemon=True).start()
    return service


def _publish_on_primary(client: Client, channel: str | bytes, message: str) -> int:
    """Return how many listen. A plain PUBLISH would also succeed on an old primary, where nobody does."""
    for _ in range(2):
        try:
            return int(client.eval(_PUBLISH, 0, channel, message))
        except failover.Demoted:  # the next connection is a new one
            continue
        except redis.ResponseError:  # a server that cannot write to its disk is still the primary
            break
    return int(client.publish(channel, message))


def roll_call(client: Client, seconds: float = 3.0) -> list[ServiceStatus]:
    services: list[ServiceStatus] = []
    with client.pubsub() as answers:
        channel = f"restock:answers:{uuid.uuid4()}"
        answers.subscribe(channel)
        # Until the server confirms, an answer would be lost. A client that reconnects gets another confirmation.
        answers.get_message(timeout=max(seconds, CONFIRMS_WITHIN))
        listeners, deadline = _publish_on_primary(client, _channel(client), channel), time.monotonic() + seconds
        while len(services) < listeners and (left := deadline - time.monotonic()) > 0:
            if (answer := answers.get_message(timeout=left)) and answer["type"] == "message":
                services.append(ServiceStatus(**json.loads(answer["data"])))
    return services


def missing(services: list[ServiceStatus], roles: tuple[str, ...]) -> list[str]:
    return [role for role in roles if not any(service.role == role and service.ready for service in services)]
