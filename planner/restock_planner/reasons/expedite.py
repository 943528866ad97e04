"""Why stock is expedited from upstream, or transferred from a partner."""

from dataclasses import dataclass

from restock_planner.common.unit import Unit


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
class ExpediteFacts:
    quantity: float
    backorders: Backorders
    source: str
    source_stock: float
    unit_cost: float

    def in_words(self, unit: Unit) -> str:
        return (
            f"Expedite {unit.amount(self.quantity)}: {self.backorders.in_words(unit)} {self.source} has "
            f"{unit.amount(self.source_stock)} on hand, and expediting costs {unit.cost(self.unit_cost)} a unit."
        )


@dataclass(frozen=True, slots=True)
class TransferFacts:
    quantity: float
    backorders: Backorders
    partner: str
    partner_stock: float

    def in_words(self, unit: Unit) -> str:
        return (
            f"Transfer {unit.amount(self.quantity)}: {self.backorders.in_words(unit)} Its partner {self.partner} has "
            f"{unit.amount(self.partner_stock)} on hand."
        )
