"""The intake: applies `restock:events` to the state, strictly in order and once, and opens plans.

Each transaction checks that nothing was applied since it read, applies entries and moves its place in the stream,
all at once. So the intake can be killed at any moment, and a second one does no harm.
"""

import logging
import threading
import time
from datetime import UTC, datetime

import redis

from restock_connectors.server import connection, keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.state import pause, plans
from restock_connectors.state.draft import Snapshot, field
from restock_worker.intake.dispatch import Dispatcher
from restock_worker.intake.retention import Retention
from restock_worker.intake.transaction import Transaction
from restock_worker.intake.urgent_alerts import UrgentAlerts
from restock_worker.runtime import logs

log = logging.getLogger(__name__)

QUIET_SECONDS = 0.3  # a burst of urgent events has ended after this long without one
LONGEST_DELAY_SECONDS = {"replan_cause": 0.5, "shortage_cause": 3.0}  # and is acted on by then, even if it has not
LONGEST_POLL_SECONDS = 0.04  # it polls, because a blocking read would fetch an entry of any size.


class Intake:
    def __init__(self, address: Address) -> None:
        self._address, self._client = address, connection.client_for(address)
        self._dispatcher, self._urgent_alerts = Dispatcher(address, self._client), UrgentAlerts(self._client)
        self._retention = Retention(self._client)
        self._last_work = time.monotonic()
        self._urgent_since: dict[str, float] = {}

    def run(self, stop: threading.Event) -> None:
        service = liveness.register(self._client, "intake", ready=False)
        while not stop.is_set():
            try:
                if not service.ready:
                    self._retention.trim()  # first, since that can free a full server
                    self._connect()
                self._work()
                if service.trouble:
                    log.info("The intake has resumed.")
                service.ready, service.trouble = True, ""
            except redis.RedisError as error:
                if (trouble := connection.describe_error(error)) != service.trouble:
                    log.warning("The intake is paused, and no event is lost. %s", trouble)
                service.ready, service.trouble = False, trouble
                stop.wait(0.3)

    def _connect(self) -> None:
        self._dispatcher.reset()
        streams.create_intake_group(self._client)
        self._client.hsetnx(keys.SCHEDULE, "first_start", datetime.now(UTC).isoformat())  # plans are due from now on

    def _work(self) -> None:
        self._retention.trim_if_due()
        state = Snapshot(self._client)
        connection.check_format(state.all_fields(keys.META).get("format"), self._address)
        if plan := plans.open_plan(state):
            with logs.about(plan=plan.id):
                self._dispatcher.dispatch(plan)
                self._urgent_alerts.check(plan)
            self._last_work = time.monotonic()
        elif (transaction := self._next_transaction(state)) and transaction.commit():
            self._last_work = time.monotonic()
        else:
            time.sleep(min(0.002 + (time.monotonic() - self._last_work) / 10, LONGEST_POLL_SECONDS))

    def _next_transaction(self, state: Snapshot) -> Transaction | None:
        now, transaction = time.monotonic(), Transaction(self._client, state)
        causes = [cause for cause in LONGEST_DELAY_SECONDS if field(state, keys.META, cause)]
        causes = [] if causes and pause.is_paused(state) else causes
        self._urgent_since = {cause: self._urgent_since.get(cause, now) for cause in causes}
        entries = streams.read_after(self._client, streams.EVENTS, transaction.applied)
        if entries and (field(state, keys.META, "mid_load") or not self._is_overdue(state, entries[0])):
            transaction.apply(entries)
        elif causes and (entries or now - self._last_work > QUIET_SECONDS):
            transaction.open_urgent()
        elif not field(state, keys.META, "format"):
            streams.create_intake_group(self._client)  # a new store: the empty transaction gives it its format number
        else:
            return None
        return transaction

    def _is_overdue(self, state: Snapshot, upcoming: streams.Entry) -> bool:
        """Whether an urgent plan has waited too long.

        The stream's clock must agree, so that a slow or restarted intake does not cut a burst in two.
        """
        for cause, since in self._urgent_since.items():
            first = streams.parse_id(field(state, keys.META, f"{cause}_entry") or "0-0")[0]
            burst = (streams.parse_id(upcoming.id)[0] - first) / 1000
            if min(time.monotonic() - since, burst) > LONGEST_DELAY_SECONDS[cause]:
                return True
        return False
