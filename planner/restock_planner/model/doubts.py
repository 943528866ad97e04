"""A record that restock does not take at face value. Alerts, the guard and the console all read these."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.model.proposals import Proposal

DoubtKind = Literal[
    "sale",  # far larger than any before it
    "count",  # far from the ledger
    "stalled sales",  # none, although the ledger shows stock
    "phantom stock",  # stalled sales that a delivery started again
    "stock floor",  # the stock often sells down to one figure, and never below
    "unserved backorders",  # counts show stock, and customers who wait for it
    "unreported sales",  # none, although the counts fall
    "late feed",  # the location has stopped reporting
    "feed gap",  # it reports again, but has not sent the days between
]
PHANTOM_STOCK = ("phantom stock", "stock floor", "unserved backorders")


@dataclass(frozen=True, slots=True)
class Doubt:
    kind: DoubtKind
    location: str
    first: date
    last: date
    reported: float
    believed: float
    # The units that would be needed as well if the reading that is not acted on were right. The guard holds them.
    at_stake: float = 0.0
    is_acted_on: bool = True  # whether the plan goes by `believed`; otherwise it only warns
    is_past_limit: bool = False  # of a late feed: no more sales are being assumed
    is_answered: bool = False  # a planner has released or rejected the order that it held
    is_repeat: bool = False  # of a count: it is the same as the one before, although goods have moved

    @property
    def key(self) -> str:
        """The same from plan to plan. It is stored with a proposal, and with the planner's answer."""
        return doubt_key(self.kind, self.location, self.first)


def doubt_key(kind: DoubtKind, location: str, first: date) -> str:
    return f"{kind} {first} {location}"


def is_withdrawn(proposal: Proposal, doubts: list[Doubt]) -> bool:
    """Whether the doubted records that a held order rests on have been corrected, or borne out by later ones."""
    if not proposal.doubts or {each.key for each in doubts}.intersection(proposal.doubts):
        return False
    # To release an order ends the doubt about a count or about stalled sales, but a sale is listed until corrected.
    return proposal.decided is None or all(key.startswith("sale ") for key in proposal.doubts)
