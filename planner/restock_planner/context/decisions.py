"""A decision as it is published, and its id."""

import hashlib
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

Severity = Literal["info", "warning", "critical"]


@dataclass(frozen=True, slots=True)
class Decision:
    """One decision of a plan: an order, an allocation, an alert and so on.

    Attributes:
        id: The id of its event. The same data gives the same id, on any machine.
        type: The type of its event, such as `restock.order`.
        data: The data of its event. It always has `date` and `reason`; the other fields depend on the type.
    """

    id: str
    type: str
    data: dict[str, Any]


def decision_id(kind: str, day: date, *parts: object) -> str:
    digest = hashlib.sha256(repr((kind, str(day), *map(str, parts))).encode()).hexdigest()
    return f"{kind}-{day:%Y%m%d}-{digest[:16]}"


def alert(day: date, key: object, kind: str, severity: Severity, reason: str, **facts: object) -> Decision:
    """An alert that belongs to no SKU's plan."""
    data = {"date": str(day), "kind": kind, "severity": severity, **facts, "reason": reason}
    return Decision(decision_id("alert", day, kind, key), "restock.alert", data)
