"""How a supplier's capacity changed an order."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from restock_planner.common.formatting import some_of
from restock_planner.common.unit import Unit
from restock_planner.model.supplier_calendar import Closure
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
    is_busy: bool = True  # False where demand does not rise
    closure: tuple[str, Closure] | None = None  # with its supplier, where that is the cause


@dataclass(frozen=True, slots=True)
class CapacityFacts:
    owner: CapacityOwner
    early: float = 0.0  # units beyond what would be ordered with no limit
    peak: DemandPeak | None = None
    postponed: float = 0.0  # units short of that
    postponed_for: Literal["limit", "premium", "other orders"] = "limit"
    limit_left: float = 0.0  # today, after all other orders
    todays_premium: float = 0.0
    premium_units: float = 0.0
    unit_premium: float = 0.0
    taken_by: dict[str, float] = field(default_factory=dict)  # of today's limit by other SKUs, in this item's units
    products: tuple[str, ...] = ()  # that it is a component of
    pack_size: float = 1.0
    moq: float = 0.0  # where the order is the smallest that this allows
    is_all_early: bool = False
    moved: float = 0.0  # units that another supplier brings for less than the premium
    moved_to: str = ""

    def in_words(self, unit: Unit) -> str:
        whose, premium = self.owner.in_words(unit), ""
        if self.premium_units:
            premium = (
                f"{unit.amount(self.premium_units)} of these units are above {whose} base capacity, at a premium of "
                f"{unit.cost(self.unit_premium)} each."
            )
        if self.moved:
            premium = f"{unit.amount(self.moved)} of that are left to {self.moved_to}, to save {whose} premium."
        return sentences(
            self._early(whose, unit) if self.early else "",
            self._lot(unit) if self.early else "",
            self._postponed(whose, unit) if self.postponed else "",
            f"The components of {some_of(self.products)} share the capacity in sets that can be assembled."
            if self.products and (self.early or self.postponed)
            else "",
            premium,
        )

    def _early(self, whose: str, unit: Unit) -> str:
        text = f"{unit.amount(self.early)} of these units are ordered early"
        if (peak := self.peak) is None:
            return f"{text} as a buffer, because {whose} capacity leaves little to spare."
        if peak.closure:
            text += f", because {peak.closure[0]} is closed {peak.closure[1]}:"
        else:
            text += f" for the peak on {peak.day}:" if peak.is_busy else ", because"
        orders = "all orders" if self.owner.is_shared else "the orders"
        return (
            f"{text} {orders} after today's, up to {peak.last_order}, need {unit.about(peak.needed)}, and "
            f"{whose} base capacity until then is {unit.about(peak.base_capacity)}."
        )

    def _lot(self, unit: Unit) -> str:
        if self.moq and self.is_all_early:
            return f"The minimum order is {unit.amount(self.moq)}."
        return f"They come in whole packs of {unit.amount(self.pack_size)}." if self.pack_size != 1 else ""

    def _postponed(self, whose: str, unit: Unit) -> str:
        more, premium = f"{unit.amount(self.postponed)} more", unit.cost(self.todays_premium)
        left, others = unit.amount(self.limit_left), ""
        if self.taken_by:
            names = sorted(self.taken_by, key=lambda name: -self.taken_by[name])
            others = f" after {unit.amount(sum(self.taken_by.values()))} went to {some_of(names, 3)}"
        return {
            "limit": f"{more} would pass {whose} capacity limit, of which {left} were left today{others}.",
            "premium": f"{more} are put off, because waiting costs less than the premium of {premium}.",
            "other orders": f"{more} are put off, to leave {whose} capacity to orders that need it more.",
        }[self.postponed_for]
