"""The archive of finished deliveries, compressed by week. A row that refers to one brings its week back.

Plans read only the deliveries' stock movements, and only until a stock count includes them.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from restock_connectors.schema.events import encode
from restock_connectors.server import keys
from restock_connectors.state.draft import Draft
from restock_planner.inventory.period_close import CompletedDelivery
from restock_planner.model.transactions import MOVE

MOVES = "moves "
Entries = dict[str, str]  # fields of a SKU's hash


def add_finished(draft: Draft, sku: str, finished: dict[str, CompletedDelivery]) -> None:
    entries = {
        name: each.decode()
        for name, each in draft.all_fields(keys.sku(sku)).items()
        if name.startswith(("shipment ", "supply ", "receipts "))
    }
    rows = {name: json.loads(entries[name]) for name in entries if name.startswith(("supply ", "receipts "))}
    group_of = {row["id"]: row.get("decision", row["id"]) for name, row in rows.items() if name.startswith("supply ")}
    weeks: dict[str, Entries] = defaultdict(dict)
    for name, stored in entries.items():
        kind, _, own_id = name.partition(" ")
        key = rows[name]["supply"] if kind == "receipts" else own_id
        if kind in ("shipment", "supply", "receipts") and (delivery := finished.get(group_of.get(key, key))):
            weeks[str(delivery.last_day // 7)][name] = stored
    for week, leaving in weeks.items():
        for name in leaving:
            draft.put(keys.sku(sku), name, None)
        for index, name in _names(leaving):
            draft.put(index, name, None)
            draft.put(keys.archived(index), name, f"{week} {sku}")
        draft.put(keys.archive(sku), week, zlib.compress(encode(_week(draft, sku, week) | leaving).encode()))
        moves = [move for each in finished.values() if each.last_day // 7 == int(week) for move in each.moves]
        earlier = draft.fields(keys.sku(sku), [MOVES + week])[0] or b""
        draft.put(keys.sku(sku), MOVES + week, earlier + np.array(moves, MOVE).tobytes())


def unarchive(draft: Draft, index: str, names: list[str]) -> list[bytes | None]:
    """The SKU of each name in `index`, after bringing back any archived delivery among them."""
    skus = draft.fields(index, names)
    unknown = [name for name, sku in zip(names, skus, strict=True) if sku is None]
    if not (places := {place.decode() for place in draft.fields(keys.archived(index), unknown) if place}):
        return skus
    for week, _, sku in (place.partition(" ") for place in places):
        _put_back(draft, sku, week)
    return draft.fields(index, names)


def bring_back(draft: Draft, sku: str, day: int) -> None:
    """Take out the deliveries that ended in the week of `day`, or later."""
    for week in draft.all_fields(keys.archive(sku)):
        if int(week) >= day // 7:
            _put_back(draft, sku, week)


def _put_back(draft: Draft, sku: str, week: str) -> None:
    entries = _take(draft, sku, week)
    for name, stored in entries.items():
        draft.put(keys.sku(sku), name, stored)
    for index, name in _names(entries):
        draft.put(index, name, sku)


def delete_before(draft: Draft, sku: str, day: int) -> bool:
    weeks = [week for week in draft.all_fields(keys.archive(sku)) if 7 * int(week) + 6 < day]
    # A week stays while its movements are not yet included in a count or a balance.
    weeks = [week for week in weeks if not draft.fields(keys.sku(sku), [MOVES + week])[0]]
    for week in weeks:
        _take(draft, sku, week)
    return bool(weeks)


def _take(draft: Draft, sku: str, week: str) -> Entries:
    entries = _week(draft, sku, week)
    draft.put(keys.archive(sku), week, None)
    draft.put(keys.sku(sku), MOVES + week, None)
    for index, name in _names(entries):
        draft.put(keys.archived(index), name, None)
    return entries


def _week(draft: Draft, sku: str, week: str) -> Entries:
    packed = draft.fields(keys.archive(sku), [week])[0]
    return json.loads(zlib.decompress(packed)) if packed else {}


def _names(entries: Entries) -> Iterable[tuple[str, str]]:
    for entry, stored in entries.items():
        kind, _, name = entry.partition(" ")
        yield keys.RECEIPT_SKUS if kind == "receipts" else keys.SUPPLY_SKUS, name
        if kind == "supply" and (decision := json.loads(stored).get("decision")):
            yield keys.SUPPLY_SKUS, decision
