"""Each SKU's summary from its last plan. Every plan writes them again, so they can be deleted at any time."""

import json
from collections import defaultdict

from restock_connectors.schema.events import encode
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state import read
from restock_connectors.state.draft import Draft, State, field
from restock_planner.model.master_data import PoolKey


def record(draft: Draft, sku: str, summary: Row) -> None:
    draft.put(keys.SKU_SUMMARIES, sku, encode(summary))


def of_sku(state: State, sku: str) -> Row:
    return dict(json.loads(field(state, keys.SKU_SUMMARIES, sku) or "{}"))


def of_all(state: State) -> dict[str, Row]:
    stored = state.all_fields(keys.SKU_SUMMARIES)
    return dict(zip(stored, json.loads(b"[%s]" % b",".join(stored.values())), strict=True))


def shared_usage(state: State) -> dict[PoolKey, float]:
    """What all SKUs use of each shared capacity in an average period."""
    usage: dict[PoolKey, float] = defaultdict(float)
    if any(not sku for _, sku in read.capacities_in(state)):
        summaries = of_all(state)
        for item in read.table_rows(state, "items"):
            summary = summaries.get(item["sku"], {})
            supplier = summary.get("supplier") or item.get("supplier")
            for pool in ((supplier, ""), ("", "")) if supplier else ():
                usage[pool] += item.get("size", 1.0) * summary.get("demand", 0.0)
    return dict(usage)
