"""Why stock is expedited from upstream or transferred from another location, and what that saves and costs."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.common.formatting import money
from restock_planner.common.unit import Unit
from restock_planner.reasons.facts import sentences


@dataclass(frozen=True, slots=True)
class Backorders:
    location: str
    quantity: float
    emergencies: float  # the part that may be expedited or transferred
    about_to_arrive: float

    def in_words(self, unit: Unit) -> str:
        text = f"{self.location} has backorders of {unit.amount(self.quantity)}"
        if self.emergencies < self.quantity:
            text += f", of which {unit.amount(self.emergencies)} are emergencies"
        return (
            f"{text}, with {unit.amount(self.about_to_arrive)} about to arrive." if self.about_to_arrive else f"{text}."
        )


@dataclass(frozen=True, slots=True)
class ShortageAhead:
    location: str
    quantity: float
    stock: float
    coming: float
    demand: float
    normal_delivery: date

    def in_words(self, unit: Unit) -> str:
        has = f"has {unit.amount(self.stock)}" if self.stock >= 0 else f"is {unit.amount(-self.stock)} short"
        coming = f", with {unit.amount(self.coming)} on the way," if self.coming else ""
        return (
            f"{self.location} {has}{coming} and expects demand of {unit.about(self.demand)} before a normal delivery "
            f"could arrive on {self.normal_delivery}."
        )


@dataclass(frozen=True, slots=True)
class Surplus:
    receiver: str
    quantity: float
    givers_rate: float
    period: str

    def in_words(self, unit: Unit, giver: str, stock: float, whole: float) -> str:
        part = "These" if self.quantity == whole else f"{unit.amount(self.quantity)} of these"
        sells = f"needs about {unit.about(self.givers_rate)} a {self.period}" if self.givers_rate >= 0.005 else ""
        return (
            f"{giver} has a surplus: it holds {unit.amount(stock)}, and {sells or 'has no demand'}. {part} take the "
            f"place of new supply for {self.receiver}, which will use them sooner."
        )


@dataclass(frozen=True, slots=True)
class MoveFacts:
    """One expedite or transfer. It has at least one of the three purposes."""

    kind: Literal["expedite", "transfer"]
    quantity: float
    source: str
    source_stock: float
    is_partner: bool
    backorders: Backorders | None
    ahead: ShortageAhead | None
    surplus: Surplus | None
    unit_cost: float
    saves: float  # NaN where that was not worked out
    is_weighed: bool  # False where the setting says not to

    def in_words(self, unit: Unit) -> str:
        stock = f"{'Its partner ' * self.is_partner}{self.source} has {unit.amount(self.source_stock)} on hand."
        why = sentences(
            self.backorders.in_words(unit) if self.backorders else "",
            self.ahead.in_words(unit) if self.ahead else "",
            self.surplus.in_words(unit, self.source, self.source_stock, self.quantity) if self.surplus else stock,
        )
        return f"{self.kind.capitalize()} {unit.amount(self.quantity)}: {why} {self._worth(unit)}"

    def _worth(self, unit: Unit) -> str:
        costs = f"The {self.kind} costs nothing"
        if self.unit_cost:
            costs = (
                f"The {self.kind} costs {money(self.unit_cost * self.quantity)} ({unit.cost(self.unit_cost)} a unit)"
            )
        if not self.is_weighed:
            return f"{costs}. With the setting expediting = always, backorders are cleared whatever that costs."
        if math.isnan(self.saves):
            return f"{costs}. What it saves is not known without a holding_cost and a shortage_cost."
        what = " and ".join(["shortage"] * bool(self.backorders or self.ahead) + ["holding"] * bool(self.surplus))
        return f"{costs}, and saves about {money(self.saves)} in {what} cost."
