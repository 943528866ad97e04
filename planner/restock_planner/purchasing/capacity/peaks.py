"""The first peak at which needs pass the base capacity."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats


@dataclass(frozen=True)
class Peak:
    """The order date up to which needs pass the base capacity by most."""

    period: int
    needed: float  # in the order dates after today, up to that one
    capacity: float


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
