"""How an inventory position compares with its order-up-to level."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from restock_planner.common.formatting import some_of
from restock_planner.common.unit import Unit
from restock_planner.reasons.facts import sentences

DUST = 1e-6


@dataclass(frozen=True, slots=True)
class InventoryPosition:
    """An inventory position and its parts. What the other parts leave is on order."""

    location: str
    scope: Literal["location", "network", "location and stores"]
    total: float
    in_stock: float
    backorders: float
    held: float = 0.0
    declined: float = 0.0
    replaced: dict[str, float] = field(default_factory=dict)  # the stock and supply of the items that it replaces
    is_counted: bool = True
    reported_stock: float | None = None  # net, where the stock above is an estimate

    def in_words(self, unit: Unit) -> str:
        subject = {
            "location": f"the inventory position at {self.location}",
            "network": "the network's inventory position",
            "location and stores": f"the inventory position of {self.location} and its stores",
        }[self.scope]
        on_order = (
            self.total - self.in_stock + self.backorders - self.held - self.declined - sum(self.replaced.values())
        )
        others = {
            "on order": on_order,
            "held for approval": self.held,
            "declined by a planner": self.declined,
            **{f"of the older item {name}": units for name, units in self.replaced.items()},
            "on backorder": self.backorders,
        }
        parts = [f"{unit.amount(units)} {name}" for name, units in others.items() if units > DUST]
        if parts and self.in_stock > DUST:
            parts.insert(0, f"{unit.amount(self.in_stock)} in stock")
        if len(parts) > 1 and self.backorders > DUST:
            parts[-1] = f"less {parts[-1]}"
        return f"{subject} is {unit.amount(self.total)}" + (f" ({', '.join(parts)})" if parts else "")

    def caveat(self, unit: Unit) -> str:
        if self.reported_stock is not None:
            reported = unit.amount(self.reported_stock)
            return f"That stock is an estimate, since some data is late or in doubt. The records give {reported}."
        return "" if self.is_counted else f"{self.location} has no stock count."


@dataclass(frozen=True, slots=True)
class LaterSupply:
    """Open supply that is due too late to count towards the level."""

    quantity: float
    first_due: date


@dataclass(frozen=True, slots=True)
class UncountedStock:
    """Stock at lower locations that they will not use within the protection interval."""

    quantity: float
    locations: list[str]  # none where it is only what today's whole packs add

    def in_words(self, unit: Unit) -> str:
        if not self.locations:
            return f"but whole packs will leave {unit.amount(self.quantity)} more at the stores than they use in time"
        where = f"at {some_of(self.locations)}"
        return f"but {unit.amount(self.quantity)} of that, {where}, will not be used in time and do not count"


@dataclass(frozen=True, slots=True)
class NeedFacts:
    position: InventoryPosition
    level: float
    lost_sales: float = 0.0  # expected before the goods can arrive
    later: LaterSupply | None = None
    surplus: UncountedStock | None = None

    def in_words(self, unit: Unit) -> str:
        position, total = self.position, self.position.total - (self.surplus.quantity if self.surplus else 0.0)
        text, gap = position.in_words(unit), self.level - total
        if self.surplus:
            text = f"{text}, {self.surplus.in_words(unit)}. That leaves {unit.amount(total)}"
        if self.later:
            return (
                f"{text}. It needs {unit.amount(gap - self.lost_sales)} more to last until open "
                f"supply of {unit.amount(self.later.quantity)} starts to arrive on {self.later.first_due}."
            )
        lost = ""
        if self.lost_sales:
            lost = (
                f"That need is cut by {unit.amount(self.lost_sales)}, the sales that will be lost before this arrives."
            )
        return sentences(f"{text}, {_against(total, self.level, unit)}.", position.caveat(unit), lost)


@dataclass(frozen=True, slots=True)
class StageNeedFacts:
    """For an item in a bill of materials. Its level also counts the units that are built into products."""

    position: InventoryPosition
    products: list[str]  # that it goes into
    with_products: float
    level: float
    need: float

    def in_words(self, unit: Unit) -> str:
        text = f"{self.position.in_words(unit)}, "
        if self.products:
            text = f"{self.position.in_words(unit)}. With the units already in {some_of(self.products)} it is "
            text += f"{unit.amount(self.with_products)}, "
        other_need = ""
        if abs(self.level - self.with_products - self.need) > 1e-4:
            other_need = (
                f"The need is {unit.amount(self.need)}, since some of that stock comes too late or is where it cannot "
                "help."
            )
        return sentences(
            f"{text}{_against(self.with_products, self.level, unit)}.", self.position.caveat(unit), other_need
        )


def _against(position: float, level: float, unit: Unit) -> str:
    if level - position > DUST:
        return f"which is {unit.amount(level - position)} below the order-up-to level of {unit.amount(level)}"
    return f"and the order-up-to level is {unit.amount(level)}"
