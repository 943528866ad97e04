"""Reading the decisions as a consumer group, which keeps what is not yet acknowledged."""

import redis

from restock_connectors.server.connection import Client
from restock_connectors.server.streams import DECISIONS

AT_ONCE = 100


def create(client: Client, group: str, *, from_start: bool) -> None:
    """Create the consumer group. If it exists, it keeps its place in the stream."""
    try:
        client.xgroup_create(DECISIONS, group, "0" if from_start else "$", mkstream=True)
    except redis.ResponseError as error:
        if "BUSYGROUP" not in str(error):
            raise


def read(client: Client, group: str, consumer: str, seconds: float, after: str = "0") -> list[tuple[str, bytes | None]]:
    """The entries that this consumer has read but not acknowledged, or else new ones. A deleted entry has no text."""
    for cursor, block in ((after, None), (">", max(round(1000 * seconds), 1))):
        for _, entries in client.xreadgroup(group, consumer, {DECISIONS: cursor}, AT_ONCE, block):
            if entries:
                return [(entry_id.decode(), (fields or {}).get(b"event")) for entry_id, fields in entries]
    return []
