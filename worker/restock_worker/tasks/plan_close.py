"""Closing a plan once its last batch is committed."""

import json
from datetime import date

from restock_connectors.schema import events
from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.state import order_rounds, plans, read
from restock_connectors.state.draft import Draft, Stored
from restock_planner.alerts.grouping import Tally, merge_alerts
from restock_planner.context.decisions import Decision
from restock_planner.purchasing.purchase_order import PublishedLine, purchase_orders


def close_if_done(client: Client, plan: plans.OpenPlan) -> None:
    if not client.exists(keys.BATCHES):
        draft = Draft(Stored(client))
        plans.close(client, plan, draft, closing_decisions(draft, plan.date, *plans.kept_for_closing(client)))


def closing_decisions(
    draft: Draft, day: date, lines: list[PublishedLine], grouped: list[tuple[str, Decision]]
) -> list[Decision]:
    """What needs all batches: purchase orders and merged alerts. `draft` gets what the next plan must know of them."""
    if lines:
        order_rounds.count_round(draft, day)
    return [*purchase_orders(lines, read.suppliers_in(draft), day), *_merged_alerts(draft, grouped)]


def _merged_alerts(draft: Draft, grouped: list[tuple[str, Decision]]) -> list[Decision]:
    stored = draft.all_fields(keys.ALERT_PATTERNS) if grouped else {}
    tallies = {group: Tally(*json.loads(each)) for group, each in stored.items()}
    alerts = merge_alerts(grouped, tallies)
    for group, tally in tallies.items():
        draft.put(keys.ALERT_PATTERNS, group, events.encode(tally))
    return alerts
