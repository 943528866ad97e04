"""The consumer groups of the decisions stream, which keep what is not yet acknowledged, and how far behind each is."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import redis

from restock_connectors.server import streams
from restock_connectors.server.connection import Client
from restock_connectors.server.streams import DECISIONS

AT_ONCE = 100
MOST_COUNTED = 20_000  # where the server does not know a group's lag
LAST_SEQUENCE = 2**64 - 1


@dataclass(frozen=True)
class Group:
    name: str
    read_up_to: str
    pending: int  # entries that were read, but not acknowledged
    unread: int
    oldest: str  # the id of the oldest entry that is not acknowledged, if any

    @property
    def lag(self) -> int:
        return self.pending + self.unread


def create(client: Client, group: str, *, from_start: bool) -> None:
    """Create the consumer group. If it exists, it keeps its place in the stream."""
    create_after(client, group, "0" if from_start else "$")


def create_after(client: Client, group: str, entry_id: str) -> None:
    try:
        client.xgroup_create(DECISIONS, group, entry_id, mkstream=True)
    except redis.ResponseError as error:
        if "BUSYGROUP" not in str(error):
            raise


def is_gone(error: redis.RedisError) -> bool:
    """Whether the group or the whole stream has been removed, as when the server was emptied."""
    return any(words in str(error) for words in ("NOGROUP", "UNBLOCKED", "no such key"))


def just_before(entry_id: str) -> str:
    milliseconds, sequence = streams.parse_id(entry_id)
    return f"{milliseconds}-{sequence - 1}" if sequence else f"{milliseconds - 1}-{LAST_SEQUENCE}"


def read(client: Client, group: str, consumer: str, seconds: float) -> list[tuple[str, bytes | None]]:
    """The entries that this consumer has read but not acknowledged, or else new ones. A deleted entry has no text."""
    for cursor, block in (("0", None), (">", max(round(1000 * seconds), 1))):
        for _, entries in client.xreadgroup(group, consumer, {DECISIONS: cursor}, AT_ONCE, block):
            if entries:
                return [(entry_id.decode(), (fields or {}).get(b"event")) for entry_id, fields in entries]
    return []


def is_pending(client: Client, group: str, entry_id: str) -> bool:
    return bool(client.xpending_range(DECISIONS, group, entry_id, entry_id, 1))


def pending_ids(client: Client, group: str, consumer: str | None = None) -> Iterator[str]:
    start = "-"
    while found := client.xpending_range(DECISIONS, group, start, "+", 10 * AT_ONCE, consumer):
        yield from (each["message_id"].decode() for each in found)
        start = f"({found[-1]['message_id'].decode()}"


def entries_after(client: Client, entry_id: str) -> Iterator[streams.Entry]:
    while entries := streams.read_after(client, DECISIONS, entry_id):
        yield from entries
        entry_id = entries[-1].id


def all_groups(client: Client) -> list[Group]:
    groups = []
    for facts in client.xinfo_groups(DECISIONS) if client.exists(DECISIONS) else ():
        read_up_to = facts["last-delivered-id"].decode()
        first_unread = streams.next_id(client, DECISIONS, read_up_to)
        unread = first_unread and (facts["lag"] or len([*islice(entries_after(client, read_up_to), MOST_COUNTED)]))
        first_pending = facts["pending"] and client.xpending(DECISIONS, facts["name"])["min"]
        oldest = first_pending.decode() if first_pending else first_unread
        groups.append(Group(facts["name"].decode(errors="replace"), read_up_to, facts["pending"], unread or 0, oldest))
    return groups
