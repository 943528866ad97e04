"""An order that has been decided, but not yet published."""

from dataclasses import dataclass, field
from typing import Any

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.sourcing import Sourcing
from restock_planner.reasons.order import OrderFacts


@dataclass(frozen=True, eq=False)
class OrderLine:
    """One network may have a line with each of its suppliers. The quantity is in `facts`."""

    situation: Situation
    sku_plan: SkuPlan
    terms: Sourcing
    facts: OrderFacts
    data: dict[str, Any] = field(default_factory=dict)  # further fields of its event
