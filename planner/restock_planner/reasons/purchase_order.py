"""What a purchase order amounts to, beside its supplier's terms."""

from dataclasses import dataclass

from restock_planner.common.formatting import amount, counted
from restock_planner.model.sourcing import Supplier
from restock_planner.reasons.facts import sentences


@dataclass(frozen=True, slots=True)
class PurchaseOrderFacts:
    supplier: Supplier
    location: str
    lines: int
    value: float
    size: float

    def in_words(self) -> str:
        supplier, minimum, load = self.supplier, "", ""
        if supplier.min_order_value:
            verb = "meets" if supplier.accepts(self.value) else "is below"
            minimum = f"That {verb} the minimum of {amount(supplier.min_order_value)}."
        if supplier.truck_size and (trucks := supplier.trucks_for(self.size)):
            load = f"It fills {self.size / (trucks * supplier.truck_size):.0%} of {counted(trucks, 'truck')}."
        return sentences(
            f"Buy {counted(self.lines, 'line')} from {supplier.supplier} for {self.location}, "
            f"worth {amount(self.value)}.",
            minimum,
            load,
        )
