"""Orders that wait for a planner, and the rules that choose them."""

import datetime
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

USUAL_PAUSE_DAYS = {1: 7, 7: 14}  # by the days in a period


@dataclass(frozen=True, slots=True)
class Approval:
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
    lead_time: int
    reason: str
    held: str  # why
    facts: dict[str, Any] = field(default_factory=dict)  # of capacity, as the order has them
    decided: datetime.date | None = None  # the latest plan's date when the verdict came
    verdict: dict[str, Any] = field(default_factory=dict)  # by, time, and any note
    released: float = 0.0
    declined: float = 0.0
    is_published: bool = False  # the verdict

    @property
    def pending(self) -> float:
        """What may yet be ordered."""
        return 0.0 if self.is_published else self.released if self.decided else self.quantity
