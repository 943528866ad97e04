"""The Celery app. It carries only ids and numbers: plans and what-if jobs themselves are kept in the server."""

import os
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES

from restock_connectors.server.address import Address
from restock_connectors.server.connection import KEEP_ALIVE, connection_details, sentinel_options

PLAN_BATCH, WHAT_IF = "restock.plan_batch", "restock.what_if"
QUEUE = "batches"
PREFIX = "restock:celery:"
QUEUE_KEY = PREFIX + QUEUE
SCHEME = "redis-primary"
TRANSPORT_ALIASES[SCHEME] = "restock_worker.tasks.transport:Transport"


def celery_app(address: Address) -> Any:
    # Celery lets these outrank an app's own settings, and they are meant for another application. So are Django's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    app = Celery("restock", set_as_current=False, fixups=[])
    details = connection_details(address)
    url, tls = _broker_url(details), {name: value for name, value in details.items() if name.startswith("ssl_")}
    sentinel = (
        {"master_name": details["service"], "sentinel_kwargs": sentinel_options(details)}
        if "service" in details
        else {}
    )
    app.conf.update(
        broker_read_url=url,
        broker_write_url=url,
        broker_use_ssl=tls or None,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            **sentinel,
            **KEEP_ALIVE,
            "socket_timeout": 10,
            "socket_connect_timeout": 3,
            "global_keyprefix": PREFIX,
            "visibility_timeout": 60,
            "unacked_restore_interval": 1,
            "unacked_restore_throttle": 1,
            "unacked_mutex_expire": 10,
        },
        task_default_queue=QUEUE,
        task_acks_late=True,
        task_reject_on_worker_lost=False,  # the intake sends it again, and counts
        worker_lost_wait=0.5,
        task_ignore_result=True,
        task_publish_retry=False,  # the intake sends a batch again until it is committed
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


def _broker_url(details: dict[str, Any]) -> str:
    user, password = (quote(details.get(name, ""), safe="") for name in ("username", "password"))
    login, db = f"{user}:{password}@" if password else "", details.get("db", 0)
    if "path" in details:
        return f"{SCHEME}+socket://{login}{quote(details['path'])}?virtual_host={db}"
    scheme = "sentinel" if "service" in details else SCHEME
    hosts = details.get("sentinels") or [(details.get("host", "localhost"), details.get("port", 6379))]
    return ";".join(f"{scheme}://{login}{f'[{host}]' if ':' in host else host}:{port}/{db}" for host, port in hosts)
