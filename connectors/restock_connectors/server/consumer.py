"""One of a group's consumers. Each decision goes to one that is alive, and a dead one's decisions are taken over.

A consumer has a name of its own in the group, and a lease that a thread renews. It takes one decision at a time, so it
never holds one that a restore has discarded or that another consumer could be working on.
"""

import json
import math
import os
import socket
import threading
import time
import uuid
from collections import deque
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import redis

from restock_connectors.server import connection, consumer_groups
from restock_connectors.server.connection import Client
from restock_connectors.server.streams import DECISIONS

LEASE_SECONDS, RENEW_SECONDS = 20, 2.0
LOOK_SECONDS = 1.0  # how often to look for dead consumers
OUTAGE_SECONDS = 3 * RENEW_SECONDS  # leases may have run out during an outage, so their holders get this long
LEASES = "restock:consumer:"
MARK = "#restock-"  # in the name of a consumer that keeps a lease

# A full server still lets consumers work, since only what they have acknowledged can be trimmed.
_PRELUDE = """#!lua flags=allow-oom
local stream, lease, group, name = KEYS[1], KEYS[2], ARGV[1], ARGV[2]
local function place()
    local oldest = redis.call('XPENDING', stream, group)[2] or ''
    for _, facts in ipairs(redis.call('XINFO', 'GROUPS', stream)) do
        local known = {}
        for at = 1, #facts, 2 do known[facts[at]] = facts[at + 1] end
        if known.name == group then return {known['last-delivered-id'], oldest} end
    end
end
"""
_TAKE = """
local wanted, held = cjson.decode(ARGV[5]), ARGV[6]
local function text_if_wanted(entry)
    for at = 1, #entry[2], 2 do
        if entry[2][at] == 'event' then
            local is_json, event = pcall(cjson.decode, entry[2][at + 1])
            if is_json and type(event) == 'table' and event.type and (not next(wanted) or wanted[event.type]) then
                return entry[2][at + 1]
            end
        end
    end
end
for _ = 1, held == '' and 200 or 1 do
    local entry
    if held == '' then
        local found = redis.call('XREADGROUP', 'GROUP', group, name, 'COUNT', 1, 'STREAMS', stream, '>')
        if not found then return {place(), false, false} end
        entry = found[1][2][1]
    elseif redis.call('XPENDING', stream, group, held, held, 1, name)[1] then
        entry = redis.call('XRANGE', stream, held, held)[1] or {held, {}}
    else break end
    local text = text_if_wanted(entry)
    if text then
        redis.call('SET', lease, ARGV[3], 'EX', ARGV[4])
        return {place(), entry[1], text}
    end
    redis.call('XACK', stream, group, entry[1])
end
return {place(), 'skipped', false}
"""
_ACKNOWLEDGE = """
redis.call('EXPIRE', lease, ARGV[4])
return redis.call('XACK', stream, group, ARGV[3]) == 1 and place()
"""
_RENEW = """
redis.call('SET', lease, ARGV[3], 'EX', ARGV[4])
"""
_TAKE_OVER = """
if (redis.call('GET', KEYS[3]) or '') ~= ARGV[6] then return end
redis.call('SET', lease, ARGV[3], 'EX', ARGV[4])
repeat
    local held = redis.call('XPENDING', stream, group, '-', '+', 1000, ARGV[5])
    for _, each in ipairs(held) do redis.call('XCLAIM', stream, group, name, 0, each[1], 'JUSTID') end
until #held < 1000
redis.call('XGROUP', 'DELCONSUMER', stream, group, ARGV[5])
"""


class Consumer:
    def __init__(self, client: Client, group: str, name: str, types: Collection[str] = ()) -> None:
        self._client, self._group, self._given_name = client, group, name
        self._name, self._types = f"{name}{MARK}{uuid.uuid4().hex[:12]}", json.dumps(dict.fromkeys(types, True))
        self._lease = {"machine": _machine(), "pid": os.getpid(), "reads": True}
        self._handed_out: set[str] = set()  # and not yet acknowledged
        self._held: deque[str] | None = None  # in its name, but not handed out; None where the server must be asked
        self._read_up_to = self._done_up_to = "0-0"
        self._looked = self._lost = -math.inf
        self._has_stopped = threading.Event()
        threading.Thread(target=self._keep_renewing, name="consumer-lease", daemon=True).start()

    def take(self, seconds: float) -> tuple[str, bytes] | None:
        """The next decision's entry id and text, after waiting a little for one."""
        while True:
            try:
                if (taken := self._take_now()) or not seconds:
                    return taken
                self._client.xread({DECISIONS: self._read_up_to}, 1, max(round(1000 * seconds), 1))
                seconds = 0
            except redis.RedisError as error:
                self._held, self._lost = None, time.monotonic()  # an answer with a decision in it may have been lost
                if not consumer_groups.is_gone(error):
                    raise
                consumer_groups.create_after(self._client, self._group, self._done_up_to)
                self._handed_out.clear()

    def acknowledge(self, entry_id: str) -> None:
        try:
            place = self._run(_ACKNOWLEDGE, entry_id, LEASE_SECONDS)
        except connection.LOST:  # the connection may date from before a restart or a failover
            place = self._run(_ACKNOWLEDGE, entry_id, LEASE_SECONDS)
        self._handed_out.discard(entry_id)
        if place:
            self._note(place)

    @property
    def is_in_use(self) -> bool:
        return self._holds_any or not self._has_stopped.is_set()

    @property
    def _holds_any(self) -> bool:
        return bool(self._handed_out or self._held)

    def stop_reading(self) -> None:
        """What it has not acknowledged stays its own while the lease lasts, and each acknowledgement renews that."""
        has_left = self._has_stopped.is_set()
        self._has_stopped.set()
        self._lease = self._lease | {"reads": False}
        if not has_left:
            self._renew()

    def leave(self) -> None:
        """Let any other consumer have what it has not acknowledged."""
        self._has_stopped.set()
        with suppress(redis.RedisError):
            self._client.delete(LEASES + self._name)

    def _take_now(self) -> tuple[str, bytes] | None:
        if time.monotonic() - self._looked > LOOK_SECONDS:
            self._take_over_from_the_dead()
        if self._held is None:
            own = consumer_groups.pending_ids(self._client, self._group, self._name)
            self._held = deque(each for each in own if each not in self._handed_out)
        while True:
            held = self._held.popleft() if self._held else ""
            place, entry_id, text = self._run(_TAKE, json.dumps(self._lease), LEASE_SECONDS, self._types, held)
            self._note(place)
            if text:
                self._handed_out.add(entry_id.decode())
                return entry_id.decode(), text
            if not entry_id:
                return None

    def _take_over_from_the_dead(self) -> None:
        for other in self._client.xinfo_consumers(DECISIONS, self._group):
            name, idle = other["name"].decode(errors="replace"), other["idle"] / 1000
            if name == self._name and other["pending"] > len(self._handed_out):
                self._held = None  # a failover may have lost an acknowledgement
            if name == self._name or not (other["pending"] or (MARK in name and idle > LEASE_SECONDS)):
                continue
            lease = self._client.get(LEASES + name)
            if self._is_dead(name, json.loads(lease) if lease else None, idle):
                self._held, own = None, json.dumps(self._lease)
                self._run(_TAKE_OVER, own, LEASE_SECONDS, other["name"], lease or "", also=LEASES + name)
        self._looked = time.monotonic()

    def _is_dead(self, name: str, lease: dict[str, object] | None, idle_seconds: float) -> bool:
        if lease is None:
            has_run_out = MARK in name or name == self._given_name or idle_seconds > LEASE_SECONDS
            return has_run_out and time.monotonic() - self._lost > OUTAGE_SECONDS
        if lease["machine"] != self._lease["machine"]:
            return False
        if lease["pid"] == os.getpid():  # an earlier loop of this program
            return not lease["reads"] and name.rpartition(MARK)[0] == self._given_name
        return _has_ended(lease["pid"])

    def _note(self, place: list[bytes]) -> None:
        """Remember where the group is, in case it has to be created again."""
        self._read_up_to, oldest_pending = (each.decode() for each in place)
        self._done_up_to = consumer_groups.just_before(oldest_pending) if oldest_pending else self._read_up_to

    def _keep_renewing(self) -> None:
        while not self._has_stopped.wait(RENEW_SECONDS):
            self._renew()

    def _renew(self) -> None:
        if self._holds_any:
            with suppress(redis.RedisError):
                self._run(_RENEW, json.dumps(self._lease), LEASE_SECONDS)

    def _run(self, script: str, *arguments: object, also: str = "") -> Any:
        names = [DECISIONS, LEASES + self._name, *filter(None, [also])]
        return self._client.eval(_PRELUDE + script, len(names), *names, self._group, self._name, *arguments)


def _machine() -> str:
    """Equal for two processes only if each can see whether the other still runs."""
    try:
        boot, processes = Path("/proc/sys/kernel/random/boot_id").read_text(), Path("/proc/self/ns/pid").readlink()
    except OSError:
        return f"{socket.gethostname()} {psutil.boot_time()}"
    return f"{socket.gethostname()} {boot.strip()} {processes}"


def _has_ended(pid: object) -> bool:
    with suppress(psutil.Error):
        return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return False
