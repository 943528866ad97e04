"""Applying checked rows, settings and a plan's outcome to the state."""

import json
from dataclasses import is_dataclass
from typing import Any

from restock_connectors.schema import count_times, limits
from restock_connectors.schema.events import encode
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.tables import Row, Table
from restock_connectors.server import keys
from restock_connectors.state import (
    approvals,
    archive,
    bom,
    calendar,
    customer_orders,
    history,
    order_rounds,
    sourcing,
    successors,
    supplier_records,
)
from restock_connectors.state.draft import Draft, field
from restock_connectors.state.read import settings_in, table_rows
from restock_planner.common.errors import BadInput
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.conversion import in_stock_units
from restock_planner.model.source_cycles import describe_cycle, describe_succession, find_cycle


def apply_settings(draft: Draft, settings: Settings) -> None:
    for name, value in settings.items():
        draft.put(keys.SETTINGS, name, None if value is None else encode(value))


def apply_rows(draft: Draft, table: Table, rows: list[Row]) -> list[Row]:
    """Store rows that have one per key. Return the changed rows, old and new versions where the old is known."""
    if table.name == "supply":
        return _apply_supply(draft, rows)
    if table.name == "receipts":
        return _apply_receipts(draft, rows)
    if table.name == "promotions":
        return calendar.apply_promotions(draft, rows)
    if table.name == "customer_orders":
        return customer_orders.apply_orders(draft, rows)
    if table.name == "sourcing":
        return sourcing.apply_rows(draft, rows)
    if table.name == "regimes":
        return bom.apply_regimes(draft, rows)
    if table.name == "demand":
        history.append_sales(draft, rows)
    elif table.name == "stock":
        if any(map(count_times.has_time, rows)):
            chosen = settings_in(draft)
            rows = [count_times.dated_by_close(row, chosen) for row in rows]
        history.append_counts(draft, rows)
    elif table.name in ("stocking", "forecast", "scenarios"):
        for row in rows:
            draft.put(keys.sku(row["sku"]), f"{table.name} {_key_of(table, row)}", encode(row))
    else:
        return _apply_shared(draft, table, rows)
    for sku in {row["sku"] for row in rows}:
        draft.put(keys.SKUS, sku, b"")
    return rows


def record(draft: Draft, sku_plan: SkuPlan) -> None:
    """Enter a SKU's decisions as supply, with what the next plan must remember."""
    name, unit = sku_plan.sku.name, sku_plan.unit
    for shipment in sku_plan.shipments:
        draft.put(keys.sku(name), f"shipment {shipment.id}", _as_json(in_stock_units(shipment, unit)))
        draft.put(keys.SUPPLY_SKUS, shipment.id, name)
        if shipment.kind == "order":
            supplier_records.note_orders(draft, {name: str(shipment.sent)})
    for proposal_id, proposal in sku_plan.proposals.items():
        approvals.store(draft, name, proposal_id, in_stock_units(proposal, unit))
    for source, departed in sku_plan.departed.items():
        draft.put(keys.DEPARTED, source, _as_json(departed))
    if sku_plan.memory != sku_plan.sku.memory:
        draft.put(keys.sku(name), "memory", _as_json(in_stock_units(sku_plan.memory, unit)))


def _as_json(value: Any) -> str:
    return _ENCODER.encode(value)


def _plain(value: Any) -> object:
    """`asdict` would do, at five times the cost."""
    return {name: getattr(value, name) for name in value.__dataclass_fields__} if is_dataclass(value) else str(value)


_ENCODER = json.JSONEncoder(separators=(",", ":"), default=_plain)


def _key_of(table: Table, row: Row) -> str:
    """A key of one column is its own text, so that a row can be looked up by it."""
    return str(row[table.key[0]]) if len(table.key) == 1 else encode([row.get(column) for column in table.key])


def _apply_shared(draft: Draft, table: Table, rows: list[Row]) -> list[Row]:
    key, names = keys.table(table.name), [_key_of(table, row) for row in rows]
    changed = []
    for name, row, stored in zip(names, rows, draft.fields(key, names), strict=True):
        earlier = [json.loads(stored)] if stored else []
        if earlier != [row]:
            draft.put(key, name, encode(row))
            changed += [*earlier, row]
            if table.name == "items":
                successors.note_change(draft, earlier[0] if earlier else {}, row)
            if row.get("increment") != (earlier[0].get("increment") if earlier else None):
                draft.put(keys.PATTERNS, "day", None)  # they are learnt in increments
    if table.name == "locations" and changed:
        locations = table_rows(draft, "locations")
        sources = {row["location"]: row.get("source") for row in locations}
        if cycle := find_cycle(sources):
            raise BadInput(f"locations, column source: {describe_cycle(cycle)}.")
        limits.check_network(locations)
    if table.name == "items" and (related := [row for row in rows if "replaces" in row or "like" in row]):
        _refuse_succession_cycles(draft, related)
        for row in related:  # another SKU's history is enough to plan it
            draft.put(keys.SKUS, row["sku"], b"")
    if table.name == "holidays" and changed:
        draft.put(keys.PATTERNS, "day", None)
    if table.name == "bom" and changed:
        bom.refuse_cycles(draft)
    return changed


def _refuse_succession_cycles(draft: Draft, items: list[Row]) -> None:
    older: dict[str, str | None] = {}
    for name in (row["sku"] for row in items):
        while name and name not in older:
            older[name] = json.loads(field(draft, keys.table("items"), name) or "{}").get("replaces")
            name = older[name]
    if cycle := find_cycle(older):
        raise BadInput(f"items, column replaces: {describe_succession(cycle)}.")


def _apply_supply(draft: Draft, rows: list[Row]) -> list[Row]:
    names = sorted({name for row in rows for name in (row["id"], row.get("decision")) if name})
    skus = archive.unarchive(draft, keys.SUPPLY_SKUS, names)
    sku_of: dict[str, str] = {name: sku.decode() for name, sku in zip(names, skus, strict=True) if sku}
    latest = field(draft, keys.META, "latest_plan") or ""
    order_rounds.count_unknown(draft, (name for name in names if name not in sku_of))
    for row in rows:
        if (
            row["due"] < latest
            and row["id"] not in sku_of
            and row.get("decision") not in sku_of
            and _is_closed(draft, row)
        ):
            continue
        sku, entry = row["sku"], f"supply {row['id']}"
        if "decision" in row and sku_of.get(row["decision"], sku) != sku:
            raise BadInput(
                f"supply {row['id']!r}, column decision: {row['decision']} is for the SKU "
                f"{sku_of[row['decision']]!r}, not {sku!r}. Correct the sku or the decision."
            )
        if sku_of.get(row["id"], sku) != sku:
            _take_from(draft, sku_of[row["id"]], row["id"])
        elif row["id"] in sku_of and "decision" not in row and (stored := draft.fields(keys.sku(sku), [entry])[0]):
            # An ERP that sends a new date without the link must not bring the decision back as a second order.
            row = {name: value for name, value in json.loads(stored).items() if name == "decision"} | row
        draft.put(keys.sku(sku), entry, encode(row))
        draft.put(keys.SKUS, sku, b"")
        for name in filter(None, (row["id"], row.get("decision"))):
            draft.put(keys.SUPPLY_SKUS, name, sku)
            sku_of[name] = sku
    # An order with no date of its own may have been placed at any time.
    placed = sorted((row.get("sent") or (row["due"] if "decision" in row else "0"), row["sku"]) for row in rows)
    supplier_records.note_orders(draft, {sku: day for day, sku in reversed(placed)})
    held = map(json.loads, draft.all_fields(keys.UNMATCHED_RECEIPTS).values())
    _apply_receipts(draft, [receipt for receipt in held if receipt["supply"] in sku_of])
    return rows


def _is_closed(draft: Draft, row: Row) -> bool:
    """Unknown supply due before the ledger was closed has been received and deleted: an old file is being resent."""
    return bool(row["due"] < json.loads(field(draft, keys.sku(row["sku"]), "tidied") or "{}").get("closed", ""))


def _take_from(draft: Draft, sku: str, supply: str) -> None:
    """Supply whose SKU was corrected takes its receipts along."""
    entries = draft.all_fields(keys.sku(sku))
    if f"shipment {supply}" in entries:
        raise BadInput(
            f"supply {supply!r}, column sku: that decision is for the SKU {sku!r}. Correct the sku or the id."
        )
    draft.put(keys.sku(sku), f"supply {supply}", None)
    for entry, stored in entries.items():
        if entry.startswith("receipts ") and (receipt := json.loads(stored))["supply"] == supply:
            draft.put(keys.UNMATCHED_RECEIPTS, receipt["id"], stored)


def _apply_receipts(draft: Draft, rows: list[Row]) -> list[Row]:
    skus = archive.unarchive(draft, keys.SUPPLY_SKUS, [row["supply"] for row in rows])
    earlier_skus = archive.unarchive(draft, keys.RECEIPT_SKUS, [row["id"] for row in rows])
    changed = []
    for row, sku, earlier_sku in zip(rows, skus, earlier_skus, strict=True):
        if earlier_sku:
            draft.put(keys.sku(earlier_sku.decode()), f"receipts {row['id']}", None)
        draft.put(keys.RECEIPT_SKUS, row["id"], sku)
        draft.put(keys.UNMATCHED_RECEIPTS, row["id"], None if sku else encode(row))
        if sku:
            draft.put(keys.sku(sku.decode()), f"receipts {row['id']}", encode(row))
            changed.append(row | {"sku": sku.decode()})
    return changed
