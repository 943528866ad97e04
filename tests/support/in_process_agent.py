"""The agent's state and planner in one process, for quick tests of what is decided."""

from datetime import timedelta

from restock_connectors.schema import events
from restock_connectors.state import plans, read, retention, write
from restock_connectors.state.draft import Draft
from restock_planner import daily_plan
from restock_planner.context.situation import situations_of
from restock_planner.purchasing.purchase_order import published_lines
from restock_worker.intake import handlers
from restock_worker.intake.plan_start import start_plan
from restock_worker.tasks.plan_close import closing_decisions
from tests.support.data import MONDAY


class InProcessAgent:
    def __init__(self, tables, **settings):
        self.state = Draft()
        self.send("settings", settings)
        for name, rows in tables.items():
            self.send(name, rows)

    def send(self, kind, data):
        handlers.apply(self.state, events.new_event(f"restock.{kind}", data, source="test"))

    def plan(self, offset=0, method=daily_plan.plan_sku):
        shared = self._shared(offset)
        _, decisions = start_plan(self.state, events.Replan(shared.date, {}), "", plans.Batch([], []))
        work = plans.grouped(self.state, plans.Batch(read.sku_names(self.state), []))
        groups = ([read.read_sku(self.state, name) for name in names] for names in work.together)
        sku_plans = [sku_plan for skus in groups for sku_plan in daily_plan.plan_skus(skus, shared)]
        sku_plans += [method(read.read_sku(self.state, name), shared) for name in work.replan]
        for sku_plan in sku_plans:
            write.record(self.state, sku_plan)
            decisions += sku_plan.decisions
        grouped = [alert for sku_plan in sku_plans for alert in sku_plan.grouped_alerts]
        decisions += closing_decisions(self.state, shared.date, published_lines(sku_plans), grouped)
        return [events.decision_event(decision, "plan") for decision in decisions]

    def plan_and_prune(self, offset=0):
        """As a worker does: each SKU's old records are archived or deleted once a week."""
        published = self.plan(offset)
        for name in read.sku_names(self.state):
            retention.prune_sku_if_due(self.state, name, self._shared(offset), read.settings_in(self.state))
        return published

    def sku(self, name="A"):
        return read.read_sku(self.state, name)

    def situation(self, offset=0, sku="A"):
        (situation,), _ = situations_of(read.read_sku(self.state, sku), self._shared(offset))
        return situation

    def levels(self, offset=0):
        situation = self.situation(offset)
        return dict(zip(situation.tree.names, situation.levels.tolist(), strict=True))

    def stock(self, offset=0, sku="A"):
        """Stock and open supply by location."""
        situation = self.situation(offset, sku)
        return {
            name: (each.stock, each.on_order)
            for name, each in zip(situation.tree.names, situation.positions, strict=True)
        }

    def _shared(self, offset):
        return read.shared_for(self.state, MONDAY + timedelta(days=offset), {})
