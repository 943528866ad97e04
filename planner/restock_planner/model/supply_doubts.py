"""A receipt or a confirmation that is far from the order it belongs to."""

from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True, slots=True)
class SupplyDoubt:
    kind: Literal["receipt", "second receipt", "quantity", "due"]
    record: str  # the id of the receipt or the supply row
    delivery: str  # its decision, or else the supply row's id
    location: str
    reported: float
    believed: float
    day: date  # of the receipt, or the due date that is reported
    is_acted_on: bool
