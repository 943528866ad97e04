"""Where an order-up-to level comes from."""

from dataclasses import dataclass, field

from restock_planner.common.formatting import amount, some_of
from restock_planner.common.unit import Unit
from restock_planner.model.causes import Cause
from restock_planner.reasons.causes import causes_in_words
from restock_planner.reasons.facts import sentences

NAMED_ORDERS = 3


@dataclass(frozen=True, slots=True)
class FixedLevel:
    is_raised_to_min_stock: bool

    def in_words(self, unit: Unit) -> str:
        if self.is_raised_to_min_stock:
            return "The level is its min_stock."
        return "The level is fixed in the stocking table."


@dataclass(frozen=True, slots=True)
class ForecastLevel:
    """Forecast demand over the protection interval, plus safety stock."""

    level: float
    demand: float
    interval: str  # such as "6 days"
    allows_for_closures: bool
    has_stocking_rules: bool  # a min_stock or a fixed level, here or below
    cut_for_leftovers: float = 0.0
    added: dict[Cause, float] = field(default_factory=dict)  # of `demand`

    def in_words(self, unit: Unit) -> str:
        cut = f"It is {unit.amount(self.cut_for_leftovers)} lower because demand then falls, and leftovers would stay."
        return sentences(
            self._parts(unit), causes_in_words(self.added, self.demand, unit), cut if self.cut_for_leftovers > 0 else ""
        )

    def _parts(self, unit: Unit) -> str:
        text, safety_stock = _covers(self.interval, self.demand, unit), self.level - self.demand
        if safety_stock <= -1:
            return f"{text}, less {unit.about(-safety_stock)} that would cost more to hold than to run short of."
        if safety_stock < 0.5:
            return f"{text}."
        risks = "uncertain demand and supplier closures" if self.allows_for_closures else "uncertain demand"
        rules = "That includes the stock which the stocking table asks for." if self.has_stocking_rules else ""
        return sentences(f"{text}, plus {unit.about(safety_stock)} of safety stock for {risks}.", rules)


@dataclass(frozen=True, slots=True)
class TwoEchelonLevel:
    demand: float
    interval: str
    service_level: float

    def in_words(self, unit: Unit) -> str:
        return (
            f"{_covers(self.interval, self.demand, unit)}. It comes from the method two-echelon, for a service level "
            f"of {amount(100 * self.service_level)}%."
        )


@dataclass(frozen=True, slots=True)
class PassThroughLevel:
    """A store's level, by a method that keeps little at the warehouse."""

    method: str

    def in_words(self, unit: Unit) -> str:
        return f"The level comes from the method {self.method}, which passes most stock on to the stores."


@dataclass(frozen=True, slots=True)
class StageLevel:
    """The computed level of an item in a bill of materials."""

    demand: float  # in a period, that of its products included
    period: str
    is_sold: bool
    service_level: float | None
    products: list[str]
    method: str | None  # where it is not the default
    bottleneck: str | None
    is_own_bottleneck: bool
    min_stock: float

    def in_words(self, unit: Unit) -> str:
        if self.is_sold and self.service_level is not None:
            aim = f"is set for a service level of {100 * self.service_level:.10g}%"
        elif self.is_sold:
            aim = "weighs holding cost against shortage cost"
        elif self.demand > 0:
            aim = f"keeps {some_of(self.products)} supplied at the least cost"
        else:
            return "No demand is known, so the level adds nothing for it."
        bottleneck = "its own capacity" if self.is_own_bottleneck else self.bottleneck
        return sentences(
            f"The level {aim}, with demand of {unit.about(self.demand)} a {self.period}.",
            f"It comes from the method {self.method}." if self.method else "",
            f"The bottleneck is {bottleneck}." if bottleneck else "",
            f"The level is at least enough to keep the min_stock of {unit.amount(self.min_stock)}."
            if self.min_stock
            else "",
        )


@dataclass(frozen=True, slots=True)
class LevelWithOrders:
    """A level that allows for open customer orders."""

    level: "LevelFacts"
    units: dict[str, float]  # by order; for a component, what goes into the product that is ordered
    raised: float = 0.0  # since the stock lies at other locations than the orders

    def in_words(self, unit: Unit) -> str:
        ids, total = sorted(self.units, key=lambda name: -self.units[name]), unit.amount(sum(self.units.values()))
        orders = f"customer order{'s' * (len(ids) > 1)} {some_of(ids, NAMED_ORDERS)}"
        if isinstance(self.level, FixedLevel):
            return f"{self.level.in_words(unit)} It is raised as far as {orders}, for {total}, would pass the forecast."
        if isinstance(self.level, StageLevel):
            usual = self.level.in_words(unit) if self.level.demand else ""
            return sentences(usual, f"The level allows for {total} for {orders}.")
        raised = f"Another {unit.amount(self.raised)} are needed, as stock at one store cannot serve another's orders."
        return sentences(
            self.level.in_words(unit), f"Of the demand, {total} are {orders}.", raised * bool(self.raised > 0)
        )


LevelFacts = FixedLevel | ForecastLevel | TwoEchelonLevel | PassThroughLevel | StageLevel | LevelWithOrders


def stock_between_visits(units: float, unit: Unit) -> str:
    if not units:
        return ""
    return f"The level also counts {unit.amount(units)} that the stores hold to last from one delivery to the next."


def _covers(interval: str, demand: float, unit: Unit) -> str:
    return f"The level covers {interval} of forecast demand ({unit.about(demand)})"
