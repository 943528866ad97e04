"""Why an order is placed with a supplier, held for approval, or released."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.common.formatting import about, counted, exact, price, some_of
from restock_planner.common.unit import Unit
from restock_planner.model.holidays import Holiday
from restock_planner.model.proposals import Proposal
from restock_planner.model.supplier_calendar import Closure
from restock_planner.reasons.buying import SecondSourceFacts, TermsFacts
from restock_planner.reasons.capacity import CapacityFacts
from restock_planner.reasons.facts import sentences
from restock_planner.reasons.level import LevelFacts, stock_between_visits
from restock_planner.reasons.position import NeedFacts, StageNeedFacts
from restock_planner.reasons.purchase_order import JointFacts
from restock_planner.reasons.supplier_record import RecordFacts


@dataclass(frozen=True, slots=True)
class Rounding:
    """From the need to a quantity that the supplier accepts and that fits."""

    need: float
    quantity: float
    cause: Literal["pack_size", "moq", "max_stock", "supply gap"]
    pack_size: float
    moq: float
    max_stock: float

    def in_words(self, unit: Unit) -> str:
        need, packs = f"The need of {unit.amount(self.need)}", unit.amount(self.quantity)
        if self.pack_size != 1:
            packs = f"{counted(round(self.quantity / self.pack_size), 'pack')} of {unit.amount(self.pack_size)}"
        return {
            "pack_size": f"{need} rounds up to {packs}.",
            "moq": f"{need} is raised to {packs}, for the minimum order of {unit.amount(self.moq)}.",
            "max_stock": f"{need} is cut to {packs}, to stay within the max_stock of {unit.amount(self.max_stock)}.",
            "supply gap": f"{need} is cut to {packs}, to buy no more than will soon be used.",
        }[self.cause]


@dataclass(frozen=True, slots=True)
class NextOrder:
    """The supplier's next order date, where that is not the next period."""

    supplier: str
    day: date
    closure: Closure | None  # an announced one before then
    holiday: Holiday | None = None  # a closed day on which an earlier order would arrive
    arrives: date | None = None  # where the supplier's days off hold up this order or the next

    def in_words(self, unit: Unit, is_cut: bool = False) -> str:
        if self.holiday and not self.closure:
            closed = f"{self.holiday.date} ({self.holiday.name})"
            return f"Nothing can be delivered on {closed}, so the next order is on {self.day}."
        if self.closure is None and self.arrives:
            return f"Only the working days of {self.supplier} count, so the next order would arrive on {self.arrives}."
        if self.closure is None:
            return f"{self.supplier} next takes an order on {self.day}."
        if self.closure.includes(self.day):
            covers = "is too small to cover" if is_cut else "covers"
            return f"{self.supplier} is closed {self.closure}, and this order {covers} the time until {self.day}."
        return f"{self.supplier} is closed {self.closure}, and next takes an order on {self.day}."


@dataclass(frozen=True, slots=True)
class OrderFacts:
    quantity: float
    need: NeedFacts | StageNeedFacts | SecondSourceFacts
    rounding: Rounding | None = None
    level: LevelFacts | None = None
    between_visits: float = 0.0
    next_order: NextOrder | None = None
    closure_ended: date | None = None  # one that took away the last order date
    capacity: CapacityFacts | None = None
    terms: TermsFacts | None = None
    record: RecordFacts | None = None
    joint: JointFacts | None = None  # where its purchase order changed the quantity

    def in_words(self, unit: Unit) -> str:
        is_cut = bool(
            (self.capacity and self.capacity.postponed) or (self.rounding and self.rounding.cause == "max_stock")
        )
        return sentences(
            f"Order {unit.amount(self.quantity)}: {self.need.in_words(unit)}",
            self.terms.in_words(unit) if self.terms else "",
            self.record.in_words(unit) if self.record else "",
            self.rounding.in_words(unit) if self.rounding else "",
            self.level.in_words(unit) if self.level else "",
            stock_between_visits(self.between_visits, unit),
            self.next_order.in_words(unit, is_cut) if self.next_order else "",
            f"This order also makes up for the closure that ended on {self.closure_ended}."
            if self.closure_ended and not is_cut
            else "",
            self.capacity.in_words(unit) if self.capacity else "",
            self.joint.in_words(unit) if self.joint else "",
            self.terms.choice() if self.terms else "",
        )


@dataclass(frozen=True, slots=True)
class HoldFacts:
    """The approval rule that holds an order. Only that rule's own fields are filled."""

    rule: Literal["declined", "quantity", "value", "times_usual", "until", "all", "purchase order"]
    quantity: float
    limit: float = 0.0  # `approval.quantity`, `approval.value` or the usual order
    until: date | None = None
    declined: Proposal | None = None
    value: float | None = None
    total: float = 0.0  # the value of its purchase order
    skus: Sequence[str] = ()  # those that a rule holds on its purchase order

    def in_words(self, unit: Unit) -> str:
        if earlier := self.declined:
            why = (
                f"{earlier.verdict['by']} declined {unit.amount(earlier.declined)} on {earlier.decided} and the need "
                "remains"
            )
        elif self.rule == "quantity":
            why = f"it is above {unit.amount(self.limit)}"
        elif self.rule == "value" and self.value is None:
            why = "it has no unit_cost, and approval.value is set. Give the item one"
        elif self.rule == "value":
            whose = "its" if self.total == self.value else "its purchase order's"
            why = f"{whose} value of {price(self.total)} is above {exact(self.limit)}"
        elif self.rule == "purchase order":
            why = f"it is on one purchase order with {some_of(self.skus)}, which a rule holds"
        elif self.rule == "times_usual":
            why = f"it is {about(self.quantity / self.limit)} times the usual order of {unit.about(self.limit)}"
        else:
            why = f"all orders are held until {self.until}" if self.rule == "until" else "all orders are held"
        return f"It waits for approval, because {why}."


@dataclass(frozen=True, slots=True)
class ProposalFacts:
    order: OrderFacts
    hold: HoldFacts

    def in_words(self, unit: Unit) -> str:
        return sentences(self.order.in_words(unit), self.hold.in_words(unit))


@dataclass(frozen=True, slots=True)
class ReleaseFacts:
    proposal: Proposal

    def in_words(self, unit: Unit) -> str:
        proposal = self.proposal
        changed = "" if proposal.released == proposal.quantity else f" in place of {unit.amount(proposal.quantity)}"
        return (
            f"Order {unit.amount(proposal.released)}: {proposal.verdict['by']} released it{changed}{_note(proposal)}. "
            f"The proposal of {proposal.date} said: {proposal.reason}"
        )


@dataclass(frozen=True, slots=True)
class OddLotFacts:
    proposal: Proposal
    lot: float  # the next quantity that the supplier accepts

    def in_words(self, unit: Unit) -> str:
        proposal = self.proposal
        return (
            f"{proposal.verdict['by']} released {unit.amount(proposal.released)} of {proposal.sku}, which does not fit "
            f"its pack size or minimum quantity. It is ordered as released. If {proposal.supplier} refuses it, order "
            f"{unit.amount(self.lot)} and report that as supply."
        )


@dataclass(frozen=True, slots=True)
class LostBreakFacts:
    proposal: Proposal
    unit_cost: float
    lot: float  # the smallest order that gets the break
    break_cost: float

    def in_words(self, unit: Unit) -> str:
        proposal, released = self.proposal, unit.amount(self.proposal.released)
        return (
            f"{proposal.verdict['by']} cut {proposal.sku} from {unit.amount(proposal.quantity)} to {released}, which "
            f"loses a price break: a unit costs {unit.cost(self.unit_cost)} instead of {unit.cost(self.break_cost)}. "
            f"It is ordered as released, for {price(proposal.released * self.unit_cost)}. To keep the break, order "
            f"{unit.amount(self.lot)} for {price(self.lot * self.break_cost)} and report that as supply."
        )


@dataclass(frozen=True, slots=True)
class RejectionFacts:
    proposal: Proposal
    pause_ends: date

    def in_words(self, unit: Unit) -> str:
        proposal = self.proposal
        then = f"Until {self.pause_ends}, those units are not ordered again; any new need still is."
        if proposal.doubts:
            then = "They are not proposed again, and ordinary orders go on."
        return (
            f"{proposal.verdict['by']} rejected the order of {unit.amount(proposal.quantity)} from {proposal.supplier}"
            f"{_note(proposal)}. {then}"
        )


def _note(proposal: Proposal) -> str:
    return f" ({note})" if (note := proposal.verdict.get("note")) else ""
