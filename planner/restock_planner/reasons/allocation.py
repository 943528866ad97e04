"""Why a warehouse sends stock to a store."""

from dataclasses import dataclass

from restock_planner.common.formatting import amount, counted
from restock_planner.common.unit import Unit
from restock_planner.reasons.facts import sentences
from restock_planner.reasons.level import LevelFacts, stock_between_visits
from restock_planner.reasons.position import NeedFacts

RULES = {
    "downstream-first": "serves the stores in turn, highest shortage cost first",
    "external-first": "meets the warehouse's own need before the stores'",
    "fixed-share": "fills the same share of each request",  # where the warehouse has no customers
    "proportional": "fills the same share of each request",
    "linear": "cuts each request by the same amount",
    "uniform": "gives each the same amount, up to its request",
}


@dataclass(frozen=True, slots=True)
class SharedByCost:
    """Too little stock, shared by the default rule."""

    source: str
    available: float
    wanted: float

    def in_words(self, unit: Unit) -> str:
        return (
            f"{self.source} can spare only {unit.amount(self.available)} of the {unit.amount(self.wanted)} that its "
            "stores need, so each unit goes where it prevents the most shortage."
        )


@dataclass(frozen=True, slots=True)
class SharedByRule:
    """Too little stock, shared by a named rationing rule. The figures are those of the whole period."""

    source: str
    rule: str
    external_share: float
    available: float
    stores: int
    wanted: float
    own_need: float
    has_customers: bool
    sent: float
    sent_earlier: float  # the part of `sent` that earlier plans for this period decided

    def in_words(self, unit: Unit) -> str:
        requests = f"{unit.amount(self.wanted)} for {counted(self.stores, 'store')}"
        if self.own_need:
            requests += (
                f" and {unit.amount(self.own_need)} for its {'own customers' if self.has_customers else 'min_stock'}"
            )
        how = RULES[self.rule]
        if self.rule == "fixed-share" and self.has_customers:
            how = f"sets {amount(100 * self.external_share)}% aside for its own customers"
        elif self.rule == "external-first" and not self.own_need:
            how = RULES["downstream-first"]
        earlier = f", {unit.amount(self.sent_earlier)} of them in an earlier plan" if self.sent_earlier else ""
        return (
            f"{self.source} has {unit.amount(self.available)}, and needs {requests}. The rule {self.rule} {how}, so "
            f"{self.source} sends {unit.amount(self.sent)}{earlier}, and keeps "
            f"{unit.amount(self.available - self.sent)}."
        )


@dataclass(frozen=True, slots=True)
class CutToMaxStock:
    max_stock: float

    def in_words(self, unit: Unit) -> str:
        return f"More would pass its max_stock of {unit.amount(self.max_stock)}."


AllocationLimit = SharedByCost | SharedByRule | CutToMaxStock


@dataclass(frozen=True, slots=True)
class AllocationFacts:
    quantity: float
    need: NeedFacts
    level: LevelFacts | None  # None while stock is centralised
    limit: AllocationLimit | None
    between_visits: float
    pack_size: float
    delivery_days: tuple[str, ...]
    kept: float = 0.0  # at its source

    def in_words(self, unit: Unit) -> str:
        if self.level is None:
            position = self.need.position
            why = (
                f"{position.location} needs {unit.amount(-position.total)} to fill its backorders. It gets no more "
                "than that while stock is held at the warehouse."
            )
        else:
            why = sentences(self.need.in_words(unit), self.level.in_words(unit))
        return sentences(
            f"Send {unit.amount(self.quantity)}: {why}",
            self._deliveries(unit),
            stock_between_visits(self.between_visits, unit),
            self.limit.in_words(unit) if self.limit else "",
            f"Another {unit.amount(self.kept)} stay at its source for customer orders." if self.kept else "",
        )

    def _deliveries(self, unit: Unit) -> str:
        name, packs = self.need.position.location, self.quantity / self.pack_size
        days = f"{name} takes goods only on {', '.join(self.delivery_days)}." if len(self.delivery_days) < 7 else ""
        if self.pack_size <= 1:
            return days
        if abs(packs - round(packs)) > 1e-6:
            return sentences(
                days, f"These are the last units, so they are not whole packs of {unit.amount(self.pack_size)}."
            )
        return sentences(days, f"It is sent in whole packs of {unit.amount(self.pack_size)}.")
