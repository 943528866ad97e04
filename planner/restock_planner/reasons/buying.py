"""Why an order goes to its supplier, and why it is larger or smaller than the need."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.common.formatting import money
from restock_planner.common.unit import Unit
from restock_planner.model.money import USUAL_HOLDING_RATE
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_calendar import Closure
from restock_planner.reasons.facts import sentences


@dataclass(frozen=True, slots=True)
class TermsFacts:
    """What the item's terms do to an order from its regular supplier."""

    terms: Sourcing
    runner_up: Sourcing | None = None
    second: str = ""
    left_to_second: float = 0.0
    for_order_cost: float = 0.0
    for_price_break: float = 0.0
    lot: float = 0.0  # the need, with all of these
    is_holding_assumed: bool = False

    @property
    def change(self) -> float:
        return self.for_order_cost + self.for_price_break - self.left_to_second

    def in_words(self, unit: Unit) -> str:
        assumed = f"With no holding cost given, that goes by {USUAL_HOLDING_RATE:.0%} of the price a year."
        return sentences(
            f"The need is cut by {unit.amount(self.left_to_second)}, which {self.second} is expected to bring sooner."
            if self.left_to_second > 0
            else "",
            f"Each order costs {money(self.terms.order_cost)}, so {unit.amount(self.for_order_cost)} more are bought, "
            "which cost less to hold than ordering sooner would."
            if self.for_order_cost > 0
            else "",
            self._price_break(unit) if self.for_price_break > 0 else "",
            assumed if self.is_holding_assumed and self.for_order_cost + self.for_price_break > 0 else "",
        )

    def choice(self) -> str:
        name, other = self.terms.supplier_name, self.runner_up
        if other is None:
            return ""
        if self.terms.rank < other.rank:
            return f"{name} comes before {other.supplier_name} by priority."
        if not (self.terms.unit_cost and other.unit_cost):
            return f"{name} is used, since {other.supplier_name} has no unit_cost to compare."
        if self.terms.rank > other.rank or other.unit_cost < self.terms.unit_cost:
            return f"{name} is used, since the other terms of {other.supplier_name} are worse, or have ended."
        return f"{name} is the cheapest of its suppliers."

    def _price_break(self, unit: Unit) -> str:
        before, after = (self.terms.unit_cost_of(each) or 0.0 for each in (self.lot - self.for_price_break, self.lot))
        return (
            f"It is raised to {unit.amount(self.lot)}, where the price falls from {unit.cost(before)} to "
            f"{unit.cost(after)}."
        )


@dataclass(frozen=True, slots=True)
class SecondSourceFacts:
    """Why a supplier other than the regular one gets an order."""

    cause: Literal["closure", "capacity", "premium", "lead time"]
    regular: str
    closure: Closure | None
    regular_arrives: date
    open_order: str | None  # the one that comes then, if any
    location: str
    supply: float  # in stock, and due before then
    demand: float  # until then
    supplier: str
    arrives: date
    premium: float | None  # for each unit; None where a price is missing
    order_cost: float
    extra: float  # for the whole order
    is_weighed: bool

    def in_words(self, unit: Unit) -> str:
        return sentences(self._cause(unit), f"{self.supplier} delivers on {self.arrives}{self._cost(unit)}.")

    def _cause(self, unit: Unit) -> str:
        if self.cause == "capacity":
            return f"{self.regular} is at its capacity, and {self.location} would run short before it catches up."
        if self.cause == "premium":
            return f"the premium above the capacity of {self.regular} would cost more than these units do elsewhere."
        why = f"{self.regular} is closed {self.closure}" if self.closure else ""
        if self.open_order:
            why += f"{', and ' * bool(why)}the next open order, {self.open_order}, comes on {self.regular_arrives}"
        else:
            why += f"{', and' if why else self.regular} cannot deliver before {self.regular_arrives}"
        safety = " That leaves too little for uncertain demand." * bool(self.supply >= self.demand)
        return (
            f"{why}. Until then {self.location} has {unit.amount(self.supply)} in stock and on their way, for a "
            f"forecast demand of {unit.about(self.demand)}.{safety}"
        )

    def _cost(self, unit: Unit) -> str:
        if self.premium is None:
            return ". Without both prices, what that costs extra is not known"
        if self.extra <= 0:
            return ", at no extra cost"
        worth = ", less than the shortage would" if self.is_weighed and self.cause != "premium" else ""
        fee = f" and an order cost of {money(self.order_cost)}" if self.order_cost else ""
        return (
            f", for {unit.cost(max(self.premium, 0.0))} a unit more{fee}. That costs {money(self.extra)} extra{worth}"
        )
