"""Handing an open plan's batches to the workers, until each is committed or set aside."""

import logging
import time
from dataclasses import dataclass

from kombu.exceptions import OperationalError

from restock_connectors.server import keys
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import batch_claims, plans, read
from restock_connectors.state.draft import Stored
from restock_connectors.state.plans import Batch, OpenPlan
from restock_worker.intake import failed_batches
from restock_worker.tasks.broker import PLAN_BATCH, QUEUE_KEY, celery_app
from restock_worker.tasks.plan_close import close_if_done

log = logging.getLogger(__name__)

SILENT_SECONDS = 5.0  # a run that uses no CPU for this long is taken as lost
UNCLAIMED_SECONDS = 2.0  # and so is a batch that has left the queue, and that nobody runs
POLL_SECONDS = 0.1


@dataclass
class _LastSeen:
    run: batch_claims.Run | None
    since: float
    was_alive: bool = False


class Dispatcher:
    """Sends batches, and takes back those that are lost.

    It uses only its own clock, so machines need not agree on the time.
    """

    def __init__(self, address: Address, client: Client) -> None:
        self._app, self._client = celery_app(address), client
        self._broker = self._app.connection_for_write()
        self.reset()

    def reset(self) -> None:
        """Start again after an outage, so that the time lost does not count against any batch."""
        self._reconnect()
        self._plan: OpenPlan | None = None
        self._seen: dict[int, _LastSeen] = {}

    def dispatch(self, plan: OpenPlan) -> None:
        """Send what needs sending, and wait a moment for the plan to close."""
        if plan != self._plan:
            self._plan, self._seen = plan, {}
        pending, under_way = sorted(map(int, self._client.hkeys(keys.BATCHES))), batch_claims.under_way(self._client)
        if not pending:
            close_if_done(self._client, plan)
            return
        is_queued, now = self._client.llen(QUEUE_KEY), time.monotonic()
        unsent = []
        for number in pending:
            run, seen = under_way.get(number), self._seen.get(number)
            if run and run.crash:
                self._take_back(plan, number, run, failed_batches.CRASH)
            elif run and (seen is None or run != seen.run):
                self._seen[number] = _LastSeen(run, now, was_alive=seen is not None)
            elif run and seen and now - seen.since > SILENT_SECONDS:
                self._take_back(plan, number, run, failed_batches.LOSS * seen.was_alive)
            elif not run and (seen is None or (not is_queued and now - seen.since > UNCLAIMED_SECONDS)):
                unsent.append(number)
            elif not run and is_queued:
                self._seen[number] = _LastSeen(None, now)
        self._send(plan, unsent[: 2 * plans.BATCHES])  # a few at a time, so that urgent events are still noticed
        if len(unsent) <= 2 * plans.BATCHES:
            self._client.blpop([keys.PLAN_CLOSED], timeout=POLL_SECONDS)

    def _take_back(self, plan: OpenPlan, number: int, run: batch_claims.Run, strikes: int) -> None:
        self._seen.pop(number, None)
        if (total := batch_claims.take_back(self._client, plan, number, run, strikes)) is not None:
            why = run.crash or "its worker stopped responding"
            log.warning("Batch %s is taken back: %s.", number, why, extra={"plan": plan.id, "batch": number})
            failed_batches.split_or_set_aside(self._client, plan, number, total, why)

    def _send(self, plan: OpenPlan, numbers: list[int]) -> None:
        if not numbers:
            return
        state = Stored(self._client)
        settings = read.settings_in(state, plan.settings)
        try:
            for number, stored in zip(numbers, state.fields(keys.BATCHES, [*map(str, numbers)]), strict=True):
                if stored:
                    seconds = failed_batches.time_allowed(state, Batch.parse(stored), settings)
                    self._app.send_task(PLAN_BATCH, (plan.id, number), time_limit=seconds, connection=self._broker)
                self._seen[number] = _LastSeen(None, time.monotonic())
        except OperationalError as error:
            log.warning("The plan waits for the queue: %s", error, extra={"plan": plan.id})
            self._reconnect()
            time.sleep(0.5)

    def _reconnect(self) -> None:
        """The old connection may lead to a server that froze and was replaced."""
        self._broker.collect()
        self._broker = self._app.connection_for_write()
