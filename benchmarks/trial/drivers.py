"""The two ways to reach restock: the real agent, and its state and planner in this process."""

import hashlib
import json
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import restock_planner
from benchmarks.trial.erp import Event, Row
from restock_connectors.files.cache_file import CacheFile
from restock_connectors.schema import events as schema
from restock_connectors.server import keys
from restock_connectors.state import plans, read, retention, write
from restock_connectors.state.draft import Draft
from restock_planner.common.errors import BadInput
from restock_planner.purchasing.purchase_order import published_lines
from restock_worker.intake import handlers
from restock_worker.intake.plan_start import start_plan
from restock_worker.tasks.plan_close import closing_decisions
from restock_worker.tasks.plan_skus import decide_together
from tests.support.agent import PATIENCE, Agent, envelope


class Answer(NamedTuple):
    decisions: list[Row]
    refused: list[tuple[str, str]]  # each event as text, and the reason


class Driver(Protocol):
    def reset(self, settings: Row) -> None:
        """Start from an empty store. Tuned levels are kept."""

    def plan(self, events: list[Event], date: str) -> Answer:
        """Send the events, and then plan the date."""


class RealAgent:
    def __init__(self, agent: Agent) -> None:
        self._agent, self._redis, self._read_to = agent, agent.redis, b"0"

    def reset(self, settings: Row) -> None:
        tuned = self._redis.hgetall(keys.TUNED)
        self._agent.forget_everything()
        if tuned:
            self._redis.hset(keys.TUNED, mapping=tuned)
        self._agent.send("settings", {"schedule": "off"} | settings)
        self._read_to = b"0"

    def plan(self, events: list[Event], date: str) -> Answer:
        request = envelope("replan", {"date": date})
        with self._redis.pipeline() as together:  # so that no urgent plan starts by chance in between
            for event in [*(envelope(*each) for each in events), request]:
                self._agent.add(event, together)
            together.execute()
        decisions: list[Row] = []
        while not any(each.get("causationid") == request["id"] for each in decisions):
            decisions += self._next_decisions()
        refused = [(each[b"event"].decode(), each[b"reason"].decode()) for each in self._agent.rejected()]
        if refused:
            self._redis.delete("restock:rejected")
        return Answer([each for each in decisions if each["type"] != "restock.plan"], refused)

    def _next_decisions(self) -> list[Row]:
        for _ in range(PATIENCE):
            for _, entries in self._redis.xread({"restock:decisions": self._read_to}, block=1000):
                self._read_to = entries[-1][0]
                return [json.loads(fields[b"event"]) for _, fields in entries]
        raise TimeoutError(f"The agent did not finish its plan. Its log ends:\n{self._agent.log[-2000:]}")


@contextmanager
def real_agent() -> Iterator[RealAgent]:
    with tempfile.TemporaryDirectory() as home:
        agent = Agent(Path(home))
        try:
            agent.up("--set", "schedule=off")
            yield RealAgent(agent)
        finally:
            agent.stop()


class InProcess:
    """The steps of the intake and of a worker, including the weekly tidying of old records."""

    def __init__(self) -> None:
        self._tuned = CacheFile(_cache_path())

    def reset(self, settings: Row) -> None:
        self.state = Draft()
        self._apply("settings", settings | {"schedule": "off"})

    def plan(self, events: list[Event], date: str) -> Answer:
        refused = []
        for event in events:
            try:
                self._apply(*event)
            except BadInput as error:
                refused.append((json.dumps(event), str(error)))
        state, request = self.state, self._apply("replan", {"date": date})
        handlers.take_urgent(state)
        plan, decisions = start_plan(state, request, str(uuid.uuid4()), plans.Batch([], []))
        shared = replace(read.shared_for(state, request.date, {}), cache=self._tuned)
        work = plans.grouped(state, plans.Batch(read.sku_names(state), []))
        groups = [*work.together, *([name] for name in work.replan)]
        sku_plans = [each for names in groups for each in decide_together(state, names, shared)]
        for sku_plan in sku_plans:
            write.record(state, sku_plan)
            decisions += sku_plan.decisions
        grouped = [alert for sku_plan in sku_plans for alert in sku_plan.grouped_alerts]
        decisions += closing_decisions(state, request.date, published_lines(sku_plans), grouped)
        settings = read.settings_in(state)
        for name in read.sku_names(state):
            retention.prune_sku_if_due(state, name, shared, settings)
        return Answer([json.loads(schema.encode(schema.decision_event(each, plan.id))) for each in decisions], refused)

    def _apply(self, kind: str, data: Any) -> Any:
        changes = Draft(self.state)  # a refused event leaves nothing behind
        request = handlers.apply(changes, json.loads(json.dumps(envelope(kind, data))))
        self.state.absorb(changes)
        return request


def _cache_path() -> Path:
    """Tuned levels are kept between runs, until the code that tunes them changes."""
    root, digest = Path(restock_planner.__file__).parent, hashlib.sha256()
    for folder in ("levels", "simulation", "policy"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return Path(tempfile.gettempdir()) / "restock-trial" / f"{digest.hexdigest()[:16]}.sqlite"
