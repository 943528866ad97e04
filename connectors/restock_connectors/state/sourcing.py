"""The `sourcing` table. A SKU's rows are stored together, as JSON objects with commas between them."""

import json
from collections import defaultdict

from restock_connectors.schema.events import encode
from restock_connectors.schema.sourcing import dates_overlap
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, State, field

KEY = keys.table("sourcing")


def rows_of(state: State, sku: str) -> list[Row]:
    return list(json.loads(f"[{field(state, KEY, sku) or ''}]"))


def apply_rows(draft: Draft, rows: list[Row]) -> list[Row]:
    """A row replaces those with its key, unless their dates lie apart, as those of an old and a new price do."""
    by_sku: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_sku[row["sku"]].append(row)
    changed = []
    for (sku, new), stored in zip(by_sku.items(), draft.fields(KEY, list(by_sku)), strict=True):
        kept = earlier = json.loads(b"[%s]" % (stored or b""))
        for row in new:
            kept = [*(each for each in kept if _key(each) != _key(row) or not dates_overlap(each, row)), row]
        if (kept := sorted(kept, key=lambda row: (_key(row), row.get("start", "")))) != earlier:
            draft.put(KEY, sku, ",".join(map(encode, kept)))
            changed += new
    return changed


def suppliers_by_sku(state: State, items: list[Row], day: str | None = None) -> dict[str, set[str]]:
    """Each item's suppliers. With a `day`, only those that may be used automatically then."""
    found = {item["sku"]: {item["supplier"]} if "supplier" in item else set() for item in items}
    for sku, stored in state.all_fields(KEY).items():
        for row in json.loads(b"[%s]" % stored) if sku in found else ():
            if day is None or (row.get("priority") != 0 and row.get("start", day) <= day <= row.get("end", day)):
                found[sku].add(row["supplier"])
    return found


def _key(row: Row) -> tuple[str, str, float]:
    return row["supplier"], row.get("location", ""), row.get("min_quantity", 0)
