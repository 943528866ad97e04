"""A worker's other task: a what-if for a few SKUs. It reads the state, and writes only its answer."""

import logging
from datetime import date
from functools import lru_cache
from typing import Any

import redis

from restock_connectors.schema import settings
from restock_connectors.server import keys, what_if_jobs
from restock_connectors.server.connection import Client
from restock_connectors.state import read, sku_summaries
from restock_connectors.state.draft import Draft, Snapshot, Stored
from restock_planner.analysis.what_if import Changes, Usage, compare
from restock_planner.common.errors import CannotPlan
from restock_planner.model.plan_inputs import Shared

log = logging.getLogger(__name__)


def answer(client: Client, question_id: str, number: int, names: list[str]) -> None:
    if (question := what_if_jobs.asked(client, question_id)) is None:
        return
    if client.exists(keys.PLAN):  # plans come first
        what_if_jobs.give_answer(client, question_id, number, None)
        return
    answers: dict[str, Any] = {}
    for name in names:
        try:
            shared, changes, usage = _setting_of(client, question_id)
            sku = read.read_sku(Draft(Stored(client)), name)
            outcome = compare(sku, shared, changes, usage, count=question.periods, runs=question.runs)
            answers[name] = {"totals": outcome.totals.round(6).tolist(), "is_priced": outcome.is_priced}
        except CannotPlan as error:
            answers[name] = {"why": str(error)}
        except redis.RedisError:
            raise
        except Exception as error:
            log.exception("The what-if failed.", extra={"sku": name})
            answers[name] = {"why": f"restock failed on its data ({type(error).__name__}); see the worker's log"}
    what_if_jobs.give_answer(client, question_id, number, answers)


@lru_cache(maxsize=1)
def _setting_of(client: Client, question_id: str) -> tuple[Shared, Changes, Usage]:
    if (question := what_if_jobs.asked(client, question_id)) is None:
        raise CannotPlan("the what-if was cancelled")
    state = Draft(Snapshot(client))  # never committed: what it tunes stays in this process
    changes = Changes(
        start=date.fromisoformat(question.start),
        end=date.fromisoformat(question.end) if question.end else None,
        closed=question.close,
        capacity=question.capacity,
        demand=question.demand,
        policy=settings.policy_of(read.settings_in(state, question.settings)),
    )
    return read.shared_for(state, date.fromisoformat(question.date), {}), changes, sku_summaries.shared_usage(state)
