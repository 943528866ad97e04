"""Orders and moves that count as supply, although they may never have reached whoever carries them out."""

import json
from itertools import chain, islice
from typing import NamedTuple

from restock_connectors.schema.tables import Row
from restock_connectors.server import consumer_groups, keys, streams
from restock_connectors.server.connection import Client
from restock_connectors.server.consumer_groups import Group
from restock_connectors.sql.config import OUTBOX_GROUP
from restock_connectors.state import later_orders, webhook_attempts
from restock_planner.common.formatting import counted

MOST_READ, MOST_NAMED = 2000, 100


class Stuck(NamedTuple):
    reason: str
    facts: Row


def unacknowledged(client: Client, group: Group, minutes: float) -> Stuck | None:
    """The orders and moves that the group has left waiting for more than `minutes`, by the server's clock."""
    before = 1000 * (client.time()[0] - 60 * minutes)
    if not group.oldest or streams.parse_id(group.oldest)[0] > before:
        return None
    with client.pipeline(transaction=False) as fetch:
        for entry_id in islice(consumer_groups.pending_ids(client, group.name), MOST_READ):
            fetch.xrange(streams.DECISIONS, entry_id, entry_id)
        pending = [(entry_id.decode(), fields) for found in fetch.execute() for entry_id, fields in found]
    unread = ((each.id, each.fields) for each in consumer_groups.entries_after(client, group.read_up_to))
    waiting = chain(pending, islice(unread, MOST_READ))
    texts = (fields.get(b"event", b"") for entry_id, fields in waiting if streams.parse_id(entry_id)[0] <= before)
    if not (names := list(later_orders.rows_of(texts))):
        return None
    reason = (
        f"The consumer group {group.name} has not acknowledged {counted(group.lag, 'decision')}, the oldest published "
        f"at {streams.time_of(group.oldest)}. Orders and moves among them count as supply, but may not have been "
        f"carried out. {_fix(client, group.name)}"
    )
    return Stuck(reason, {"group": group.name, "count": group.lag, "decisions": names[:MOST_NAMED]})


def _fix(client: Client, group: str) -> str:
    if group == OUTBOX_GROUP:
        why = client.hget(keys.SYNC_PROBLEMS, group)
        return (
            why.decode() if why else "Check that restock outbox is running. If it is no longer used, remove the group."
        )
    if (webhook := group.removeprefix("webhook:")) == group:
        return "Start its consumer. If it is no longer used, remove the group with XGROUP DESTROY."
    if why := webhook_attempts.of_webhook(client, webhook).why:
        return f"The webhook fails: {why}. Fix its receiver, or see: restock undelivered"
    return "Check that the webhook sender is running. If the webhook is no longer used, remove the group."


def undelivered(letters: list[streams.Entry]) -> Stuck | None:
    """The orders and moves among entries of the stream `restock:undelivered`."""
    rows = later_orders.rows_of(each.fields.get(b"event", b"") for each in letters)
    if not rows:
        return None
    own = [each.fields for each in letters if later_orders.rows_of([each.fields.get(b"event", b"")])]
    webhook, why = (own[0][name].decode() for name in (b"webhook", b"reason"))
    first = json.loads(own[0][b"event"])["id"]
    what = first if len(rows) == 1 else f"{first} and {len(rows) - 1:,} more orders or moves"
    reason = (
        f"{what} could not be delivered to the webhook {webhook}: {why}. What is undelivered still counts as supply. "
        "Send it again with restock undelivered --resend FOLDER, or cancel it with a supply row of quantity 0."
    )
    return Stuck(reason, {"webhook": webhook, "count": len(rows), "decisions": list(rows)[:MOST_NAMED]})
