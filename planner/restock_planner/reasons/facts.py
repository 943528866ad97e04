"""What the facts of all decisions have in common."""

from typing import Protocol

from restock_planner.common.unit import Unit


class Facts(Protocol):
    """The numbers behind one decision."""

    def in_words(self, unit: Unit) -> str:
        """The decision's reason, as a planner reads it. The facts count increments, and the words stock units."""


def sentences(*parts: str) -> str:
    """Join the sentences that apply. One that does not is empty."""
    return " ".join(part for part in parts if part)
