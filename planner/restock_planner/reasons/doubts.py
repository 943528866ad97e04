"""What is doubted about a record, and why an order that rests on it is held or withdrawn."""

from dataclasses import dataclass
from datetime import timedelta

from restock_planner.common.unit import Unit
from restock_planner.model.doubts import Doubt
from restock_planner.model.proposals import Proposal
from restock_planner.reasons.facts import sentences

MOST_NAMED = 3


def doubt_in_words(doubt: Doubt, unit: Unit) -> str:
    """One sentence that names the record."""
    where, day, reported, believed = (
        doubt.location,
        doubt.first,
        unit.amount(doubt.reported),
        unit.about(doubt.believed),
    )
    dates, before = f"{day}" if doubt.last == day else f"{day} to {doubt.last}", day - timedelta(1)
    sold = f"Sales of {reported}" if doubt.reported > 0 else f"Returns of {unit.amount(-doubt.reported)}"
    missing = unit.about(doubt.reported - doubt.believed)
    if doubt.is_repeat:
        return f"The count at {where} on {day} repeats the last one, {reported}, although the ledger has {believed}."
    return {
        "sale": f"{sold} at {where} on {day} are far beyond anything before; it usually sells about {believed}.",
        "count": f"The count of {reported} at {where} on {day} is far from the ledger, which has {believed}.",
        "stalled sales": f"{where} has sold none since {before}, although the ledger shows {reported} in stock.",
        "phantom stock": f"{where} sold none from {dates} with stock in the ledger, until a delivery came.",
        "stock floor": f"From {dates}, sales at {where} kept stopping with {missing} left in the ledger.",
        "unserved backorders": f"On {day}, {where} was counted with stock, although customers were waiting.",
        "unreported sales": f"No sale has come from {where} since {before}, but its counts go on falling.",
        "late feed": f"{where} usually reports its sales, but has sent none for {dates}.",
        "feed gap": f"{where} reports its sales again, but has sent none for {dates}.",
    }[doubt.kind]


@dataclass(frozen=True, slots=True)
class DoubtfulOrderFacts:
    quantity: float
    doubts: list[Doubt]

    def order(self, unit: Unit) -> str:
        is_stalled = all(each.kind == "stalled sales" for each in self.doubts)
        condition = "the shelf is in fact empty" if is_stalled else "the records are right"
        return sentences(
            f"Order {unit.amount(self.quantity)}: this many more are needed if {condition}.",
            *(doubt_in_words(each, unit) for each in self.doubts[:MOST_NAMED]),
            f"There are {len(self.doubts) - MOST_NAMED:,} more such records." if self.doubts[MOST_NAMED:] else "",
        )

    def hold(self) -> str:
        return "It waits for approval, because it rests on data that is in doubt. Ordinary orders go out meanwhile."

    def in_words(self, unit: Unit) -> str:
        return sentences(self.order(unit), self.hold())


@dataclass(frozen=True, slots=True)
class WithdrawalFacts:
    proposal: Proposal
    is_settled: bool  # otherwise the need has changed

    def in_words(self, unit: Unit) -> str:
        order = f"The held order of {unit.amount(self.proposal.quantity)} from {self.proposal.supplier}"
        if self.is_settled:
            return f"{order} is withdrawn. The record behind it has been corrected, or later ones have settled it."
        return f"{order} is withdrawn, because the need has changed."
