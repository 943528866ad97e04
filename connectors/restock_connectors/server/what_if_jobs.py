"""What-if jobs and their results, passed between a client and the workers. They lie outside the state, and expire."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from restock_connectors.schema.events import encode
from restock_connectors.schema.settings import Settings
from restock_connectors.server.connection import Client

KEPT_SECONDS = 60  # after the client last renewed the job


@dataclass(frozen=True)
class WhatIfJob:
    date: str
    start: str
    end: str | None
    periods: int
    runs: int
    close: list[str]
    capacity: dict[str, float]
    demand: float
    settings: Settings
    discount: float | None = None  # of a promotion
    kind: str | None = None


def _key(job_id: str) -> str:
    return f"restock:what-if:{job_id}"


def submit_or_renew(client: Client, job_id: str, job: WhatIfJob) -> None:
    client.set(_key(job_id), encode(asdict(job)), ex=KEPT_SECONDS)


def cancel(client: Client, job_id: str) -> None:
    client.delete(_key(job_id), f"{_key(job_id)}:answers")


def load(client: Client, job_id: str) -> WhatIfJob | None:
    stored = client.get(_key(job_id))
    return WhatIfJob(**json.loads(stored)) if stored else None


def put_result(client: Client, job_id: str, number: int, result: dict[str, Any] | None) -> None:
    """A result of `None` hands this batch of SKUs back, to be sent again."""
    key = f"{_key(job_id)}:answers"
    with client.pipeline() as together:
        together.rpush(key, encode([number, result])).expire(key, KEPT_SECONDS).execute()


def next_result(client: Client, job_id: str, seconds: float) -> tuple[int, dict[str, Any] | None] | None:
    found = client.blpop([f"{_key(job_id)}:answers"], timeout=seconds)
    return (*json.loads(found[1]),) if found else None
