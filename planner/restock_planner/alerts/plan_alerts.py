"""Alerts that concern the whole plan, not one SKU."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from restock_planner.common.formatting import counted, some_of
from restock_planner.context.decisions import Decision, Severity, alert
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.supplier_calendar import Closure
from restock_planner.model.transactions import WITHDRAWN, Disruption


@dataclass(frozen=True)
class Loose:
    """Data that the plan holds but cannot use."""

    receipts: list[str]  # ids of those whose supply is unknown
    capacities: list[str]  # those that no item draws on
    vehicles: list[str]  # their sources, where these supply no location


@dataclass(frozen=True)
class _Notice:
    subject: str
    state: str  # it is raised again when this changes
    kind: str
    severity: Severity
    reason: str
    facts: dict[str, object]


def notices(
    shared: Shared, skus_by_supplier: Mapping[str, int], loose: Loose, said: Mapping[str, str], serial: int
) -> tuple[list[Decision], dict[str, str]]:
    """The alerts to raise, and what has then been said. `serial` numbers the plan."""
    current = [*_disruptions(shared, skus_by_supplier, said), *_loose_ends(loose)]
    new = [notice for notice in current if said.get(notice.subject) != notice.state]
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
    return alerts, {notice.subject: notice.state for notice in current}


def _disruptions(shared: Shared, skus_by_supplier: Mapping[str, int], said: Mapping[str, str]) -> Iterator[_Notice]:
    for row in sorted(shared.disruptions, key=lambda row: (row.start, row.id)):
        subject, closure = f"disruption {row.id}", Closure(row.start, row.end)
        facts: dict[str, object] = {
            "disruption": row.id,
            "supplier": row.supplier,
            "start": str(row.start),
            "end": str(row.end) if row.end else None,
        }
        if row.end and row.end < shared.date:
            if subject in said:
                reason = f"The closure of {row.supplier} that began on {row.start} ended on {row.end}."
                if row.end == WITHDRAWN:
                    reason = f"The closure of {row.supplier} is withdrawn."
                yield _Notice(subject, "ended", "disruption_ended", "info", reason, facts)
            continue
        closed = closure.holds(shared.date)
        reason = f"{row.supplier} {'is' if closed else 'will be'} closed {closure}. "
        reason += _effect(row, closed, shared, skus_by_supplier.get(row.supplier, 0))
        state = f"{row.supplier} {closure} {closed}"
        yield _Notice(subject, state, "disruption", "critical" if closed else "warning", reason, facts)


def _effect(row: Disruption, closed: bool, shared: Shared, skus: int) -> str:
    if row.supplier not in shared.suppliers:
        return "It is not in suppliers, so nothing changes. Check the spelling."
    if closed:
        return f"No order goes to it for its {counted(skus, 'SKU')}; earlier orders still arrive."
    return f"For its {counted(skus, 'SKU')}, the last order before then covers the closure, unless the level is fixed."


def _loose_ends(loose: Loose) -> Iterator[_Notice]:
    if loose.receipts:
        names = sorted(loose.receipts)
        reason = (
            f"The supply named by {counted(len(names), 'receipt')} is unknown ({some_of(names)}), so the goods "
            "are not counted. Send that supply, or correct the receipt."
        )
        yield _Notice("receipts", f"{len(names)} {some_of(names)}", "unmatched_receipt", "warning", reason, {})
    if names := sorted(loose.capacities):
        reason = f"No item draws on the capacity of {some_of(names)}. Check the sku and supplier against items."
        yield _Notice("capacities", f"{len(names)} {some_of(names)}", "unmatched_capacity", "warning", reason, {})
    if names := sorted(loose.vehicles):
        reason = f"No location is supplied from {some_of(names)}, so the vehicles there stay idle. Check the source."
        yield _Notice("vehicles", f"{len(names)} {some_of(names)}", "unmatched_vehicles", "warning", reason, {})
