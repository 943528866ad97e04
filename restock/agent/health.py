"""The agent's queue lengths, lag and problems, for `status`, the console and its metrics."""

from datetime import UTC, datetime
from typing import Any

from restock_connectors.server import consumer_groups, keys, streams
from restock_connectors.server.connection import Client
from restock_connectors.state import pause, read
from restock_connectors.state.draft import Stored
from restock_planner.common.formatting import counted
from restock_worker.services import stuck_deliveries
from restock_worker.services.overdue_plan import overdue_plan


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


def planning(client: Client) -> dict[str, Any]:
    """Whether plans are being made and taken, with each problem in words."""
    state, overdue = Stored(client), overdue_plan(client, datetime.now(UTC))
    paused, minutes = pause.in_words(state), read.settings_in(state)["overdue.acknowledgement"]
    problems, consumers = list(filter(None, [overdue.reason if overdue else paused])), []
    if paused and paused not in problems[0]:
        problems.append(paused)
    for group in consumer_groups.all_groups(client):
        if stuck := stuck_deliveries.unacknowledged(client, group, minutes):
            problems.append(stuck.reason)
        waited = round(age(client, group.oldest), 1) if group.oldest else 0.0
        consumers.append({"group": group.name, "lag": group.lag, "lag_seconds": waited, "overdue": bool(stuck)})
    if undelivered := client.xlen(streams.UNDELIVERED):
        problems.append(
            f"{counted(undelivered, 'decision')} could not be delivered to a webhook. See: restock undelivered"
        )
    problems += [words.decode() for _, words in sorted(state.all_fields(keys.SYNC_PROBLEMS).items())]
    feeds = sorted(state.all_fields(keys.FEEDS).items())
    return {
        "paused": bool(paused),
        "plan_overdue": bool(overdue),
        "undelivered": undelivered,
        "consumers": consumers,
        "feed_age_seconds": {table: round(age(client, entry_id.decode()), 1) for table, entry_id in feeds},
        "problems": problems,
    }


def intake_lag(client: Client) -> float:
    """Seconds for which the oldest event has waited, by the server's clock."""
    oldest = streams.next_id(client, streams.EVENTS, streams.applied(client))
    return age(client, oldest) if oldest else 0.0


def age(client: Client, entry_id: str) -> float:
    seconds, microseconds = client.time()
    return max(float(seconds + microseconds / 1e6 - streams.parse_id(entry_id)[0] / 1000), 0.0)
