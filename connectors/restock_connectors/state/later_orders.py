"""The orders and moves that a restore discards. They may have been carried out, so the user must hear of them."""

import json
from collections.abc import Iterable
from contextlib import suppress

from restock_connectors.schema.decisions import moves_goods
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys
from restock_connectors.state.draft import State

SHOWN = ("date", "sku", "location", "supplier", "source", "quantity", "due")


def rows_of(texts: Iterable[bytes]) -> dict[str, Row]:
    """The decisions among these events that move goods, by id."""
    rows = {}
    for text in texts:
        with suppress(ValueError, KeyError, TypeError):  # an entry that restock did not write
            if moves_goods((event := json.loads(text))["type"]):
                facts = {name: event["data"][name] for name in SHOWN if name in event["data"]}
                rows[event["id"]] = {"id": event["id"], "type": event["type"], **facts}
    return rows


def unreported(state: State) -> list[Row]:
    """Those that the state still knows nothing of. A supply row that names one as its `decision` reports it."""
    stored = state.all_fields(keys.LATER_ORDERS)
    known = (state.fields(index, list(stored)) for index in (keys.SUPPLY_SKUS, keys.archived(keys.SUPPLY_SKUS)))
    rows = [json.loads(row) for row, *skus in zip(stored.values(), *known, strict=True) if not any(skus)]
    return sorted(rows, key=lambda row: (row["date"], row["type"] != "restock.order", row["sku"], row["id"]))
