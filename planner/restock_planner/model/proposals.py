"""Orders that wait for a planner, and the rules that choose them."""

import datetime
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from restock_planner.common.formatting import amount

USUAL_PAUSE_DAYS = {1: 7, 7: 14}  # by the days in a period


@dataclass(frozen=True, slots=True)
class ApprovalRules:
    """The settings that hold orders back."""

    all: bool = False
    until: date | None = None
    quantity: float | None = None
    times_usual: float | None = None
    pause: int | None = None

    def is_trial(self, day: date) -> bool:
        return self.until is not None and day <= self.until

    def has_rule(self, day: date) -> bool:
        return self.all or self.is_trial(day) or self.quantity is not None or self.times_usual is not None

    def pause_ends(self, decided: date, period_days: int) -> date:
        return decided + timedelta(self.pause * period_days if self.pause else USUAL_PAUSE_DAYS[period_days])


@dataclass(frozen=True, slots=True)
class Proposal:
    """A held order. After its verdict it is kept only for as long as part of it stays declined."""

    id: str
    sku: str
    date: date
    location: str
    supplier: str
    quantity: float
    reason: str
    held: str  # why
    facts: dict[str, Any] = field(default_factory=dict)  # of capacity, as the order has them
    decided: datetime.date | None = None  # the latest plan's date when the verdict came
    verdict: dict[str, Any] = field(default_factory=dict)  # by, time, and any note
    released: float = 0.0
    declined: float = 0.0
    is_published: bool = False  # the verdict
    waits: str = ""  # why a released order has not left; until it does, another verdict may be given
    # Under lost sales: the declined units that would have been sold in the period of that date.
    missed: float = 0.0
    missed_on: datetime.date | None = None

    @property
    def order_id(self) -> str:
        """The same on whatever date it leaves, so that a verdict given again after a restore makes no second order."""
        return f"order-{self.id.partition('-')[2]}"

    @property
    def is_open(self) -> bool:
        return self.decided is None or bool(self.waits)

    @property
    def why_held(self) -> str:
        return (
            f"{self.verdict['by']} released {amount(self.released)}, which waits: {self.waits}."
            if self.waits
            else self.held
        )

    def reserved_on(self, day: datetime.date) -> float:
        """Capacity is kept for it on its own date only, or an undecided order would starve the others."""
        return 0.0 if day != self.date else self.declined if self.is_published else self.quantity

    def declined_on(self, day: datetime.date) -> float:
        return max(self.declined - self.missed * (self.missed_on != day), 0.0)

    @property
    def pending(self) -> float:
        """What may yet be ordered."""
        return 0.0 if self.is_published else self.released if self.decided else self.quantity
