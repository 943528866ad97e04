"""Advice on an open order, as later plans remember it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.model.transactions import Supply

Action = Literal["cancel", "reduce", "defer", "advance"]


@dataclass(frozen=True, slots=True)
class Advice:
    """What an order's `supply` row should say, beside what it said. The field names are the stored format."""

    supply: str
    action: Action
    quantity: float
    due: date
    reported: float
    reported_due: date
    given: date
    ended: date | None = None  # when the row changed, or the advice stopped being right

    @property
    def is_for_sooner(self) -> bool:
        return self.action == "advance"

    def is_about(self, row: Supply) -> bool:
        """Whether the row is still as it was."""
        return abs(row.quantity - self.reported) < 1e-6 and row.due == self.reported_due

    def is_followed_by(self, row: Supply) -> bool:
        """Whether the row has moved the way that was asked, wholly or in part."""
        asked, moved = (self.due - self.reported_due).days, (row.due - self.reported_due).days
        return asked * moved > 0 or max(self.quantity, row.quantity) < self.reported


def changed_on_advice(advice: dict[str, Advice], rows: list[Supply]) -> set[str]:
    """The orders that the buyer changed, by their ids and their decisions'. They say nothing of the supplier."""
    if not advice:
        return set()
    named = ((row, advice.get(row.id) or advice.get(row.decision or "")) for row in rows)
    return {row.decision or row.id for row, own in named if own and own.is_followed_by(row)}
