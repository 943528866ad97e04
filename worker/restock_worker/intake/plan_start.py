"""Starting a plan, and raising the alerts that concern the whole plan, such as a supplier's closure.

The planner's `alerts/plan_alerts.py` decides what to raise. This module gives it the stored data, and records what was
raised so that the next plan does not repeat it.
"""

from typing import NamedTuple

from restock_connectors.schema.events import Replan
from restock_connectors.schema.tables import Row
from restock_connectors.server import keys, streams
from restock_connectors.state import bom, calendar, plans, read, sourcing, supplier_records
from restock_connectors.state.draft import Draft, field
from restock_connectors.state.plans import Batch, OpenPlan
from restock_planner.alerts.plan_alerts import UnmatchedData, closure_subject, plan_alerts
from restock_planner.context.decisions import Decision


class StartedPlan(NamedTuple):
    plan: OpenPlan
    alerts: list[Decision]  # those that belong to no SKU


def start_plan(draft: Draft, request: Replan, cause: str, work: Batch, *, quiet: bool = False) -> StartedPlan:
    """A quiet plan only looks for shortages, so it raises no plan-wide alerts."""
    serial = plans.next_serial(draft)
    plan = plans.start(draft, request, cause, work, quiet=quiet)
    if not quiet:  # before any batch, so that all of them go by the same records
        shared = read.shared_for(draft, request.date, request.settings)
        supplier_records.store(draft, request.date, supplier_records.learn(draft, shared, read.stored_sku))
    return StartedPlan(plan, [] if quiet else _raise_alerts(draft, request, serial))


def early_closure_alerts(future: Draft, draft: Draft, plan: OpenPlan, closures: set[str]) -> list[Decision]:
    """The alerts that the next plan would raise for closures that only `future` has so far. `draft` records them."""
    alerts, states = _due_alerts(future, Replan(plan.date, {}), plans.next_serial(draft))
    for subject in map(closure_subject, closures):
        draft.put(keys.PLAN_ALERTS, subject, states.get(subject))
    return [alert for alert in alerts if alert.data.get("disruption") in closures]


def _raise_alerts(draft: Draft, request: Replan, serial: int) -> list[Decision]:
    announced = _announced_but_not_applied(draft)
    alerts, states = _due_alerts(draft, request, serial)
    for table in list(draft.all_fields(keys.IGNORED_COLUMNS)):
        draft.put(keys.IGNORED_COLUMNS, table, None)
    stored = draft.all_fields(keys.PLAN_ALERTS)
    for subject in (stored.keys() | states.keys()) - set(map(closure_subject, announced)):
        if stored.get(subject, b"").decode() != states.get(subject):
            draft.put(keys.PLAN_ALERTS, subject, states.get(subject))
    return [alert for alert in alerts if alert.data.get("disruption") not in announced]


def _announced_but_not_applied(draft: Draft) -> set[str]:
    """The closures whose early alert is newer than the state. Those that have since been applied are forgotten."""
    applied, announced = streams.parse_id(field(draft, keys.META, "applied") or "0-0"), set()
    for closure, entry_id in draft.all_fields(keys.EARLY_ALERTS).items():
        if streams.parse_id(entry_id.decode()) > applied:
            announced.add(closure)
        else:
            draft.put(keys.EARLY_ALERTS, closure, None)
    return announced


def _items_without_a_place(draft: Draft, items: list[Row]) -> list[str]:
    planned = draft.all_fields(keys.SKUS)
    left = {
        each["sku"]
        for each in items
        if each["sku"] not in planned and each.get("active", True) and each.get("purchasable", True)
    }
    return sorted(left and left - bom.assembly_in(draft).skus - {each.get("replaces") for each in items})


def _due_alerts(draft: Draft, request: Replan, serial: int) -> tuple[list[Decision], dict[str, str]]:
    items = read.table_rows(draft, "items")
    listed = sourcing.suppliers_by_sku(draft, items)
    pools = {(supplier, sku) for name, own in listed.items() for supplier in ("", *own) for sku in ("", name)}
    unmatched = UnmatchedData(
        capacities=[
            " from ".join(filter(None, key[::-1])) for key in read.capacities_in(draft).keys() - pools if any(key)
        ],
        vehicles=list(
            {row["source"] for row in read.table_rows(draft, "vehicles")}
            - {row.get("source") for row in read.table_rows(draft, "locations")}
        ),
        sourced=sorted(draft.all_fields(sourcing.KEY).keys() - listed.keys()),
        receipts=list(draft.all_fields(keys.UNMATCHED_RECEIPTS)),
        promoted=calendar.unknown_promoted(draft, request.date),
        holidays=calendar.unknown_holiday_locations(draft, request.date),
        items=_items_without_a_place(draft, items),
        columns={table: warning.decode() for table, warning in draft.all_fields(keys.IGNORED_COLUMNS).items()},
    )
    raised = {subject: state.decode() for subject, state in draft.all_fields(keys.PLAN_ALERTS).items()}
    shared = read.shared_for(draft, request.date, request.settings)
    active = [item for item in items if item.get("active", True)] if shared.disruptions else []
    usable = sourcing.suppliers_by_sku(draft, active, str(request.date))
    return plan_alerts(shared, usable, unmatched, raised, serial)
