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
from restock_planner.model.promotions import Promotion
from restock_planner.purchasing.joint.simulated_shares import Weights, total_of

log = logging.getLogger(__name__)


def answer(client: Client, job_id: str, number: int, names: list[str]) -> None:
    if (job := what_if_jobs.load(client, job_id)) is None:
        return
    if client.exists(keys.PLAN):  # plans come first
        what_if_jobs.put_result(client, job_id, number, None)
        return
    results: dict[str, Any] = {}
    for name in names:
        try:
            shared, changes, usage, weights = _inputs_of(client, job_id)
            sku = read.read_sku(Draft(Stored(client)), name)
            outcome = compare(sku, shared, changes, usage, count=job.periods, runs=job.runs, weights=weights)
            results[name] = {"totals": outcome.totals.round(12).tolist(), "is_priced": outcome.is_priced}
        except CannotPlan as error:
            results[name] = {"why": str(error)}
        except redis.RedisError:
            raise
        except Exception as error:
            log.exception("The what-if failed.", extra={"sku": name})
            results[name] = {"why": f"restock failed on its data ({type(error).__name__}); see the worker's log"}
    what_if_jobs.put_result(client, job_id, number, results)


@lru_cache(maxsize=1)
def _inputs_of(client: Client, job_id: str) -> tuple[Shared, Changes, Usage, Weights]:
    if (job := what_if_jobs.load(client, job_id)) is None:
        raise CannotPlan("the what-if was cancelled")
    state = Draft(Snapshot(client))  # never committed: what it tunes stays in this process
    start, end = date.fromisoformat(job.start), date.fromisoformat(job.end) if job.end else None
    is_promoted = job.discount is not None or job.kind
    changes = Changes(
        start=start,
        end=end,
        promotion=Promotion("what-if", start, end, None, job.discount, job.kind) if is_promoted and end else None,
        closed=job.close,
        capacity=job.capacity,
        demand=job.demand,
        policy=settings.policy_of(read.settings_in(state, job.settings)),
    )
    shared = read.shared_for(state, date.fromisoformat(job.date), {})
    summaries = sku_summaries.of_all(state) if any(each.has_joint_terms for each in shared.suppliers.values()) else {}
    weights = total_of(each.get("order_weights", {}) for each in summaries.values())
    return shared, changes, sku_summaries.shared_usage(state), weights
