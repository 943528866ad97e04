"""Adds held and declined orders to the inventory position, so that no plan asks for them again."""

from restock_planner.inventory.position import Position
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.proposals import Proposal
from restock_planner.model.sourcing import Sourcing


def stays_declined(proposal: Proposal, shared: Shared) -> bool:
    decided = proposal.decided
    return decided is not None and shared.date < shared.approval.pause_ends(decided, Periods.of(shared).days)


def enter_proposals(
    proposals: list[Proposal], positions: dict[str, Position], sources: dict[str, tuple[Sourcing, ...]], shared: Shared
) -> None:
    """Enter held units as if ordered today, and declined units as if ordered on the day that they were declined.

    `sources` are by buying location, the regular one first.
    """
    periods = Periods.of(shared)
    for each in (each for each in proposals if each.location in sources):
        position, own = positions[each.location], sources[each.location]
        terms = next((source for source in own if source.supplier_name == each.supplier), own[0])
        lead_time, share = terms.lead_time + terms.delay(periods.today), terms.record.share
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
