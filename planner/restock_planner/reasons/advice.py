"""Why an open order should be cancelled, reduced, deferred or advanced."""

from dataclasses import dataclass
from datetime import date

from restock_planner.common.formatting import money
from restock_planner.common.unit import Unit
from restock_planner.model.advice import Advice
from restock_planner.model.periods import Periods
from restock_planner.reasons.facts import sentences


@dataclass(frozen=True)
class AdviceFacts:
    advice: Advice
    location: str
    supplier: str | None
    periods: Periods
    stock: float  # of the whole network
    rate: float  # its forecast demand in a period
    units: float  # that are not bought, come later, or serve demand that would have been short
    saving: float | None = None  # None where the item's costs do not say
    spend: float | None = None  # the value of the units that are not bought, or are bought later
    idle: float = 0.0  # the periods for which those would have lain in stock, on average
    covers: int = 0  # the periods from today in which the units that are cut are not needed
    runs_short: date | None = None

    def in_words(self, unit: Unit) -> str:
        has = f"backorders of {unit.amount(-self.stock)}" if self.stock < 0 else f"{unit.amount(self.stock)} in stock"
        return sentences(
            self._request(unit),
            f"There are {has}, and demand is about {unit.about(self.rate)} a {self.periods.unit}.",
            self._cause(unit),
            self._gain(unit),
            "Once the supplier agrees, report the change in supply.",
        )

    def _request(self, unit: Unit) -> str:
        advice, origin = self.advice, f" from {self.supplier}" if self.supplier else ""
        order = f"{advice.supply} ({unit.amount(advice.reported)}{origin} for {self.location}, due on "
        order += f"{advice.reported_due})"
        if advice.action == "cancel":
            return f"Cancel {order}."
        if advice.action == "reduce":
            later = f", and defer it to {advice.due}" * (advice.due != advice.reported_due)
            return f"Reduce {order} to {unit.amount(advice.quantity)}{later}."
        return f"{advice.action.capitalize()} {order} to {advice.due}."

    def _cause(self, unit: Unit) -> str:
        advice = self.advice
        if advice.is_for_sooner:
            return f"Stock runs short on {self.runs_short}, and no new order would cover that."
        if advice.action == "defer":
            return "Even if demand runs high, it is not needed before then."
        which = "it is" if advice.action == "cancel" else f"the other {unit.amount(self.units)} are"
        return f"Even if demand runs high, {which} not needed in the next {self.periods.span(self.covers)}."

    def _gain(self, unit: Unit) -> str:
        if self.advice.is_for_sooner:
            served = f"That serves about {unit.about(self.units)} of demand that would be short"
            return f"{served}, and saves about {money(self.saving)}." if self.saving is not None else f"{served}."
        if self.saving is None:
            gain = f"That saves holding {unit.amount(self.units)} for about {self.periods.span(round(self.idle))}"
        else:
            gain = f"That saves about {money(self.saving)} in holding costs"
        if not self.spend:
            return f"{gain}."
        return f"{gain}, and {'puts off' if self.advice.action == 'defer' else 'frees'} {money(self.spend)} of spend."
