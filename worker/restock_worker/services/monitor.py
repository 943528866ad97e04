"""Alerts about the agent itself: a plan that was not made, and orders that were not delivered.

It runs in both the intake and the scheduler, so either tells of the other's absence. Each alert is published once.
"""

import logging
import threading
from contextlib import suppress
from datetime import UTC, datetime

import redis

from restock_connectors.schema import events
from restock_connectors.server import connection, consumer_groups, keys, streams
from restock_connectors.server.address import Address
from restock_connectors.server.atomic import write_if
from restock_connectors.server.connection import Client
from restock_connectors.state import pause, read
from restock_connectors.state.draft import Snapshot, field
from restock_planner.context.decisions import alert
from restock_worker.runtime.clock import business_date
from restock_worker.services import stuck_deliveries
from restock_worker.services.overdue_plan import Overdue, overdue_plan

log = logging.getLogger(__name__)

CHECK_SECONDS = 2.0
CHECKS_IN_A_ROW = 5  # after a start or an outage, the other services get this long to catch up
UNDELIVERED_SECONDS = 600  # a receiver that refuses a whole plan must not bring an alert for each order
UNACKNOWLEDGED = "unacknowledged "


def start(address: Address, stop: threading.Event) -> None:
    threading.Thread(target=Monitor(connection.client_for(address)).run, args=[stop], daemon=True).start()


class Monitor:
    def __init__(self, client: Client) -> None:
        self._client, self._said_of_pause = client, ""
        self._overdue_checks = self._checks = 0
        self._last_overdue: Overdue | None = None

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(CHECK_SECONDS):
            try:
                self.check()
            except redis.RedisError:  # the intake reports it
                self._overdue_checks = self._checks = 0
            except Exception:
                log.exception("The agent could not check on its plans and deliveries.")
                stop.wait(60)

    def check(self) -> None:
        state, self._checks = Snapshot(self._client), self._checks + 1
        state.all_fields(keys.AGENT_ALERTS)
        if (words := pause.in_words(state)) != self._said_of_pause:
            log.warning(words or "Planning is no longer paused.")
            self._said_of_pause = words
        self._check_plan(state)
        self._check_undelivered(state)
        if self._checks >= CHECKS_IN_A_ROW:
            self._check_groups(state)

    def _check_plan(self, state: Snapshot) -> None:
        overdue = overdue_plan(self._client, datetime.now(UTC))
        self._overdue_checks = self._overdue_checks + 1 if overdue else 0
        is_steady, self._last_overdue = overdue == self._last_overdue, overdue  # a busy service may miss a roll call
        if overdue and self._overdue_checks >= CHECKS_IN_A_ROW * (1 if is_steady else 2):
            self._raise(state, "plan_overdue", str(overdue.day), overdue.reason, plan_date=str(overdue.day))

    def _check_undelivered(self, state: Snapshot) -> None:
        told_up_to, told_at = (field(state, keys.AGENT_ALERTS, "undelivered") or "0-0 0").split()
        if not streams.next_id(self._client, streams.UNDELIVERED, told_up_to):
            return
        if (now := self._client.time()[0]) - int(told_at) < UNDELIVERED_SECONDS:
            return
        letters: list[streams.Entry] = []
        while more := streams.read_after(self._client, streams.UNDELIVERED, letters[-1].id if letters else told_up_to):
            letters += more
        if stuck := stuck_deliveries.undelivered(letters):
            self._raise(state, "undelivered", f"{letters[-1].id} {now}", stuck.reason, **stuck.facts)
        elif letters:
            unchanged = (keys.AGENT_ALERTS, "undelivered", field(state, keys.AGENT_ALERTS, "undelivered"))
            write_if(self._client, [unchanged], [("HSET", keys.AGENT_ALERTS, "undelivered", f"{letters[-1].id} 0")])

    def _check_groups(self, state: Snapshot) -> None:
        minutes = read.settings_in(state)["overdue.acknowledgement"]
        told = {subject for subject in state.all_fields(keys.AGENT_ALERTS) if subject.startswith(UNACKNOWLEDGED)}
        for group in consumer_groups.all_groups(self._client):
            subject = UNACKNOWLEDGED + group.name
            if field(state, keys.AGENT_ALERTS, subject) == group.oldest:
                told.remove(subject)
            elif stuck := stuck_deliveries.unacknowledged(self._client, group, minutes):
                with suppress(KeyError):
                    told.remove(subject)
                    continue
                self._raise(state, subject, group.oldest, stuck.reason, **stuck.facts)
        if told:  # those groups have caught up
            self._client.hdel(keys.AGENT_ALERTS, *told)

    def _raise(self, state: Snapshot, subject: str, episode: str, reason: str, /, **facts: object) -> None:
        if (earlier := field(state, keys.AGENT_ALERTS, subject)) == episode:
            return
        today, kind = business_date(datetime.now(UTC), read.settings_in(state)), subject.split()[0]
        decision = alert(today, (subject, episode), kind, "critical", reason, **facts)
        text = events.encode(events.decision_event(decision, events.NO_PLAN, read.source_of(state)))
        publish = [("HSET", keys.AGENT_ALERTS, subject, episode), ("XADD", streams.DECISIONS, "*", "event", text)]
        if write_if(self._client, [(keys.AGENT_ALERTS, subject, earlier)], publish):
            log.error(reason)
