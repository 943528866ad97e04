"""The first peak at which needs pass the base capacity."""

from dataclasses import dataclass, replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.supplier_calendar import Closure


@dataclass(frozen=True)
class Peak:
    """The order date up to which needs pass the base capacity by most."""

    period: int
    needed: float  # in the order dates after today, up to that one
    capacity: float
    is_busy: bool = True  # False where demand does not rise, and the capacity is what lacks
    closure: tuple[str, Closure] | None = None  # the supplier's, without which there would be no such peak

    @property
    def excess(self) -> float:
        return self.needed - self.capacity

    def in_units_of(self, size: float) -> "Peak":
        return replace(self, needed=self.needed / size, capacity=self.capacity / size)


def peak_of(needs: Floats, base: Floats) -> Peak | None:
    """`needs` is a running total, and `base` is 0 where no order is taken."""
    needed, capacity = needs[1:] - needs[0], np.cumsum(base[1:])
    over = np.where(base[1:] > 0, needed - capacity, -np.inf) if base[1:].any() else needed - capacity
    over = np.maximum(over, np.where(needed > np.append(0.0, needed[:-1]), needed - capacity, -np.inf))
    if not len(over) or over.max() <= 1e-6:
        return None
    # The first peak counts, not the sum of all those that follow it.
    first = int((over > 1e-6).argmax())
    at = first + int(over[first:][np.cumsum(over[first:] <= 0) == 0].argmax())
    return Peak(at + 1, float(needed[at]), float(capacity[at]))
