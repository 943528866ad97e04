"""Alerts that concern the whole plan, not one SKU."""

import zlib
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass

from restock_planner.alerts.grouping import MOST_LISTED
from restock_planner.alerts.supplier_alerts import record_news
from restock_planner.common.formatting import counted, some_of
from restock_planner.context.decisions import Decision, Severity, alert
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.supplier_calendar import Closure
from restock_planner.model.transactions import WITHDRAWN, Disruption


@dataclass(frozen=True)
class UnmatchedData:
    """Rows that the plan cannot use, because they refer to something unknown."""

    receipts: list[str]  # the ids of receipts whose supply is unknown
    capacities: list[str]  # capacities that no item uses
    vehicles: list[str]  # the sources that have vehicles but supply no location
    items: list[str]  # those that no other table names, so that they have no location
    columns: dict[str, str]  # by table, the warning for a column that was ignored since the last plan
    promoted: list[str]  # unknown SKUs with a promotion that is not over
    sourced: list[str]  # SKUs with a row in `sourcing`, but none in `items`
    holidays: list[str]  # unknown locations with a holiday to come


@dataclass(frozen=True)
class _Condition:
    """Something that deserves an alert. `subject` and `state` are stored, and are part of the alert's id."""

    subject: str
    state: str  # the alert is raised again when this changes
    kind: str
    severity: Severity
    reason: str
    facts: dict[str, object]
    is_news: bool = True  # if not, its state is only remembered


def plan_alerts(
    shared: Shared,
    suppliers_by_sku: Mapping[str, Set[str]],
    unmatched: UnmatchedData,
    raised: Mapping[str, str],
    serial: int,
) -> tuple[list[Decision], dict[str, str]]:
    """Return the alerts to raise, and the state of each subject, which the next plan takes as `raised`.

    `serial` is the number of the plan.
    """
    current = [
        *_disruptions(shared, suppliers_by_sku, raised),
        *_unmatched(unmatched, raised),
        *_records(shared, raised),
    ]
    new = [condition for condition in current if condition.is_news and raised.get(condition.subject) != condition.state]
    alerts = [
        alert(
            shared.date,
            (each.subject, each.state, serial),
            each.kind,
            each.severity,
            each.reason,
            **each.facts,
        )
        for each in new
    ]
    return alerts, {condition.subject: condition.state for condition in current}


def closure_subject(disruption_id: str) -> str:
    return f"disruption {disruption_id}"


def _disruptions(
    shared: Shared, suppliers_by_sku: Mapping[str, Set[str]], raised: Mapping[str, str]
) -> Iterator[_Condition]:
    for row in sorted(shared.disruptions, key=lambda row: (row.start, row.id)):
        subject, closure = closure_subject(row.id), Closure(row.start, row.end)
        facts: dict[str, object] = {
            "disruption": row.id,
            "supplier": row.supplier,
            "start": str(row.start),
            "end": str(row.end) if row.end else None,
        }
        if row.end and row.end < shared.date:
            if subject in raised:
                reason = f"The closure of {row.supplier} that began on {row.start} ended on {row.end}."
                if row.end == WITHDRAWN:
                    reason = f"The closure of {row.supplier} is withdrawn."
                yield _Condition(subject, "ended", "disruption_ended", "info", reason, facts)
            continue
        closed = closure.includes(shared.date)
        reason = f"{row.supplier} {'is' if closed else 'will be'} closed {closure}. "
        skus = sorted(sku for sku, own in suppliers_by_sku.items() if row.supplier in own)
        reason += _effect(row, closed, shared, skus)
        if any(len(own) > 1 for own in suppliers_by_sku.values()) and skus:
            others = shared.suppliers.keys() - _closed_with(row, shared)
            covered = [sku for sku in skus if others & suppliers_by_sku[sku]]
            alone = sorted(set(skus).difference(covered))
            facts |= {"with_second_source": covered[:MOST_LISTED], "without_second_source": alone[:MOST_LISTED]}
            reason += _second_sources(covered, alone)
        state = f"{row.supplier} {closure} {closed}"
        yield _Condition(subject, state, "disruption", "critical" if closed else "warning", reason, facts)


def _closed_with(row: Disruption, shared: Shared) -> set[str]:
    """The suppliers that are closed on the first day of this closure that is not past."""
    day = max(row.start, shared.date)
    return {each.supplier for each in shared.disruptions if Closure(each.start, each.end).includes(day)}


def _second_sources(covered: list[str], alone: list[str]) -> str:
    text = f" With a second source, used where waiting costs more: {some_of(covered)}." if covered else ""
    return text + (f" With no second source: {some_of(alone)}." if alone else " None is without one.")


def _effect(row: Disruption, closed: bool, shared: Shared, names: list[str]) -> str:
    skus = len(names)
    if row.supplier not in shared.suppliers:
        return "This supplier is not in the suppliers table, so nothing changes. Check the spelling."
    if closed:
        return f"No new orders are placed for its {counted(skus, 'SKU')}. Earlier orders still arrive."
    if any((supplier, sku) in shared.capacities() for supplier in ("", row.supplier) for sku in ("", *names) if names):
        return (
            f"For its {counted(skus, 'SKU')}, orders before the closure are raised as far as the capacity allows, "
            "which may not last through it. A capacity_shortfall alert names each SKU that will run short."
        )
    return (
        f"For its {counted(skus, 'SKU')}, the last order before the closure is raised to last through it, "
        "unless a fixed order-up-to level or a max_stock prevents that."
    )


def _records(shared: Shared, raised: Mapping[str, str]) -> Iterator[_Condition]:
    for name, record in shared.supplier_records().items():
        subject = f"record {name}"
        if name in shared.suppliers and (news := record_news(name, record, raised.get(subject), shared)):
            facts: dict[str, object] = {"supplier": name, "delay": record.delay, "share": record.share}
            yield _Condition(subject, news.state, "supplier_record", "warning", news.reason, facts, bool(news.reason))


def _unmatched(unmatched: UnmatchedData, raised: Mapping[str, str]) -> Iterator[_Condition]:
    for table, warning in sorted(unmatched.columns.items()):
        yield _Condition(f"columns {table}", "ignored", "ignored_column", "warning", f"In an event for {warning}", {})
    if names := unmatched.items:
        reason = (
            f"Nothing is ordered for {counted(len(names), 'item')} with no sales or stock ({some_of(names)}). "
            "Give each a forecast row, a level in stocking or an item that it is like, or set active to false."
        )
        known = set(raised.get("items", "").split())
        marks = [f"{zlib.crc32(name.encode()):x}" for name in names]
        facts: dict[str, object] = {"skus": names[:MOST_LISTED], "count": len(names)}
        facts |= {"sku": names[0]} if len(names) == 1 else {}
        yield _Condition("items", " ".join(marks), "not_stocked", "warning", reason, facts, not known.issuperset(marks))
    if unmatched.receipts:
        names = sorted(unmatched.receipts)
        reason = (
            f"The supply named by {counted(len(names), 'receipt')} is unknown ({some_of(names)}), so the goods "
            "are not counted. Send that supply, or correct the receipt."
        )
        yield _Condition("receipts", f"{len(names)} {some_of(names)}", "unmatched_receipt", "warning", reason, {})
    if names := sorted(unmatched.capacities):
        reason = f"No item uses the capacity of {some_of(names)}. Check its sku and supplier in the items table."
        yield _Condition("capacities", f"{len(names)} {some_of(names)}", "unmatched_capacity", "warning", reason, {})
    if names := sorted(unmatched.promoted):
        reason = f"A promotion names the unknown SKU {some_of(names)}, so it is ignored. Correct its sku."
        yield _Condition("promotions", f"{len(names)} {some_of(names)}", "unmatched_promotion", "warning", reason, {})
    if names := unmatched.sourced:
        reason = f"The sourcing table names the unknown SKU {some_of(names)}. Correct its sku, or add it to items."
        yield _Condition("sourcing", f"{len(names)} {some_of(names)}", "unusable_terms", "warning", reason, {})
    if names := sorted(unmatched.holidays):
        reason = f"A holiday names the unknown location {some_of(names)}. Correct the spelling, or add it to locations."
        yield _Condition("holidays", f"{len(names)} {some_of(names)}", "unmatched_holiday", "warning", reason, {})
    if names := sorted(unmatched.vehicles):
        reason = f"No location is supplied from {some_of(names)}, so the vehicles there stay idle. Check the source."
        yield _Condition("vehicles", f"{len(names)} {some_of(names)}", "unmatched_vehicles", "warning", reason, {})
