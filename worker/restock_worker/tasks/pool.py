"""The Celery worker: a parent that compiles the planner once, and children that share it."""

import gc
import logging
import os
import socket
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress

import redis
from billiard.util import get_logger
from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from restock_connectors.server import connection, liveness
from restock_connectors.server.address import Address
from restock_connectors.server.connection import Client
from restock_connectors.state import batch_claims
from restock_worker.runtime import logs
from restock_worker.tasks import what_if
from restock_worker.tasks.broker import PLAN_BATCH, WHAT_IF, celery_app
from restock_worker.tasks.plan_batch import plan_batch
from restock_worker.tasks.plan_skus import warm_up
from restock_worker.tasks.watchdog import watch

log = logging.getLogger(__name__)


def run(address: Address, processes: int) -> None:
    own_client, name = connection.client_for(address), uuid.uuid4().hex
    service = liveness.register(own_client, "worker", ready=False)
    warm_up()
    gc.freeze()  # so that collecting does not copy the parent's pages into each child
    app, client = celery_app(address), connection.client_for(address)

    def plan_batch_task(plan_id: str, number: int) -> None:
        with logs.about(plan=plan_id, batch=number):
            try:
                _retry_on_outage(lambda: plan_batch(client, plan_id, number, batch_claims.Run(name, os.getpid())))
            except Exception as error:
                log.exception("The batch failed.")
                why = f"restock failed on its data ({type(error).__name__})"
                _retry_on_outage(lambda: _report_crash(client, name, number, why))

    def what_if_task(job_id: str, number: int, names: list[str]) -> None:
        with suppress(redis.RedisError):  # the client sends it again
            what_if.answer(client, job_id, number, names)

    def on_ready(**_: object) -> None:
        get_logger().propagate = True  # or the pool's messages would bypass our logging
        warnings.simplefilter("ignore", CPendingDeprecationWarning)
        service.ready = True
        threading.Thread(target=watch, args=(own_client, name), name="watchdog", daemon=True).start()

    app.task(name=PLAN_BATCH)(plan_batch_task)
    app.task(name=WHAT_IF)(what_if_task)
    signals.worker_ready.connect(on_ready, weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # a receiver keeps Celery out of our logging
    warnings.simplefilter("ignore", SecurityWarning)  # of running as root; the danger is pickles, and none are accepted
    worker = app.Worker(
        hostname=f"restock-{os.getpid()}@{socket.gethostname()}",
        concurrency=processes,
        pool_cls="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    raise SystemExit(worker.exitcode)


def _retry_on_outage(work: Callable[[], None]) -> None:
    """Retry while the server is unreachable or full, which is not the task's fault. The intake reports it."""
    while True:
        try:
            return work()
        except redis.RedisError:
            time.sleep(0.5)


def _report_crash(client: Client, worker: str, number: int, why: str) -> None:
    while (run := batch_claims.under_way(client).get(number)) and run.is_by(worker, os.getpid()):
        batch_claims.update(client, number, run, crash=why)
