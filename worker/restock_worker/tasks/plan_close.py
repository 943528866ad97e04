"""Closing a plan once its last batch is committed."""

import json

from restock_connectors.schema import events
from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.state import plans
from restock_connectors.state.draft import Draft, Stored
from restock_planner.alerts.grouping import Tally, merge_alerts
from restock_planner.context.decisions import Decision


def close_if_done(client: Client, plan: plans.OpenPlan) -> None:
    if not client.exists(keys.BATCHES):
        draft = Draft(Stored(client))
        plans.close(client, plan, draft, merged_alerts(draft, plans.kept_for_merging(client)))


def merged_alerts(draft: Draft, grouped: list[tuple[str, Decision]]) -> list[Decision]:
    """The alerts to publish for these. `draft` gets what the next plan must know of them."""
    stored = draft.all_fields(keys.ALERT_PATTERNS) if grouped else {}
    tallies = {group: Tally(*json.loads(each)) for group, each in stored.items()}
    alerts = merge_alerts(grouped, tallies)
    for group, tally in tallies.items():
        draft.put(keys.ALERT_PATTERNS, group, events.encode(tally))
    return alerts
