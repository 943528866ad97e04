"""The open plan and its batches: starting, committing and closing it.

While one is open the intake waits, so every batch sees the same state.
"""

import dataclasses
import json
import logging
import math
import uuid
from datetime import date

from restock_connectors.schema import events
from restock_connectors.schema.settings import Settings
from restock_connectors.server import keys, streams
from restock_connectors.server.atomic import Command, Condition, write_if
from restock_connectors.server.connection import Client
from restock_connectors.state import read, retention
from restock_connectors.state.draft import Draft, State, field
from restock_planner.context.decisions import Decision
from restock_planner.model.sourcing import WEEKDAYS
from restock_planner.purchasing.purchase_order import PublishedLine

log = logging.getLogger(__name__)

_GROUPED, _LINES = "grouped ", "lines "
BATCHES = 16  # enough to keep workers busy, while a task's own cost stays small
LARGEST_BATCH = 64  # a few seconds of work, even where every level must be tuned


@dataclasses.dataclass(frozen=True)
class Batch:
    replan: list[str]
    relieve: list[str]  # SKUs that only get expedites and transfers for their shortages
    together: list[list[str]] = dataclasses.field(default_factory=list)  # groups that share vehicles or a capacity

    @classmethod
    def parse(cls, stored: str | bytes) -> "Batch":
        return cls(**json.loads(stored))

    def __str__(self) -> str:
        return events.encode(vars(self))

    @property
    def skus(self) -> list[str]:
        return [*(name for names in self.together for name in names), *self.replan, *self.relieve]

    def parts(self) -> list["Batch"]:
        """The smallest batches that do the same work."""
        groups = [Batch([], [], [names]) for names in self.together]
        return [*groups, *(Batch([name], []) for name in self.replan), *(Batch([], [name]) for name in self.relieve)]


@dataclasses.dataclass(frozen=True)
class OpenPlan:
    id: str
    date: date
    cause: str  # the id of the event that asked for it
    token: str  # unique even after a restore or a failover, when an id can repeat
    settings: Settings = dataclasses.field(default_factory=dict, compare=False)
    quiet: bool = False  # if it decides nothing, it publishes no `restock.plan` either
    source: str = "restock"  # of its events

    @property
    def still_open(self) -> Condition:
        return keys.PLAN, "token", self.token


def next_serial(state: State) -> int:
    """The number that the next plan will have."""
    return int(field(state, keys.META, "plans") or 0) + 1


def start(draft: Draft, request: events.Replan, cause: str, work: Batch, *, quiet: bool = False) -> OpenPlan:
    """Store a new open plan, with its work divided into batches."""
    serial = next_serial(draft)
    name, token = events.plan_id(request.date, serial), uuid.uuid4().hex
    plan = OpenPlan(name, request.date, cause, token, request.settings, quiet, read.source_of(draft))
    if request.date != read.latest_plan(draft):
        draft.put(keys.PLAN, "is_first_of_date", "yes")
    if not quiet:
        draft.put(keys.META, "first_plan", field(draft, keys.META, "first_plan") or str(request.date))
        retention.prune_tables(draft, request.date, read.settings_in(draft))
    draft.put(keys.META, "plans", str(serial))
    draft.put(keys.META, "latest_plan", str(request.date))
    is_weekly = read.settings_in(draft, request.settings)["period"] == "week"
    draft.put(keys.META, "week_start", WEEKDAYS[request.date.weekday()] if is_weekly else None)
    draft.put(keys.PLAN, "plan", events.encode(vars(plan) | {"date": str(plan.date)}))
    draft.put(keys.PLAN, "token", plan.token)
    work = grouped(draft, work, request.settings)
    for number, names in enumerate(work.together):  # first, since they take longest
        draft.put(keys.BATCHES, str(-1 - number), str(Batch([], [], [names])))
    count = max(min(len(work.replan) + len(work.relieve), BATCHES), 1)
    count = max(count, math.ceil((len(work.replan) + len(work.relieve)) / LARGEST_BATCH))
    for number in range(count):
        batch = Batch(_slice(work.replan, number, count), _slice(work.relieve, number, count))
        if batch.replan or batch.relieve or number == 0:
            draft.put(keys.BATCHES, str(number), str(batch))
    draft.put(keys.PLAN, "batches", str(count))
    return plan


def grouped(state: State, work: Batch, on_top: Settings | None = None) -> Batch:
    """The same work, with SKUs that must be planned together in groups. One SKU brings its whole group."""
    asked = set(work.replan)
    groups = [names for names in read.planned_together(state, on_top) if asked.intersection(names)] if asked else []
    joined = {name for names in groups for name in names}
    replan, relieve = ([name for name in names if name not in joined] for names in (work.replan, work.relieve))
    return Batch(replan, relieve, groups)


def open_plan(state: State) -> OpenPlan | None:
    if (stored := field(state, keys.PLAN, "plan")) is None:
        return None
    facts = json.loads(stored)
    return OpenPlan(**facts | {"date": date.fromisoformat(facts["date"])})


def pending_batch(state: State, plan_id: str, number: int) -> tuple[OpenPlan, Batch] | None:
    # The batch is read first: if the plan is still the same after that, the batch was its own.
    stored, plan = field(state, keys.BATCHES, str(number)), open_plan(state)
    return (plan, Batch.parse(stored)) if stored and plan and plan.id == plan_id else None


def publish_commands(plan: OpenPlan, decisions: list[Decision]) -> list[Command]:
    entries = (events.encode(events.decision_event(decision, plan.id, plan.source)) for decision in decisions)
    commands: list[Command] = [("XADD", streams.DECISIONS, "*", "event", entry) for entry in entries]
    return commands + [("HINCRBY", keys.PLAN, kind, count) for kind, count in events.count_by_type(decisions).items()]


def keep_for_merging(draft: Draft, grouped: list[tuple[str, Decision]]) -> None:
    """These alerts are committed with their batch, and published when the plan closes."""
    for group, alert in grouped:
        draft.put(keys.PLAN, f"{_GROUPED}{alert.id}", events.encode([group, alert.id, alert.type, alert.data]))


def keep_lines(draft: Draft, batch_number: int, lines: list[PublishedLine]) -> None:
    """Their purchase orders may have lines in other batches, and are published when the plan closes."""
    if lines:
        draft.put(keys.PLAN, f"{_LINES}{batch_number}", events.encode(lines))


def ask_for_replan(draft: Draft, plan: OpenPlan, sku: str) -> None:
    """Leave the mark of an urgent event, which the intake acts on once this plan has closed."""
    draft.put(keys.URGENT, f"sku {sku}", b"")
    draft.put(keys.META, "replan_cause", events.encode(plan.cause))


def kept_for_closing(client: Client) -> tuple[list[PublishedLine], list[tuple[str, Decision]]]:
    stored = {name.decode(): each for name, each in client.hgetall(keys.PLAN).items()}
    batches, alerts = (
        [json.loads(each) for name, each in stored.items() if name.startswith(prefix)] for prefix in (_LINES, _GROUPED)
    )
    lines = [PublishedLine(*line) for batch in batches for line in batch]
    return lines, [(group, Decision(*alert)) for group, *alert in alerts]


def commit(client: Client, plan: OpenPlan, number: int, batch: Batch, draft: Draft, decisions: list[Decision]) -> bool:
    """Record and publish together, unless the batch has been committed or split meanwhile."""
    done: list[Command] = [("HDEL", keys.BATCHES, number), ("HDEL", keys.BATCH_CLAIMS, number)]
    conditions = [plan.still_open, (keys.BATCHES, str(number), str(batch))]
    return write_if(client, conditions, [*draft.commands(), *publish_commands(plan, decisions), *done])


def split(client: Client, plan: OpenPlan, number: int, batch: Batch) -> None:
    draft, parts = Draft(), batch.parts()
    # Numbers that no other batch, or its parts, can have: a part is never split again.
    first = int(client.hget(keys.PLAN, "batches") or 0) + number * LARGEST_BATCH * 2
    for new_number, part in enumerate(parts, first):
        draft.put(keys.BATCHES, str(new_number), str(part))
    commit(client, plan, number, batch, draft, [])


def close(client: Client, plan: OpenPlan, draft: Draft, last: list[Decision]) -> None:
    """Record `draft`, and publish these last decisions and `restock.plan`. No batch may be left."""
    stored = {name.decode(): value for name, value in client.hgetall(keys.PLAN).items()}
    counts = {name: int(value) for name, value in stored.items() if name.startswith("restock.")}
    earlier = counts.get("restock.alert")  # an urgent alert may be added at any moment
    counts |= {kind: counts.get(kind, 0) + count for kind, count in events.count_by_type(last).items()}
    commands: list[Command] = [
        *draft.commands(),
        *publish_commands(plan, last),
        ("DEL", keys.PLAN, keys.BATCH_CLAIMS),
        ("RPUSH", keys.PLAN_CLOSED, plan.id),
    ]
    if is_published := bool(counts or not plan.quiet):
        closing = events.plan_event(plan.id, plan.date, counts, plan.cause, plan.source)
        commands.append(("XADD", streams.DECISIONS, "*", "event", events.encode(closing)))
    conditions = [plan.still_open, (keys.PLAN, "restock.alert", str(earlier) if earlier else None)]
    if write_if(client, conditions, commands) and is_published:
        log.info("The plan is published: %s.", events.summary(counts), extra={"plan": plan.id})


def _slice(names: list[str], number: int, count: int) -> list[str]:
    return names[len(names) * number // count : len(names) * (number + 1) // count]
