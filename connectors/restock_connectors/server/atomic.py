"""The one way in which the state changes: check what was read, then write, in one step on the server."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import redis

Argument = bytes | str | int
Command = tuple[Argument, ...]
Condition = tuple[str, str, str | None]  # a hash, its field, and the value that it must still have

MOST_ARGUMENTS = 4000  # arguments in one command; Lua cannot unpack many more
MOST_IN_SCRIPT = 50_000  # arguments in all
TRIES = 3

# The first line makes a server that is out of memory refuse the whole script. Nothing is rolled back, so all
# checks come before the first write. REFUSE copies an entry on the server, since it may be too large to fetch.
_SCRIPT = """#!lua
for _, key in ipairs(KEYS) do
    local kind = redis.call('TYPE', key).ok
    if kind ~= 'stream' and kind ~= 'none' then
        return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. kind .. ', not a stream. Rename or delete it.')
    end
end
local at = 2
for _ = 1, tonumber(ARGV[1]) do
    if (redis.call('HGET', ARGV[at], ARGV[at + 1]) or '') ~= ARGV[at + 2] then return 0 end
    at = at + 3
end
local function refuse(from, to, id, reason)
    local entry, kept, more = redis.call('XRANGE', from, id, id)[1], {'reason', reason, 'entry', id}, {}
    local fields = entry and entry[2] or {}
    for each = 1, #fields, 2 do
        local name, into = fields[each], each < 4000 and kept or more
        into[#into + 1] = (name == 'reason' or name == 'entry') and 'original_' .. name or name
        into[#into + 1] = fields[each + 1]
    end
    if #more > 0 then
        kept[#kept + 1] = 'more_fields'
        kept[#kept + 1] = cjson.encode(more)
    end
    redis.call('XADD', to, '*', unpack(kept))
end
local last = #ARGV
while at <= last do
    local ends = at + tonumber(ARGV[at])
    if ARGV[at + 1] == 'REFUSE' then refuse(unpack(ARGV, at + 2, ends))
    elseif ARGV[at + 1] == 'XGROUP' then redis.pcall(unpack(ARGV, at + 1, ends))
    else redis.call(unpack(ARGV, at + 1, ends)) end
    at = ends + 1
end
return 1
"""


def write_if(client: Any, conditions: list[Condition], commands: Iterable[Command]) -> bool:
    """Run all the commands if every condition holds, and otherwise none."""
    listed = list(commands)
    return bool(client.execute_command("EVAL", _SCRIPT, *_script_arguments(conditions, listed, _streams_in(listed))))


def write_many_if(client: Any, conditions: list[Condition], commands: list[Command]) -> bool:
    """As `write_if`, for a write that may be very large, and that makes one of its own conditions false.

    Lua takes seconds over a million arguments, and the server then answers BUSY to everyone. A transaction's commands
    are received while others are served, and they run several times faster.
    """
    if sum(map(len, commands)) > MOST_IN_SCRIPT:
        for _ in range(TRIES):
            with suppress(redis.WatchError):  # a watched key has changed, though perhaps in another field
                return _in_transaction(client, conditions, commands)
    return write_if(client, conditions, commands)


def _in_transaction(client: Any, conditions: list[Condition], commands: list[Command]) -> bool:
    with client.pipeline() as transaction:
        transaction.watch(*{key for key, _, _ in conditions})
        if not transaction.eval(_SCRIPT, *_script_arguments(conditions, [], _streams_in(commands))):
            return False
        transaction.multi()
        for command in commands:
            if command[0] in ("REFUSE", "XGROUP"):
                transaction.eval(_SCRIPT, *_script_arguments([], [command], _streams_in([command])))
            else:
                transaction.execute_command(*command)
        transaction.execute()
    return True


def _streams_in(commands: list[Command]) -> set[Argument]:
    return {each[1] if each[0] == "XADD" else each[2] for each in commands if each[0] in ("XADD", "REFUSE")}


def _script_arguments(conditions: list[Condition], commands: list[Command], streams: set[Argument]) -> list[Argument]:
    arguments: list[Argument] = [len(streams), *streams, len(conditions)]
    for key, name, value in conditions:
        arguments += (key, name, value or "")
    for command in commands:
        arguments.append(len(command))
        arguments += command
    return arguments


def chunked(name: str, key: str, arguments: list[Any]) -> list[Command]:
    """Split a command over many fields, or pairs, into several that are short enough."""
    return [
        (name, key, *arguments[start : start + MOST_ARGUMENTS]) for start in range(0, len(arguments), MOST_ARGUMENTS)
    ]
