"""How a supplier's capacity changed an order."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.common.unit import Unit
from restock_planner.reasons.facts import sentences


@dataclass(frozen=True, slots=True)
class CapacityOwner:
    supplier: str | None  # None where the capacity is the item's own, or that of all orders
    is_shared: bool

    def in_words(self, unit: Unit) -> str:
        if self.supplier is None:
            return "the shared" if self.is_shared else "the item's"
        return f"{self.supplier}'s shared" if self.is_shared else f"{self.supplier}'s"


@dataclass(frozen=True, slots=True)
class DemandPeak:
    day: date
    last_order: date  # that can serve it
    needed: float  # by the orders after today's, up to that one
    base_capacity: float  # of the same orders


@dataclass(frozen=True, slots=True)
class CapacityFacts:
    owner: CapacityOwner
    early: float = 0.0  # units beyond what would be ordered with no limit
    peak: DemandPeak | None = None
    postponed: float = 0.0  # units short of that
    postponed_for: Literal["limit", "premium", "other orders"] = "limit"
    limit_left: float = 0.0  # today, before this plan
    todays_premium: float = 0.0
    premium_units: float = 0.0
    unit_premium: float = 0.0

    def in_words(self, unit: Unit) -> str:
        whose, premium = self.owner.in_words(unit), ""
        if self.premium_units:
            premium = (
                f"{unit.amount(self.premium_units)} of these units are above {whose} base capacity, at a premium of "
                f"{unit.cost(self.unit_premium)} each."
            )
        return sentences(
            self._early(whose, unit) if self.early else "",
            self._postponed(whose, unit) if self.postponed else "",
            premium,
        )

    def _early(self, whose: str, unit: Unit) -> str:
        text = f"{unit.amount(self.early)} of these units are ordered early"
        if (peak := self.peak) is None:
            return f"{text} as a buffer, because {whose} capacity leaves little to spare."
        return (
            f"{text} for the peak on {peak.day}: the orders up to {peak.last_order} need {unit.about(peak.needed)}, "
            f"and {whose} base capacity until then is {unit.about(peak.base_capacity)}."
        )

    def _postponed(self, whose: str, unit: Unit) -> str:
        more, premium = f"{unit.amount(self.postponed)} more", unit.cost(self.todays_premium)
        left = unit.amount(self.limit_left)
        return {
            "limit": f"{more} would pass {whose} capacity limit, of which {left} were left today.",
            "premium": f"{more} are put off, because waiting costs less than the premium of {premium}.",
            "other orders": f"{more} are put off, to leave {whose} capacity to orders that need it more.",
        }[self.postponed_for]
