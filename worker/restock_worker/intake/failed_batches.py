"""A batch that keeps crashing its process is split, and any part that still crashes is set aside with an alert."""

import logging

from restock_connectors.schema.settings import Settings
from restock_connectors.server.connection import Client
from restock_connectors.state import plans, read
from restock_connectors.state.draft import Draft, State, Stored
from restock_connectors.state.plans import Batch, OpenPlan
from restock_planner.common.formatting import some_of
from restock_planner.context.decisions import alert

log = logging.getLogger(__name__)

# A process that dies alone was probably killed by its task. A whole worker usually dies of something else.
CRASH, LOSS = 3, 1  # strikes
MOST_STRIKES = 5 * CRASH
LEAST_SECONDS, SECONDS_PER_SKU = 600, 2
SEARCH_SECONDS, SLOW_MACHINE = 300, 5  # for each source's routes; their effort is counted in iterations


def time_allowed(state: State, batch: Batch, settings: Settings) -> float:
    if settings["task_timeout"]:
        return float(settings["task_timeout"])
    sources = {row["source"] for row in read.table_rows(state, "vehicles")} if batch.together else ()
    searching = len(sources) * SLOW_MACHINE * max(settings["routing.seconds"] or 0, SEARCH_SECONDS)
    return float(LEAST_SECONDS + SECONDS_PER_SKU * len(batch.skus) + searching)


def split_or_set_aside(client: Client, plan: OpenPlan, number: int, strikes: int, why: str) -> None:
    if strikes < CRASH or (pending := plans.pending_batch(Stored(client), plan.id, number)) is None:
        return
    batch = pending[1]
    if len(batch.parts()) > 1:
        plans.split(client, plan, number, batch)
    elif strikes >= MOST_STRIKES:
        _set_aside(client, plan, number, batch, why)


def _set_aside(client: Client, plan: OpenPlan, number: int, batch: Batch, why: str) -> None:
    names = batch.skus
    left_out = some_of(names) + (", which are planned together," if len(names) > 1 else "")
    reason = (
        f"This plan leaves out {left_out or 'a task'} after repeated failures; the last time, {why}. Order by hand if "
        "needed, and check the worker's log, its memory and task_timeout. The next plan tries again."
    )
    facts: dict[str, object] = {"skus": names} | ({"sku": names[0]} if len(names) == 1 else {})
    warning = alert(plan.date, (plan.id, names), "set_aside", "critical", reason, **facts)
    if plans.commit(client, plan, number, batch, Draft(), [warning]):
        log.error(reason, extra={"plan": plan.id, "batch": number})
