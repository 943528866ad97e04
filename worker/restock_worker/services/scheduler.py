"""The scheduler: asks for one plan per business date, at the local time set."""

import logging
import threading
from datetime import UTC, datetime, time
from pathlib import Path

import redis
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from restock_connectors.schema.settings import Settings
from restock_connectors.server import connection, keys, liveness, streams
from restock_connectors.server.address import Address
from restock_connectors.server.atomic import write_if
from restock_connectors.state import pause, read
from restock_connectors.state.draft import Snapshot, Stored, field
from restock_worker.services.plan_request import due_date, due_request
from restock_worker.services.scheduled_sync import sync_before_plan

log = logging.getLogger(__name__)

WATCH_SECONDS = 1


class Scheduler:
    """A cron job keeps the time.

    A second job follows the settings, and catches up on a plan missed through downtime or summer time.
    """

    def __init__(self, address: Address, synced_folder: Path | None = None) -> None:
        self._address, self._synced_folder, self._stop = address, synced_folder, threading.Event()
        self._client = connection.client_for(address)
        self._jobs = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
        self._timing: tuple[str, str] | None = None
        self._sent_before_start: str | None = None
        self._is_starting, self._lock = True, threading.Lock()

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        logging.getLogger("apscheduler").setLevel(logging.ERROR)  # it warns of each tick that a slow server holds up
        self._jobs.add_job(self._tick, "interval", seconds=WATCH_SECONDS, next_run_time=datetime.now(UTC))
        self._jobs.start()
        liveness.register(self._client, "scheduler")
        stop.wait()
        self._jobs.shutdown(wait=False)

    def _tick(self) -> None:
        try:
            with self._lock:
                if self._sent_before_start is None:
                    self._client.hsetnx(keys.SCHEDULE, "first_start", datetime.now(UTC).isoformat())
                    self._sent_before_start = streams.last_id(self._client, streams.EVENTS)
                # Settings that are still in the stream may turn the schedule off.
                if streams.is_applied(self._client, self._sent_before_start):
                    self._reschedule(read.settings_in(Stored(self._client)))
                    if self._sync_if_due():
                        self._request_plan()
                    self._is_starting = False
        except redis.RedisError:
            self._sent_before_start = None  # the intake reports the outage; the next tick tries again

    def _reschedule(self, settings: Settings) -> None:
        timing = (settings["schedule"], settings["timezone"])
        if timing == self._timing:
            return
        self._timing = timing
        if self._jobs.get_job("morning"):
            self._jobs.remove_job("morning")
        if settings["schedule"] != "off":
            at = time.fromisoformat(settings["schedule"])
            trigger = CronTrigger(hour=at.hour, minute=at.minute, second=at.second, timezone=settings["timezone"])
            self._jobs.add_job(self._tick, trigger, id="morning")
            log.info("Plans are made each %s at %s, %s.", settings["period"], *timing)

    def _sync_if_due(self) -> bool:
        """Return whether a plan may be asked for. A paused agent syncs too, since it plans as soon as it resumes."""
        if not self._synced_folder:
            return True
        state = Snapshot(self._client)
        if not (day := due_date(state, datetime.now(UTC), is_starting=self._is_starting)):
            return False
        if field(state, keys.SCHEDULE, "synced") != str(day):
            if not sync_before_plan(self._client, self._address, self._synced_folder, self._stop):
                return False
            self._client.hset(keys.SCHEDULE, "synced", str(day))
        return True

    def _request_plan(self) -> None:
        state = Snapshot(self._client)
        asked, first_start = (field(state, keys.SCHEDULE, name) for name in ("asked", "first_start"))
        if first_start is None:
            self._sent_before_start = None  # the store was emptied, so it starts anew
        elif not pause.is_paused(state) and (
            ask := due_request(state, datetime.now(UTC), is_starting=self._is_starting)
        ):
            write_if(self._client, [(keys.SCHEDULE, "asked", asked)], ask)
