"""The public Redis streams: their names, and how entries are added, read, rejected and trimmed."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple

import redis

from restock_connectors.schema import events, limits
from restock_connectors.schema.events import Event
from restock_connectors.server import keys
from restock_connectors.server.atomic import Command
from restock_connectors.server.connection import Client

EVENTS, DECISIONS, REJECTED = "restock:events", "restock:decisions", "restock:rejected"
UNDELIVERED = "restock:undelivered"
INTAKE_GROUP = "intake"
BYTES_PER_READ, ENTRIES_PER_READ = 4 * 2**20, 2000
BYTES_PER_TRANSACTION = 750 * 10**6  # some ten million sales

# Of an entry that is too large, only the short fields leave the server.
_READ = """#!lua flags=no-writes
local found, after, left = {}, ARGV[1], tonumber(ARGV[2])
while left > 0 and #found < tonumber(ARGV[3]) do
    local entry = redis.call('XRANGE', KEYS[1], '(' .. after, '+', 'COUNT', 1)[1]
    if not entry then break end
    local fields, size = entry[2], 0
    for _, text in ipairs(fields) do size = size + #text end
    if size > tonumber(ARGV[4]) then
        fields = {}
        for at = 1, math.min(#entry[2], 20), 2 do
            if #entry[2][at] + #entry[2][at + 1] < 10000 then
                table.insert(fields, entry[2][at])
                table.insert(fields, entry[2][at + 1])
            end
        end
    end
    after, left = entry[1], left - size
    found[#found + 1] = {after, size, unpack(fields, 1, math.min(#fields, 4000))}
end
return found
"""
_REJECTIONS = """#!lua flags=no-writes
local found, before = {}, '+'
while #found < tonumber(ARGV[1]) do
    local entry, fields = redis.call('XREVRANGE', KEYS[1], before, '-', 'COUNT', 1)[1], {}
    if not entry then break end
    for at = 1, #entry[2], 2 do fields[entry[2][at]] = entry[2][at + 1]:sub(1, 1500) end
    found[#found + 1], before = {entry[1], fields.reason or '', fields.event or ''}, '(' .. entry[1]
end
return found
"""
_LAST_ID = """#!lua flags=no-writes
local entry = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
return entry and entry[1] or '0-0'
"""
_NEXT_ID = """#!lua flags=no-writes
local entry = redis.call('XRANGE', KEYS[1], '(' .. ARGV[1], '+', 'COUNT', 1)[1]
return entry and entry[1] or ''
"""
# Atomic, so that no group can be created or rewound between the check and the trim. A group's last entry stays.
_TRIM = """#!lua flags=allow-oom
if redis.call('TYPE', KEYS[1]).ok ~= 'stream' then return 0 end
local function sortable(id)
    local time, sequence = id:match('(%d+)-(%d+)')
    return ('0'):rep(20 - #time) .. time .. ('0'):rep(20 - #sequence) .. sequence
end
local first = ARGV[1]
local function keep(id)
    if id and sortable(id) < sortable(first) then first = id end
end
for _, facts in ipairs(redis.call('XINFO', 'GROUPS', KEYS[1])) do
    local group = {}
    for at = 1, #facts, 2 do group[facts[at]] = facts[at + 1] end
    keep(group['last-delivered-id'])
    keep(redis.call('XPENDING', KEYS[1], group.name)[2])
end
return redis.call('XTRIM', KEYS[1], 'MINID', first)
"""


class Entry(NamedTuple):
    id: str
    fields: dict[bytes, bytes]
    size: int


def add(client: Client, stream: str, event: Event) -> None:
    client.xadd(stream, {"event": events.encode(event)})


def add_all(transaction: Client, batch: Iterable[Event]) -> list[str]:
    """Queue events in a transaction that is still to be executed. Return the entry ids of any that had to go ahead.

    A server drops a client whose transaction exceeds 1 GB, so a larger batch goes in parts.
    """
    sent, size = list[str](), 0
    for text in map(events.encode, batch):
        if (size := size + len(text)) > BYTES_PER_TRANSACTION:
            sent, size = sent + [entry_id.decode() for entry_id in transaction.execute()], len(text)
        transaction.xadd(EVENTS, {"event": text})
    return sent


def read_after(client: Client, stream: str, entry_id: str) -> list[Entry]:
    """The next few megabytes of entries, however large each is."""
    found = client.eval(_READ, 1, stream, entry_id, BYTES_PER_READ, ENTRIES_PER_READ, limits.MOST_BYTES)
    return [Entry(each[0].decode(), dict(zip(each[2::2], each[3::2], strict=True)), each[1]) for each in found]


def latest_rejections(client: Client, count: int) -> list[dict[str, str]]:
    """The latest rejected entries, newest first, each with only the start of its event."""
    names = ("id", "reason", "event")
    found = client.eval(_REJECTIONS, 1, REJECTED, count)
    return [{name: each.decode(errors="replace") for name, each in zip(names, row, strict=True)} for row in found]


def create_intake_group(client: Client) -> None:
    """The intake keeps its place as a consumer group too, where the usual tools can see its lag."""
    if intake_group(client) is None:
        try:
            client.xgroup_create(EVENTS, INTAKE_GROUP, "0", mkstream=True, entries_read=0)
        except redis.ResponseError as error:
            if "BUSYGROUP" not in str(error):
                raise


def intake_group(client: Client) -> dict[str, Any] | None:
    groups = client.xinfo_groups(EVENTS) if client.exists(EVENTS) else []
    return next((group for group in groups if group["name"] == INTAKE_GROUP.encode()), None)


def ack_commands(client: Client, entry_id: str, count: int) -> list[Command]:
    if (group := intake_group(client)) is None:
        return [("XGROUP", "CREATE", EVENTS, INTAKE_GROUP, entry_id, "MKSTREAM", "ENTRIESREAD", count)]
    counted = () if group["entries-read"] is None else ("ENTRIESREAD", group["entries-read"] + count)
    return [("XGROUP", "SETID", EVENTS, INTAKE_GROUP, entry_id, *counted)]


def reject_command(entry_id: str, reason: str) -> Command:
    return "REFUSE", EVENTS, REJECTED, entry_id, reason.encode(errors="backslashreplace")


def trim(client: Client, stream: str, before: tuple[int, int]) -> None:
    """Remove older entries, except those that some consumer group has not read or not acknowledged."""
    client.eval(_TRIM, 1, stream, "{}-{}".format(*before))


def parse_id(entry_id: str) -> tuple[int, int]:
    milliseconds, sequence = entry_id.split("-")
    return int(milliseconds), int(sequence)


def time_of(entry_id: str) -> str:
    """When the server received the entry. If a producer chooses its own entry ids, the result is meaningless."""
    seconds = min(parse_id(entry_id)[0] // 1000, 253_402_300_799)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def last_id(client: Client, stream: str) -> str:
    return str(client.eval(_LAST_ID, 1, stream).decode())


def next_id(client: Client, stream: str, after: str) -> str:
    return str(client.eval(_NEXT_ID, 1, stream, after).decode())


def applied(client: Client) -> str:
    """The id of the last entry that the intake has dealt with."""
    if entry_id := client.hget(keys.META, "applied"):
        return str(entry_id.decode())
    group = intake_group(client)
    return str(group["last-delivered-id"].decode()) if group else "0-0"


def is_applied(client: Client, entry_id: str) -> bool:
    return parse_id(applied(client)) >= parse_id(entry_id)


def read_new(
    client: Client, cursors: dict[str, str], seconds: float
) -> list[tuple[str, tuple[str, dict[bytes, bytes]]]]:
    """Entries after each stream's cursor, waiting a little for some. The cursors are advanced."""
    found = []
    for stream, entries in client.xread(cursors, count=2000, block=max(1, round(seconds * 1000))):
        for entry_id, fields in entries:
            cursors[stream.decode()] = entry_id.decode()
            found.append((stream.decode(), (entry_id.decode(), fields)))
    return found
