"""What a purchase order amounts to, beside its supplier's terms, and what it changed in a line."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from restock_planner.common.formatting import amount, counted, price, some_of
from restock_planner.common.unit import Unit
from restock_planner.model.sourcing import Supplier
from restock_planner.reasons.facts import sentences


@dataclass(frozen=True, slots=True)
class PurchaseOrderFacts:
    supplier: Supplier
    location: str
    lines: int
    value: float
    size: float
    trucks: int

    def in_words(self) -> str:
        supplier, minimum, load = self.supplier, "", ""
        if supplier.min_order_value:
            verb = "meets" if supplier.accepts(self.value) else "is below"
            minimum = f"That {verb} the minimum of {price(supplier.min_order_value)}."
        if supplier.truck_size:
            load = f"It fills {self.size / (self.trucks * supplier.truck_size):.0%} of {counted(self.trucks, 'truck')}."
            if (by_size := supplier.trucks_for(self.size)) < self.trucks:
                load += f" Its size alone would need {by_size:,}, but a pack cannot be split."
        return sentences(
            f"Buy {counted(self.lines, 'line')} from {supplier.supplier} for {self.location}, "
            f"worth {price(self.value)}.",
            minimum,
            load,
        )

    def unmet_terms(self, before: int, is_priced: bool) -> str:
        """Once a planner has released what took `before` trucks as proposed. Empty if it meets them all."""
        supplier, problems = self.supplier, []
        if is_priced and not supplier.accepts(self.value):
            problems.append(
                f"It is worth {price(self.value)}, which is {price(supplier.min_order_value - self.value)} below the "
                "minimum order value. Add to it, or ask the supplier to take it as it is."
            )
        if self.trucks > before:
            over = f"goods of size {amount(self.size - before * (supplier.truck_size or 0.0))}"
            over = over if self.trucks == supplier.trucks_for(self.size) else "what was added"
            problems.append(f"It now needs {counted(self.trucks, 'truck')}. Take out {over} to keep to {before}.")
        start = f"The purchase order from {supplier.supplier} for {self.location} is ordered as it was released."
        return sentences(start, *problems, "Report any change as supply.") if problems else ""


@dataclass(frozen=True, slots=True)
class JointFacts:
    """From what a SKU would order alone, by way of what the order cost asks for, to the quantity."""

    supplier: Supplier
    alone: float
    economic: float
    quantity: float
    is_for_minimum: bool  # or else for the truck
    next_order: date

    def in_words(self, unit: Unit) -> str:
        supplier, name = self.supplier, self.supplier.supplier
        if self.quantity < self.alone:
            return f"On its own it would order {unit.amount(self.alone)}. The rest can wait for the next truck."
        reasons = []
        if (early := self.economic - self.alone) > 1e-6:
            each = "truck" if supplier.truck_size else "purchase order"
            reasons.append(
                f"{unit.amount(early)} to last until the next order, around {self.next_order}, since each {each} from "
                f"{name} costs {price(supplier.order_cost)}"
            )
        if (rest := self.quantity - max(self.economic, self.alone)) > 1e-6:
            goal = f"reach {name}'s minimum order value of {price(supplier.min_order_value)}"
            goal = goal if self.is_for_minimum else f"fill {name}'s truck"
            reasons.append(f"{unit.amount(rest)} to {goal} with what is needed soonest")
        start = f"On its own it would order {unit.amount(self.alone)}" if self.alone else "On its own it would wait"
        return f"{start}. The purchase order adds {', and '.join(reasons)}."


def not_simulated(suppliers: Iterable[Supplier]) -> list[str]:
    """What a simulation of one SKU at a time leaves out, if any supplier has terms for a whole purchase order."""
    if not (joint := [each for each in suppliers if each.has_joint_terms]):
        return []
    trucks = " Trucks are ignored, and an order pays for one." * any(each.truck_size for each in joint)
    return [
        f"Whole purchase orders from {some_of([each.supplier for each in joint])} are not simulated. Each SKU is "
        f"ordered on its own, and bears a share of the order cost and the minimum value.{trucks}"
    ]
