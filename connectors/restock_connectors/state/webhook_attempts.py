"""What the sender knows of each webhook: its attempts at the decision in hand, and whether the receiver is gone."""

import json
from dataclasses import asdict, dataclass

from restock_connectors.server import keys
from restock_connectors.server.connection import Client


@dataclass(frozen=True)
class Attempts:
    entry: str = ""
    attempts: int = 0
    next: float = 0.0  # when to try again, in seconds since 1970
    first: float = 0.0
    why: str = ""  # the last one failed


def of_webhook(client: Client, name: str) -> Attempts:
    return Attempts(**json.loads(client.hget(keys.WEBHOOK_ATTEMPTS, name) or "{}"))


def store(client: Client, name: str, attempts: Attempts) -> None:
    client.hset(keys.WEBHOOK_ATTEMPTS, name, json.dumps(asdict(attempts)))


def mark_gone(client: Client, name: str, address_digest: str) -> None:
    client.hset(keys.WEBHOOK_ATTEMPTS, f"gone {name}", address_digest)


def is_gone(client: Client, name: str, address_digest: str) -> bool:
    """A webhook that is given a new address is tried again."""
    return bool(client.hget(keys.WEBHOOK_ATTEMPTS, f"gone {name}") == address_digest.encode())


def start_again(client: Client, name: str) -> None:
    client.hdel(keys.WEBHOOK_ATTEMPTS, name, f"gone {name}")


def ask_to_skip(client: Client, name: str, entry_id: str) -> None:
    client.hset(keys.WEBHOOK_ATTEMPTS, f"skip {name}", entry_id)


def is_skipped(client: Client, name: str, entry_id: str) -> bool:
    return bool(client.hget(keys.WEBHOOK_ATTEMPTS, f"skip {name}") == entry_id.encode())
