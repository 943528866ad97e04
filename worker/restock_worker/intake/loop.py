"""The intake: applies `restock:events` to the state, strictly in order and once, and opens plans.

Each transaction checks that nothing was applied since it read, applies entries and moves its place in the stream,
all at once. So the intake can be killed at any moment, and a second one does no harm.
"""

import logging
import time
from threading import Event as Flag

import redis

from restock_connectors.server import connection, keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.state import plans
from restock_connectors.state.draft import Snapshot, field
from restock_worker.intake.dispatch import Dispatcher
from restock_worker.intake.retention import Retention
from restock_worker.intake.transaction import Step
from restock_worker.intake.urgent_alerts import Lookout
from restock_worker.runtime import logs

log = logging.getLogger(__name__)

QUIET_SECONDS = 0.3  # a burst of urgent events has ended after this long without one
PATIENCE_SECONDS = {"replan_cause": 0.5, "shortage_cause": 3.0}  # and is acted on by then, even if it has not
LONGEST_NAP = 0.04  # seconds. It polls, because a blocking read would fetch an entry of any size.


class Intake:
    def __init__(self, address: Address) -> None:
        self._address, self._client = address, connection.client_for(address)
        self._dispatcher, self._lookout = Dispatcher(address, self._client), Lookout(self._client)
        self._retention = Retention(self._client)
        self._last_work = time.monotonic()
        self._urgent_since: dict[str, float] = {}

    def run(self, stop: Flag) -> None:
        part = liveness.attend(self._client, "intake", ready=False)
        while not stop.is_set():
            try:
                if not part.ready:
                    self._retention.trim()  # first, since that can free a full server
                    self._join()
                self._work()
                if part.trouble:
                    log.info("The intake has resumed.")
                part.ready, part.trouble = True, ""
            except redis.RedisError as error:
                if (trouble := connection.trouble(error)) != part.trouble:
                    log.warning("The intake is paused, and no event is lost. %s", trouble)
                part.ready, part.trouble = False, trouble
                stop.wait(0.3)

    def _join(self) -> None:
        self._dispatcher.forget()
        streams.join(self._client)

    def _work(self) -> None:
        self._retention.trim_if_due()
        state = Snapshot(self._client)
        connection.check_format(state.all_fields(keys.META).get("format"), self._address)
        if plan := plans.open_plan(state):
            with logs.about(plan=plan.id):
                self._dispatcher.see_through(plan)
                self._lookout.look(plan)
            self._last_work = time.monotonic()
        elif (step := self._next_step(state)) and step.commit():
            self._last_work = time.monotonic()
        else:
            time.sleep(min(0.002 + (time.monotonic() - self._last_work) / 10, LONGEST_NAP))

    def _next_step(self, state: Snapshot) -> Step | None:
        now, step = time.monotonic(), Step(self._client, state)
        causes = [cause for cause in PATIENCE_SECONDS if field(state, keys.META, cause)]
        self._urgent_since = {cause: self._urgent_since.get(cause, now) for cause in causes}
        entries = streams.read_after(self._client, streams.EVENTS, step.applied)
        if entries and (field(state, keys.META, "mid_load") or not self._is_overdue(state, entries[0])):
            step.apply(entries)
        elif causes and (entries or now - self._last_work > QUIET_SECONDS):
            step.open_urgent()
        elif not field(state, keys.META, "format"):
            streams.join(self._client)  # a new store: the empty transaction gives it its format number
        else:
            return None
        return step

    def _is_overdue(self, state: Snapshot, upcoming: streams.Entry) -> bool:
        """Whether an urgent plan has waited too long.

        The stream's clock must agree, so that a slow or restarted intake does not cut a burst in two.
        """
        for cause, since in self._urgent_since.items():
            first = streams.position(field(state, keys.META, f"{cause}_entry") or "0-0")[0]
            burst = (streams.position(upcoming.id)[0] - first) / 1000
            if min(time.monotonic() - since, burst) > PATIENCE_SECONDS[cause]:
                return True
        return False
