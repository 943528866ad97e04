"""Why stock is, or is not, held at the warehouse through a supplier's closure."""

from dataclasses import dataclass
from typing import Literal

from restock_planner.common.unit import Unit
from restock_planner.model.plan_inputs import Mode
from restock_planner.model.supplier_calendar import Closure

FixedCause = Literal["no rule", "lost sales", "dfi", "no expedites", "no costs"]
FIXED_CAUSES: dict[FixedCause, str] = {
    "no rule": "no closure rule applies",
    "lost sales": "an expedite cannot win back a lost sale",
    "dfi": "the setting disruption = dfi holds stock back in every closure",
    "no expedites": "nothing can be expedited to the stores",
    "no costs": "there is no shortage cost to weigh against expediting",
}


@dataclass(frozen=True, slots=True)
class BreakEven:
    """The figures of the MDFI rule."""

    expedite_cost: float
    break_even: float
    time_left: str  # of the closure, such as "6 days"
    stores: int
    demand: float  # for each store, in that time
    position: float  # of the network
    threshold: float  # the tuned multiple of the paper's break-even cost

    def in_words(self, unit: Unit) -> str:
        if self.demand <= 0:
            return f"no demand is forecast in its {self.time_left}"
        if not 0 < self.threshold < 1e3:
            side = "less" if self.threshold else "no less"
            return (
                f"expediting costs {unit.cost(self.expedite_cost)} a unit, any wait included. In simulated closures of "
                f"this supplier, holding stock back cost {side} than supplying the stores"
            )
        if self.position <= 0:
            return f"the network has nothing to spare (its inventory position is {unit.amount(self.position)})"
        side = "below" if self.expedite_cost < self.break_even else "not below"
        return (
            f"expediting costs {unit.cost(self.expedite_cost)} a unit, any wait included. That is {side} the "
            f"break-even cost of {unit.cost(self.break_even)} for {self.time_left}, in which each store has demand of "
            f"{unit.about(self.demand)} and the network holds {unit.about(self.position / self.stores)} for each store"
        )


@dataclass(frozen=True, slots=True)
class ModeFacts:
    mode: Mode
    supplier: str | None
    closure: Closure | None
    cause: FixedCause | BreakEven = "no rule"

    def in_words(self, unit: Unit) -> str:
        if self.closure is None:
            return f"Supply the stores as usual: {self.supplier} is open."
        why = FIXED_CAUSES[self.cause] if isinstance(self.cause, str) else self.cause.in_words(unit)
        if self.mode == "normal":
            return f"Supply the stores as usual: {why}."
        action = "Keep supplying the stores"
        if self.mode == "centralized":
            action = "Hold stock at the warehouse, and send it only to stores with backorders"
        return f"{action}: {self.supplier} is closed {self.closure}, and {why}."
