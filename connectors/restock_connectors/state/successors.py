"""For each SKU that is replaced, the items that name it in `replaces`."""

import json

from restock_connectors.schema.events import encode
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft, State, field


def successors_of(state: State, name: str) -> list[str]:
    return list(json.loads(field(state, keys.SUCCESSORS, name) or "[]"))


def note_change(draft: Draft, old: Row, new: Row) -> None:
    """`old` and `new` are two versions of a row of `items`."""
    for row, is_successor in ((old, False), (new, new.get("active", True))):
        if name := row.get("replaces"):
            others = set(successors_of(draft, name)) - {row["sku"]}
            names = sorted(others | {row["sku"]} if is_successor else others)
            draft.put(keys.SUCCESSORS, name, encode(names) if names else None)
