"""Connects to a running agent, sends it events and waits for the results."""

import fcntl
import json
import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date

import redis

from restock_connectors.schema import events
from restock_connectors.schema.events import Event
from restock_connectors.schema.settings import Settings
from restock_connectors.server import connection, keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_planner.common.errors import BadInput, Unavailable

STARTING_SECONDS = 2.0  # an agent that has just been started may not answer yet
ABSENT_SECONDS = 15.0  # long enough for a service to be restarted
PLANNING_SERVICES = ("intake", "worker")


@contextmanager
def starting(address: Address) -> Iterator[None]:
    """While `up` holds this lock, other commands wait, so that a replan cannot run before the folder is loaded."""
    with address.starting_lock.open("wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)
        yield


def connect_with_retries(
    address: Address, before_each_try: Callable[[], None] = lambda: None, seconds: float = STARTING_SECONDS
) -> Client:
    deadline = time.monotonic() + seconds
    while True:
        before_each_try()
        try:
            return connection.connect(address)
        except connection.Loading:
            deadline = time.monotonic() + seconds
        except Unavailable:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.1)


def connect_when_up(address: Address) -> Client:
    client = connect_with_retries(address, lambda: _wait_for_start(address))
    _wait_for_start(address)
    return client


def _wait_for_start(address: Address) -> None:
    with suppress(FileNotFoundError), address.starting_lock.open("rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)


class ServiceMonitor:
    """Ends a wait with an error once the services that it depends on have been down for too long."""

    def __init__(self, client: Client, roles: tuple[str, ...]) -> None:
        self._client, self._roles = client, roles
        self._seen = time.monotonic()

    def problem(self) -> str:
        """What keeps the agent from working and how to fix it, or an empty string."""
        try:
            services = liveness.roll_call(self._client)
        except redis.BusyLoadingError:
            return ""
        except connection.LOST:
            return "No server is running. Start the agent: restock up"
        if absent := [role for role in self._roles if all(service.role != role for service in services)]:
            return f"No {' and no '.join(absent)} is running. Start the agent: restock up"
        troubles = [service.trouble for service in services if service.role == "intake"]
        return troubles[0] if troubles and all(troubles) else ""

    def check(self, outcome: str) -> bool:
        """Return whether the services are working. Raises once they have not been for `ABSENT_SECONDS`."""
        if not (problem := self.problem()):
            self._seen = time.monotonic()
        elif time.monotonic() - self._seen > ABSENT_SECONDS:
            raise Unavailable(f"{outcome}. {problem}")
        else:
            time.sleep(0.2)
        return not problem


def send(client: Client, batch: Iterable[Event]) -> list[str]:
    """Add events to the stream, all or none, and return their entry ids."""
    with client.pipeline() as transaction:
        return streams.add_all(transaction, batch) + [entry_id.decode() for entry_id in transaction.execute()]


def replan(
    client: Client, day: date, settings: Settings, on_wait: Callable[[int], None], after: Iterable[Event] = ()
) -> list[Event]:
    """Send the events in `after`, ask for a plan and wait. Return its events, which end with `restock.plan`.

    Raises `BadInput` if the request is rejected or, once the plan is made, if one of `after` was.
    """
    monitor = ServiceMonitor(client, PLANNING_SERVICES)
    while not monitor.check("The plan was not requested"):
        pass
    cursors = {stream: streams.last_id(client, stream) for stream in (streams.DECISIONS, streams.REJECTED)}
    data = {"date": str(day)} | ({"settings": settings} if settings else {})
    request = events.new_event(events.REPLAN, data, source="restock/replan")
    request_events = [*after, request]
    *sent_before, asked = send(client, request_events)
    sent, was_lost = {asked.encode()}, False
    published: dict[str, Event] = {}
    while True:
        try:
            if was_lost:  # a failover may have dropped the request; if not, this is a duplicate
                sent.add(send(client, request_events)[-1].encode())
                was_lost = False
            on_wait(client.hlen(keys.BATCHES))
            is_gone = not client.exists(keys.PLAN) and not any(client.xrange(streams.EVENTS, at, at) for at in sent)
            entries = streams.read_new(client, cursors, 0.5)
            if is_gone and not entries:
                raise Unavailable(
                    "The request for a plan was lost, perhaps because a backup was restored. Ask for the plan again."
                )
        except connection.LOST:
            entries, was_lost = [], True
        for stream, (_, fields) in entries:
            if stream == streams.DECISIONS:
                event = json.loads(fields[b"event"])
                published[event["id"]] = event
                if event.get("causationid") == request["id"]:
                    with suppress(*connection.LOST):
                        raise_if_rejected(client, sent_before)
                    return [each for each in published.values() if each.get("planid") == event["planid"]]
            elif fields.get(b"entry") in sent:
                raise BadInput(fields[b"reason"].decode())
        if not entries:
            monitor.check("The request for a plan is still queued")


def wait_until_applied(
    client: Client, sent: list[str], on_wait: Callable[[int], None], seconds: float = math.inf
) -> bool:
    """Wait for the intake to apply the entries. Return False if it cannot, or if `seconds` pass first."""
    monitor, planning = ServiceMonitor(client, ("intake",)), ServiceMonitor(client, PLANNING_SERVICES)
    done, positions = 0, [streams.parse_id(entry_id) for entry_id in sent]
    deadline = time.monotonic() + seconds
    while done < len(sent):
        if time.monotonic() > deadline:
            return False
        try:
            done = bisect_right(positions, streams.parse_id(streams.applied(client)))
            if done < len(sent) and (monitor.problem() or (client.exists(keys.PLAN) and planning.problem())):
                return False
        except connection.LOST:
            return False
        on_wait(done)
        time.sleep(0.05)
    return True


def outcome(applied: bool) -> str:
    return (
        "The agent has applied them."
        if applied
        else "They are queued, and the intake will apply them as soon as it can."
    )


def raise_if_rejected(client: Client, sent: list[str]) -> None:
    wanted = {entry_id.encode() for entry_id in sent}
    cursor, reasons = f"{max(streams.parse_id(sent[0])[0] - 1, 0)}-0" if sent else "", []
    while cursor and (refused := streams.read_after(client, streams.REJECTED, cursor)):
        reasons += [each.fields[b"reason"].decode() for each in refused if each.fields.get(b"entry") in wanted]
        cursor = refused[-1].id
    if reasons:
        raise BadInput(
            "\n".join(
                [
                    f"{len(reasons)} of {len(sent)} events were rejected, and are kept in {streams.REJECTED}:",
                    *reasons[:10],
                ]
            )
        )
