"""The agent's queue lengths and lag, for `status`, the console and its metrics."""

from typing import Any

from restock_connectors.server import keys, streams
from restock_connectors.server.connection import Client
from restock_connectors.state import read
from restock_connectors.state.draft import Stored


def counts(client: Client) -> dict[str, Any]:
    intake = streams.intake_group(client)
    is_idle = streams.is_applied(client, streams.last_id(client, streams.EVENTS))
    latest = read.latest_plan(Stored(client))
    return {
        "latest_plan": latest and str(latest),
        "skus": client.hlen(keys.SKUS),
        "waiting": 0 if is_idle else max(intake["lag"] or 0, 1) if intake else client.xlen(streams.EVENTS),
        "decisions": client.xlen(streams.DECISIONS),
        "rejected": client.xlen(streams.REJECTED),
    }


def intake_lag(client: Client) -> float:
    """Seconds for which the oldest event has waited, by the server's clock."""
    oldest = streams.next_id(client, streams.EVENTS, streams.applied(client))
    return age(client, oldest) if oldest else 0.0


def age(client: Client, entry_id: str) -> float:
    seconds, microseconds = client.time()
    return max(float(seconds + microseconds / 1e6 - streams.parse_id(entry_id)[0] / 1000), 0.0)
