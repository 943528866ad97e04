"""Why stock is expedited from upstream, or transferred from a partner."""

from dataclasses import dataclass

from restock_planner.common.formatting import amount


@dataclass(frozen=True, slots=True)
class Backorders:
    location: str
    quantity: float
    emergencies: float  # the part that may be expedited or transferred
    about_to_arrive: float

    def in_words(self) -> str:
        text = f"{self.location} has backorders of {amount(self.quantity)}"
        if self.emergencies < self.quantity:
            text += f", of which {amount(self.emergencies)} are emergencies"
        return f"{text}, with {amount(self.about_to_arrive)} about to arrive." if self.about_to_arrive else f"{text}."


@dataclass(frozen=True, slots=True)
class ExpediteFacts:
    quantity: float
    backorders: Backorders
    source: str
    source_stock: float
    unit_cost: float

    def in_words(self) -> str:
        return (
            f"Expedite {amount(self.quantity)}: {self.backorders.in_words()} {self.source} has "
            f"{amount(self.source_stock)} on hand, and expediting costs {amount(self.unit_cost)} a unit."
        )


@dataclass(frozen=True, slots=True)
class TransferFacts:
    quantity: float
    backorders: Backorders
    partner: str
    partner_stock: float

    def in_words(self) -> str:
        return (
            f"Transfer {amount(self.quantity)}: {self.backorders.in_words()} Its partner {self.partner} has "
            f"{amount(self.partner_stock)} on hand."
        )
