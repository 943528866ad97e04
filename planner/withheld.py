"""Held and declined units count towards a level as if ordered today, so that no plan asks for them again."""

from planner.inputs import Shared, Sku
from planner.ledger import OpenSupply, Position
from planner.ordering.calendar import calendar_of
from planner.periods import Periods
from planner.proposals import Proposal


def leaves_today(proposal: Proposal, shared: Shared) -> bool:
    if proposal.is_published or not proposal.released:
        return False
    return calendar_of(shared.suppliers.get(proposal.supplier), shared.disruptions, Periods.of(shared)).takes_orders


def stays_declined(proposal: Proposal, shared: Shared) -> bool:
    decided = proposal.decided
    return decided is not None and shared.date < shared.approval.pause_ends(decided, Periods.of(shared).days)


def lead_time_of(proposal: Proposal, sku: Sku, shared: Shared) -> int:
    item, supplier = sku.item, shared.suppliers.get(proposal.supplier)
    if item is None or supplier is None or item.supplier != proposal.supplier:
        return proposal.lead_time
    return supplier.lead_time if item.lead_time is None else item.lead_time


def enter_proposals(sku: Sku, positions: dict[str, Position], lead_times: dict[str, int], shared: Shared) -> None:
    """`lead_times` are those of the locations that buy."""
    periods = Periods.of(shared)
    for each in (each for each in sku.proposals if each.location in lead_times):
        position, lead_time = positions[each.location], lead_times[each.location]
        due = periods.start(lead_time)
        if leaves_today(each, shared):
            position.open_supply.append(OpenSupply(each.id, each.released, due, lead_time, None))
        elif each.pending:
            position.withhold(each.id, each.pending, due, lead_time, "held")
        if each.declined and stays_declined(each, shared):
            position.withhold(each.id, each.declined, due, lead_time, "declined")
