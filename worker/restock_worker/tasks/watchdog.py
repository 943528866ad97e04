"""The watchdog over a worker's planning processes. It runs in their parent, which no task can hold up."""

import logging
import os
import sys
import time
from collections import Counter
from contextlib import suppress

import psutil
import redis

from restock_connectors.server.connection import Client
from restock_connectors.state import batch_claims
from restock_worker.tasks.broker import QUEUE_KEY

log = logging.getLogger(__name__)

CHECK_SECONDS = 0.5
STUCK_CHECKS = 10


def watch(client: Client, worker: str) -> None:
    """Report each run's CPU time or its death. If work waits and none is taken, restart the worker."""
    idle_checks, stopped = 0, Counter[int]()
    while idle_checks < STUCK_CHECKS:
        time.sleep(CHECK_SECONDS)
        stopped = _kill_if_long_stopped(stopped)
        try:
            own = {number: run for number, run in batch_claims.under_way(client).items() if run.worker == worker}
            for number, run in own.items():
                _report(client, number, run)
            idle_checks = idle_checks + 1 if not own and client.llen(QUEUE_KEY) and _is_idle() else 0
        except redis.RedisError:
            idle_checks = 0
    # Celery can wait for ever on a server that froze and was replaced, or on processes that are stopped.
    log.warning("This worker has stopped taking work from the queue, so it is restarting.")
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            child.kill()
            child.wait(1)
    os.execv(sys.executable, sys.orig_argv)


def _kill_if_long_stopped(earlier: Counter[int]) -> Counter[int]:
    """Celery replaces a planning process that dies, but not one that is stopped. Return each one's checks in a row."""
    stopped = Counter[int]()
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if child.status() == psutil.STATUS_STOPPED:
                stopped[child.pid] = earlier[child.pid] + 1
                if stopped[child.pid] > 2 * STUCK_CHECKS:  # by now its batch is taken back, so the batch is not blamed
                    child.kill()
    return stopped


def _is_idle() -> bool:
    with suppress(psutil.Error):
        return all(child.status() != psutil.STATUS_RUNNING for child in psutil.Process().children())
    return False


def _report(client: Client, number: int, run: batch_claims.Run) -> None:
    if run.crash:
        return
    if (cpu_seconds := _cpu_seconds_of(run.pid)) is None:
        time.sleep(CHECK_SECONDS)  # if the whole worker is being killed, its task is not to blame
        batch_claims.update(client, number, run, crash="its process died or ran out of time")
    elif cpu_seconds != run.cpu_seconds:
        batch_claims.update(client, number, run, cpu_seconds=cpu_seconds)


def _cpu_seconds_of(pid: int) -> float | None:
    with suppress(psutil.NoSuchProcess):
        if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return float(round(sum(process.cpu_times()[:2]), 2))
    return None
