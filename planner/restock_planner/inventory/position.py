"""The records of an inventory position: stock on hand, plus open supply, less backorders."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.supply_doubts import SupplyDoubt
from restock_planner.model.transactions import Shipment, Supply

DUST = 1e-6
REPLACED = "replaced"
Fate = Literal["", "came", "presumed", "short", "given up"]


@dataclass(slots=True)
class OpenSupply:
    """Units that have been ordered or shipped, and not yet received."""

    id: str
    quantity: float
    due: date
    period: int
    decided: Shipment | None  # the agent's decision behind it, if any
    withheld: str = ""  # "held", "declined" or `REPLACED`: it counts in the inventory position, but is not on its way
    # What the ledger knows of it. Supply that this plan decided has none of these.
    row: Supply | None = None
    last_receipt: int = 0
    is_sent_back: bool = False
    # What is believed of it, which `quantity` and `period` follow.
    reported: float | None = None
    expected: date | None = None  # where that is not `due`
    is_late: bool = False  # beyond its supplier's record
    counts_until: date | None = None
    fate: Fate = ""  # why it no longer counts

    @property
    def is_expedite_or_transfer(self) -> bool:
        return self.decided is not None and self.decided.kind in ("expedite", "transfer")


@dataclass(slots=True)
class Position:
    """The inventory position of one SKU at one location."""

    emergency_share: float  # for sales and counts that do not say
    stock: float = 0.0  # received and not yet sold or sent; a negative number is backorders
    emergency_backorders: float = 0.0  # the backorders that are emergency orders
    counted_backorders: float = (
        0.0  # backorders in a recent count, whose goods a rationing rule may still send elsewhere
    )
    overdue_orders: float = 0.0  # customer orders that are open past their date, and are netted from `stock`
    allocated: float = 0.0  # what earlier plans for this period allocated to it
    open_supply: list[OpenSupply] = field(default_factory=list)
    not_coming: list[OpenSupply] = field(default_factory=list)  # open in the records, but not counted
    supply_doubts: list[SupplyDoubt] = field(default_factory=list)
    last_due_received: int = 0  # the latest due date of the deliveries that have receipts
    counted: date | None = None  # the date of its latest count
    counted_today: date | None = None  # the same, if that count closes the plan's own period
    written_off: float = 0.0  # a negative count, which lost sales cannot explain
    correction: float = 0.0  # what beliefs have added to the `stock` that the records give
    last_sale: int = 0  # the day of its latest sale
    day_under_way: bool = False  # whether the plan's own period already has sales here, or receipts of the SKU

    @property
    def last_update(self) -> int:
        """The day of its latest sale or count."""
        return max(self.last_sale, self.counted.toordinal() if self.counted else 0)

    @property
    def on_order(self) -> float:
        return sum(supply.quantity for supply in self.open_supply)

    @property
    def due_today(self) -> float:
        return sum(supply.quantity for supply in self.open_supply if supply.period == 0 and not supply.withheld)

    @property
    def on_its_way(self) -> list[OpenSupply]:
        return [supply for supply in self.open_supply if not supply.withheld]

    @property
    def replaced_stock(self) -> list[OpenSupply]:
        """What the items that this one replaces have here, or on its way. Each lot's id is that item."""
        return [supply for supply in self.open_supply if supply.withheld == REPLACED]

    def withheld(self, *kinds: str) -> float:
        return sum(supply.quantity for supply in self.open_supply if supply.withheld in kinds)

    def withhold(self, proposal: str, quantity: float, due: date, period: int, kind: str) -> None:
        self.open_supply.append(OpenSupply(proposal, quantity, due, period, None, kind))

    def emergencies_in(self, units: float, stated: float) -> float:
        """How many of these units are emergency orders: as `stated`, or the usual share where that is NaN."""
        return max(min(units, self.emergency_share * units if math.isnan(stated) else stated), 0.0)

    def supply_for_backorders(self, expedite_time: int = 0) -> float:
        """The open supply that will fill backorders at least as soon as a new expedite would."""
        if expedite_time:
            soon = range(expedite_time + 1)
        else:
            # Today's delivery serves today's demand, unless a closing count shows that it did not come.
            soon = range(1 if self.day_under_way and not self.counted_today else 0)
        return sum(
            supply.quantity for supply in self.on_its_way if supply.is_expedite_or_transfer or supply.period in soon
        )


def arrivals(positions: list[Position], periods: int) -> Floats:
    """Open supply by period and location. What is overdue is expected today."""
    arriving = np.zeros((periods, len(positions)))
    for at, position in enumerate(positions):
        for supply in position.open_supply:
            if supply.period < periods:
                arriving[max(supply.period, 0), at] += supply.quantity
    return arriving
