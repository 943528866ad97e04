"""Putting a staged backup in the place of the store, in one step and so that this alone causes no order.

The agent is left paused, the backup's unfinished plan and waiting requests are not carried out, and consumers are not
given again what they have acknowledged since the backup.
"""

import json
from collections.abc import Iterable

from restock_connectors.schema.events import encode
from restock_connectors.server import consumer_groups, keys, streams
from restock_connectors.server.atomic import Command, chunked, write_if
from restock_connectors.server.connection import Client
from restock_connectors.state import later_orders, pause
from restock_connectors.state.backup import STREAMS
from restock_connectors.state.plans import Batch

STAGING_PREFIX = "restock:restoring:"
OWN_KEYS = {keys.OVERRIDES, keys.TOKENS}  # `up --set` holds until the next `up`, and a revoked token stays so

# It gives the staged stream each live group's place. A live stream that has neither the backup's last entry nor
# trimmed anything belongs to another store, whose places say nothing about the backup's decisions.
_KEEP_PLACES = """#!lua
local live, staged, last = KEYS[1], KEYS[2], ARGV[1]
if redis.call('TYPE', live).ok ~= 'stream' then return end
local function named(list)
    local facts = {}
    for at = 1, #list, 2 do facts[list[at]] = list[at + 1] end
    return facts
end
local function sortable(id)
    local time, sequence = id:match('(%d+)-(%d+)')
    return ('0'):rep(20 - #time) .. time .. ('0'):rep(20 - #sequence) .. sequence
end
local function each_pending(stream, group, up_to, act)
    local start = '-'
    repeat
        local found = redis.call('XPENDING', stream, group, start, up_to, 1000)
        for _, each in ipairs(found) do
            act(each[1], each[2])
            start = '(' .. each[1]
        end
    until #found < 1000
end
local stream = named(redis.call('XINFO', 'STREAM', live))
local is_related = stream.length == 0 or stream['entries-added'] > stream.length
    or redis.call('XRANGE', live, last, last)[1]
local places = {}
for _, facts in ipairs(redis.call('EXISTS', staged) == 1 and redis.call('XINFO', 'GROUPS', staged) or {}) do
    places[named(facts).name] = named(facts)['last-delivered-id']
end
for _, facts in ipairs(redis.call('XINFO', 'GROUPS', live)) do
    local group, read = named(facts).name, named(facts)['last-delivered-id']
    if sortable(read) > sortable(last) or not is_related then read = last end
    if not places[group] then
        if read == '0-0' and stream.length == 0 then read = last end
        redis.call('XGROUP', 'CREATE', staged, group, read, 'MKSTREAM')
    elseif is_related then
        each_pending(staged, group, read, function(id) redis.call('XACK', staged, group, id) end)
        if sortable(read) > sortable(places[group]) then redis.call('XGROUP', 'SETID', staged, group, read) end
    end
    if is_related then
        each_pending(live, group, read, function(id, holder)
            redis.call('XCLAIM', staged, group, holder, 0, id, 'FORCE', 'JUSTID')
        end)
    end
end
"""


def replace_store(client: Client, staged: set[str]) -> None:
    """`staged` names the keys that wait under `STAGING_PREFIX`. The intake must be held meanwhile."""
    last = streams.last_id(client, _staged(streams.DECISIONS))
    entries = list(consumer_groups.entries_after(client, last))
    texts = [each.fields.get(b"event", b"") for each in entries]
    groups = consumer_groups.all_groups(client)
    old = {key.decode() for key in client.scan_iter(f"{keys.PREFIX}*", 1000)} | {*STREAMS, keys.PLAN, keys.BATCHES}
    own, dropped = (old & OWN_KEYS) | {keys.LATER_ORDERS}, {keys.PLAN, keys.BATCHES}
    commands: list[Command] = []
    if any(each.name.startswith("webhook:") and each.read_up_to != "0-0" for each in groups):
        own |= {streams.UNDELIVERED, keys.WEBHOOK_ATTEMPTS}  # they go with the webhooks' places
        commands += _without_undelivered(client, texts)
    commands += [("UNLINK", key) for key in old - own]
    commands += [("RENAME", _staged(key), key) for key in staged - own - dropped - {streams.DECISIONS}]
    commands += [*_deployments_own(client), *_postponed_work(client), *_later_orders(texts)]
    with client.pipeline() as swap:
        swap.xrange(streams.DECISIONS, f"({entries[-1].id if entries else last}")  # a running plan goes on publishing
        swap.eval(_KEEP_PLACES, 2, streams.DECISIONS, _staged(streams.DECISIONS), last)
        if groups or streams.DECISIONS in staged:
            commands.append(("RENAME", _staged(streams.DECISIONS), streams.DECISIONS))
        write_if(swap, [], [*commands, *pause.commands(pause.BY_RESTORE)])
        newest = swap.execute()[0]
    write_if(client, [], _later_orders(fields.get(b"event", b"") for _, fields in newest))


def _staged(key: str) -> str:
    return STAGING_PREFIX + key


def _deployments_own(client: Client) -> list[Command]:
    """What the operator and the consumers know of this deployment does not go back in time."""
    plans, source, paused = client.hmget(keys.META, ["plans", "source", pause.BY_COMMAND])
    commands: list[Command] = [("HDEL", keys.META, pause.BY_COMMAND, pause.BY_RESTORE)]
    if paused:
        commands.append(("HSET", keys.META, pause.BY_COMMAND, paused))
    if plans:
        most = max(int(plans), int(client.hget(_staged(keys.META), "plans") or 0))
        commands.append(("HSET", keys.META, "plans", most, "source", source or "restock"))
    return commands


def _postponed_work(client: Client) -> list[Command]:
    """The SKUs that the backup's open plan had not reached are planned once the pause ends."""
    commands: list[Command] = [
        ("HSET", keys.META, "restored_up_to", streams.last_id(client, _staged(streams.EVENTS))),
        ("HDEL", keys.SCHEDULE, "asked", "synced"),  # if its request had not been applied, it is dropped
    ]
    if plan := client.hget(_staged(keys.PLAN), "plan"):
        skus = [name for batch in client.hvals(_staged(keys.BATCHES)) for name in Batch.parse(batch).skus]
        commands += chunked("HSET", keys.URGENT, [word for name in skus for word in (f"sku {name}", "")])
        commands.append(("HSET", keys.META, "replan_cause", encode(json.loads(plan)["cause"])))
    return commands


def _later_orders(texts: Iterable[bytes]) -> list[Command]:
    rows = later_orders.rows_of(texts)
    return chunked("HSET", keys.LATER_ORDERS, [word for name, row in rows.items() for word in (name, encode(row))])


def _without_undelivered(client: Client, discarded: list[bytes]) -> list[Command]:
    texts, letters = set(discarded), client.xrange(streams.UNDELIVERED)
    return chunked("XDEL", streams.UNDELIVERED, [name for name, fields in letters if fields.get(b"event") in texts])
