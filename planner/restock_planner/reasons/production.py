"""Why an item is made."""

from dataclasses import dataclass
from typing import Literal

from restock_planner.common.formatting import some_of
from restock_planner.common.unit import ONE, Unit
from restock_planner.reasons.facts import sentences
from restock_planner.reasons.level import LevelFacts, stock_between_visits
from restock_planner.reasons.position import StageNeedFacts


@dataclass(frozen=True, slots=True)
class ProductionLimit:
    """What keeps an item from being made in full."""

    needed: float
    cause: Literal["capacity", "max_stock", "component"]
    limit: float  # the capacity left, the max_stock, or the component's stock
    component: str = ""
    used_by_others: float = 0.0
    component_unit: Unit = ONE

    def in_words(self, unit: Unit) -> str:
        others = (
            f", and other products get {self.component_unit.amount(self.used_by_others)} of them"
            if self.used_by_others
            else ""
        )
        why = {
            "capacity": f"today's capacity leaves {unit.amount(self.limit)}",
            "max_stock": f"more would pass its max_stock of {unit.amount(self.limit)}",
            "component": f"{self.component} has {self.component_unit.amount(self.limit)} on hand{others}",
        }[self.cause]
        return f"Not all {unit.amount(self.needed)} can be made, because {why}."


@dataclass(frozen=True, slots=True)
class ProductionFacts:
    quantity: float
    need: StageNeedFacts
    limit: ProductionLimit | None
    components: dict[str, float]  # each in its own increments
    component_units: dict[str, Unit]
    level: LevelFacts
    between_visits: float

    def in_words(self, unit: Unit) -> str:
        used = some_of(
            [f"{self.component_units[name].amount(units)} of {name}" for name, units in self.components.items()]
        )
        return sentences(
            f"Make {unit.amount(self.quantity)}: {self.need.in_words(unit)}",
            self.limit.in_words(unit) if self.limit else "",
            f"It uses {used}." if used else "",
            self.level.in_words(unit),
            stock_between_visits(self.between_visits, unit),
        )
