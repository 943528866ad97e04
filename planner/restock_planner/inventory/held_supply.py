"""Adds held and declined orders to the inventory position, so that no plan asks for them again."""

from restock_planner.inventory.position import Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.proposals import Proposal


def stays_declined(proposal: Proposal, shared: Shared) -> bool:
    decided = proposal.decided
    return decided is not None and shared.date < shared.approval.pause_ends(decided, Periods.of(shared).days)


def enter_proposals(
    proposals: list[Proposal], positions: dict[str, Position], lead_times: dict[str, int], share: float, shared: Shared
) -> None:
    """Enter held units as if ordered today, and declined units as if ordered on the day that they were declined.

    `lead_times` are by buying location, and `share` is the part of an order that the supplier delivers.
    """
    periods = Periods.of(shared)
    for each in (each for each in proposals if each.location in lead_times):
        position, lead_time = positions[each.location], lead_times[each.location]
        if each.pending and (each.decided or not each.doubts):  # a doubted need is not in the position either
            position.withhold(each.id, each.pending * share, periods.start(lead_time), lead_time, "held")
        if (
            each.decided
            and not each.doubts
            and (declined := each.declined_on(shared.date))
            and stays_declined(each, shared)
        ):
            period = periods.index(each.decided.toordinal()) + lead_time
            position.withhold(each.id, declined * share, periods.start(period), period, "declined")
