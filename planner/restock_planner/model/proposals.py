"""Orders that wait for a planner's approval, and the rules that choose them."""

import datetime
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Literal

from restock_planner.common.formatting import exact

Answer = Literal["accepted", "rejected"]
USUAL_PAUSE_DAYS = {1: 7, 7: 14}  # by the days in a period


@dataclass(frozen=True, slots=True)
class ApprovalRules:
    """The settings that decide which orders are held for approval."""

    all: bool = False
    until: date | None = None
    quantity: float | None = None
    value: float | None = None
    times_usual: float | None = None
    pause: int | None = None

    def is_trial(self, day: date) -> bool:
        return self.until is not None and day <= self.until

    def has_rule(self, day: date) -> bool:
        limits = (self.quantity, self.value, self.times_usual)
        return self.all or self.is_trial(day) or any(limit is not None for limit in limits)

    def pause_ends(self, decided: date, period_days: int) -> date:
        return decided + timedelta(self.pause * period_days if self.pause else USUAL_PAUSE_DAYS[period_days])


@dataclass(frozen=True, slots=True)
class Proposal:
    """An order that is held for approval.

    Once a planner has released or rejected it, it is kept only for as long as part of it stays declined. The field
    names are the stored format.
    """

    id: str
    sku: str
    date: date
    location: str
    supplier: str
    quantity: float
    reason: str
    held: str  # why it is held
    facts: dict[str, Any] = field(default_factory=dict)  # the order's facts about capacity
    decided: datetime.date | None = None  # the date of the latest plan when the planner decided
    verdict: dict[str, Any] = field(default_factory=dict)  # the planner's decision: by, time and any note
    released: float = 0.0
    declined: float = 0.0
    is_published: bool = False  # whether the approval has been published
    waits: str = ""  # why a released order is not placed yet; until it is, the planner may decide again
    # Under lost sales: the declined units that would have been sold in the period of that date.
    missed: float = 0.0
    missed_on: datetime.date | None = None
    doubts: list[str] = field(default_factory=list)  # the keys of the doubted records that it rests on, if any
    purchase_order: str = ""  # by which it is decided together with the rest of its plan's proposals
    value: float | None = None

    @property
    def answer(self) -> Answer | None:
        """To release all of an order that rests on doubted records is to accept them."""
        return None if self.decided is None else "accepted" if self.released >= self.quantity else "rejected"

    @property
    def order_id(self) -> str:
        """The released order's id.

        It does not depend on the date of release, so approving again after a restore makes no second order.
        """
        return f"order-{self.id.partition('-')[2]}"

    @property
    def is_open(self) -> bool:
        return self.decided is None or bool(self.waits)

    @property
    def why_held(self) -> str:
        return (
            f"{self.verdict['by']} released {exact(self.released)}, but it is not ordered yet: {self.waits}."
            if self.waits
            else self.held
        )

    def reserved_on(self, day: datetime.date) -> float:
        """The capacity that is reserved for it on `day`.

        Capacity is reserved on the proposal's own date only, or an undecided order would starve the others.
        """
        return 0.0 if day != self.date or self.doubts else self.declined if self.is_published else self.quantity

    def declined_on(self, day: datetime.date) -> float:
        return max(self.declined - self.missed * (self.missed_on != day), 0.0)

    @property
    def pending(self) -> float:
        """The units that may yet be ordered."""
        return 0.0 if self.is_published else self.released if self.decided else self.quantity
