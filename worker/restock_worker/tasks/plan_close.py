"""Closing a plan once its last batch is committed."""

from restock_connectors.server import keys
from restock_connectors.server.connection import Client
from restock_connectors.state import plans
from restock_planner.alerts.grouping import merge_alerts


def close_if_done(client: Client, plan: plans.OpenPlan) -> None:
    if not client.exists(keys.BATCHES):
        plans.close(client, plan, merge_alerts(plans.kept_for_merging(client)))
