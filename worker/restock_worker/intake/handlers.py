"""What one event does to the state, and which events are too urgent to wait for the next daily plan."""

import json
from datetime import date

from restock_connectors.schema import events
from restock_connectors.schema.events import Event, Replan
from restock_connectors.schema.tables import Row, Table
from restock_connectors.server import keys, streams
from restock_connectors.state import approvals, read, sourcing, write
from restock_connectors.state.draft import Draft, field
from restock_connectors.state.plans import Batch
from restock_planner.model.capacity import is_limited
from restock_worker.intake import plan_dates

CAUSES = ("replan_cause", "shortage_cause")
CAN_CHANGE_BACKORDERS = ("demand", "stock", "receipts", "supply", "customer_orders")


def apply(draft: Draft, event: Event, entry_id: str = "0-0") -> Replan | None:
    """Change the draft, or raise `BadInput`. A replan changes nothing, and is returned."""
    if event["type"] == events.REPLAN:
        return plan_dates.allowed(draft, events.replan_of(event))
    if event["type"] == events.SETTINGS:
        write.apply_settings(draft, events.settings_of(event))
        return None
    if event["type"] == events.APPROVAL:
        skus = approvals.apply_approvals(draft, events.approvals_of(event), event["source"], streams.time_of(entry_id))
        _mark(draft, _approval_marks(draft, skus), "replan_cause", event["id"], entry_id)
        return None
    table, warnings = events.table_of(event), list[str]()
    apply_rows(draft, table, events.rows_of(event, table, warnings.append), event["id"], entry_id)
    if warnings:
        draft.put(keys.IGNORED_COLUMNS, table.name, " ".join(warnings))
    return None


def apply_rows(draft: Draft, table: Table, rows: list[Row], event_id: str, entry_id: str) -> None:
    changed = write.apply_rows(draft, table, rows)
    draft.put(keys.FEEDS, table.name, entry_id)
    cause = "shortage_cause" if table.name in CAN_CHANGE_BACKORDERS else "replan_cause"
    _mark(draft, _urgent_marks(draft, table.name, changed), cause, event_id, entry_id)


def _mark(draft: Draft, marks: set[str], cause: str, event_id: str, entry_id: str) -> None:
    if marks:
        for mark in marks:
            draft.put(keys.URGENT, mark, b"")
        draft.put(keys.META, cause, events.encode(event_id))
        if not field(draft, keys.META, f"{cause}_entry"):
            draft.put(keys.META, f"{cause}_entry", entry_id)


def _approval_marks(draft: Draft, skus: set[str]) -> set[str]:
    """A check for shortages is enough to carry out an approval. With capacity or joint terms, the SKU is replanned."""
    capacities, suppliers = read.capacities_in(draft), read.suppliers_in(draft)
    joint = {name for name, each in suppliers.items() if each.has_joint_terms}
    whole = {each.sku for each in approvals.unpublished(draft) if each.supplier in joint} if joint else set()
    limited = {name for name in skus if capacities and is_limited(read.item_in(draft, name), capacities)}
    return {f"{'sku' if name in whole or name in limited else 'shortage'} {name}" for name in skus}


def _urgent_marks(draft: Draft, table: str, changed: list[Row]) -> set[str]:
    if not field(draft, keys.META, "latest_plan"):
        return set()
    if table == "capacity":
        changed = [row for row in changed if not _is_for_later_production(draft, row)]
    if table in ("disruptions", "capacity", "vehicles"):
        return {f"sku {row['sku']}" if "sku" in row else f"supplier {row.get('supplier', '')}" for row in changed}
    if table == "promotions":
        latest = field(draft, keys.META, "latest_plan")
        skus = sorted({row["sku"] for row in changed if row["end"] >= latest})
        return {f"sku {sku}" for sku in skus if draft.fields(keys.SKUS, [sku])[0] is not None}
    if table in CAN_CHANGE_BACKORDERS:
        return {f"shortage {row['sku']}" for row in changed}
    return set()


def _is_for_later_production(draft: Draft, row: Row) -> bool:
    """Production goes by its own period's capacity, so a later period's changes nothing in the latest plan."""
    item = field(draft, keys.table("items"), row["sku"]) if "sku" in row and "date" in row else None
    if (
        not item
        or "supplier" in json.loads(item)
        or sourcing.rows_of(draft, row["sku"])
        or not (latest := read.latest_plan(draft))
    ):
        return False
    return (date.fromisoformat(row["date"]) - latest).days >= (7 if read.settings_in(draft)["period"] == "week" else 1)


def take_urgent(draft: Draft) -> Batch:
    """Clear the marks left by urgent events, and return the SKUs that they affect."""
    for cause in CAUSES:
        draft.put(keys.META, cause, None)
        draft.put(keys.META, f"{cause}_entry", None)
    marks = draft.all_fields(keys.URGENT)
    named: dict[str, set[str]] = {"sku": set(), "supplier": set(), "shortage": set()}
    for mark in marks:
        draft.put(keys.URGENT, mark, None)
        kind, _, name = mark.partition(" ")
        named[kind].add(name)
    replan = named["sku"]
    if suppliers := named["supplier"]:  # vehicles, and capacity with no supplier or SKU, affect every SKU
        bought = sourcing.suppliers_by_sku(draft, read.table_rows(draft, "items"))
        replan |= {sku for sku, own in bought.items() if "" in suppliers or own & suppliers}
    return Batch(sorted(replan), sorted(named["shortage"] - replan))
