"""A worker's task: plan a batch of SKUs, then record and publish the decisions in one atomic step."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache

import redis

from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.state import batch_claims, plans, read, retention, sku_summaries, write
from restock_connectors.state.draft import Draft, Snapshot, Stored
from restock_connectors.state.patterns import patterns_for
from restock_planner.alerts.sku_summary import summary_of
from restock_planner.model.plan_inputs import Shared
from restock_planner.purchasing.purchase_order import published_lines
from restock_worker.tasks.plan_close import close_if_done
from restock_worker.tasks.plan_skus import decide_together, decide_urgently

log = logging.getLogger(__name__)


def plan_batch(client: Client, plan_id: str, number: int, run: batch_claims.Run) -> None:
    """Safe to run twice, late or at the same time as itself: only the first commit counts."""
    if (pending := plans.pending_batch(Stored(client), plan_id, number)) is None:
        return
    plan, batch = pending
    if not batch_claims.claim(client, plan, number, run):
        return
    draft = Draft(state := Snapshot(client))
    if names := batch.skus:
        state.fetch([*map(keys.sku, names)], [*map(keys.sales, names), *map(keys.counts, names)])
        state.fields(keys.table("items"), names)
        state.fields(keys.table("sourcing"), names)
        state.fields(keys.SKU_SUMMARIES, names)
        state.fields(keys.IN_STOCK_DATES, names)
        state.fields(keys.SUCCESSORS, names)
    common, at_start = _shared_in(client, plan)
    tuned = read.StoredCache(draft, at_start)
    shared = replace(common, cache=tuned, patterns=cache(lambda: patterns_for(draft, common)))
    groups = [*batch.together, *([name] for name in batch.replan)]
    sku_plans = [sku_plan for names in groups for sku_plan in decide_together(draft, names, shared)]
    relieved = [decide_urgently(draft, name, shared) for name in batch.relieve]
    for sku_plan in [
        *sku_plans,
        *(sku_plan for sku_plan in relieved if sku_plan.decisions or sku_plan.proposals or sku_plan.grouped_alerts),
    ]:
        with _logging_failure("The SKU's summary could not be stored.", sku_plan.sku.name):
            earlier = sku_summaries.of_sku(draft, sku_plan.sku.name)
            sku_summaries.record(draft, sku_plan.sku.name, summary_of(sku_plan, earlier))
    sku_plans += relieved
    for sku_plan in sku_plans:
        write.record(draft, sku_plan)
        plans.keep_for_merging(draft, sku_plan.grouped_alerts)
        if sku_plan.needs_full_plan:
            plans.ask_for_replan(draft, plan, sku_plan.sku.name)
    plans.keep_lines(draft, number, published_lines(sku_plans))
    if not plan.settings:  # settings for one plan alone must not change what is kept
        _prune(draft, [name for names in groups for name in names], shared)
    if plans.commit(
        client, plan, number, batch, draft, [each for sku_plan in sku_plans for each in sku_plan.decisions]
    ):
        close_if_done(client, plan)


def _prune(draft: Draft, names: list[str], shared: Shared) -> None:
    settings = read.settings_in(draft)
    for name in names:
        with _logging_failure("Old records could not be archived.", name):
            retention.prune_sku_if_due(changes := Draft(draft), name, shared, settings)
            draft.absorb(changes)


@contextmanager
def _logging_failure(message: str, sku: str) -> Iterator[None]:
    try:
        yield
    except redis.RedisError:
        raise
    except Exception:  # the orders must still be published
        log.exception(message, extra={"sku": sku})


@lru_cache(maxsize=1)
def _shared_in(client: Client, plan: plans.OpenPlan) -> tuple[Shared, Snapshot]:
    """Read once for all the batches of a plan, or large tables would cost their size squared."""
    state = Snapshot(client)
    return read.shared_for(Draft(state), plan.date, plan.settings), state
