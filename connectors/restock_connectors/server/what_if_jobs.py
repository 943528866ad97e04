"""What-if jobs and their results, passed between a client and the workers. They lie outside the state, and expire."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from restock_connectors.schema.events import encode
from restock_connectors.schema.settings import Settings
from restock_connectors.server.connection import Client

KEPT_SECONDS = 60  # after the client last renewed the job


@dataclass(frozen=True)
class Question:
    date: str
    start: str
    end: str | None
    periods: int
    runs: int
    close: list[str]
    capacity: dict[str, float]
    demand: float
    settings: Settings


def _key(question_id: str) -> str:
    return f"restock:what-if:{question_id}"


def keep_asking(client: Client, question_id: str, question: Question) -> None:
    client.set(_key(question_id), encode(asdict(question)), ex=KEPT_SECONDS)


def withdraw(client: Client, question_id: str) -> None:
    client.delete(_key(question_id), f"{_key(question_id)}:answers")


def asked(client: Client, question_id: str) -> Question | None:
    stored = client.get(_key(question_id))
    return Question(**json.loads(stored)) if stored else None


def give_answer(client: Client, question_id: str, number: int, answer: dict[str, Any] | None) -> None:
    """A result of `None` hands this batch of SKUs back, to be sent again."""
    key = f"{_key(question_id)}:answers"
    with client.pipeline() as together:
        together.rpush(key, encode([number, answer])).expire(key, KEPT_SECONDS).execute()


def next_answer(client: Client, question_id: str, seconds: float) -> tuple[int, dict[str, Any] | None] | None:
    found = client.blpop([f"{_key(question_id)}:answers"], timeout=seconds)
    return (*json.loads(found[1]),) if found else None
