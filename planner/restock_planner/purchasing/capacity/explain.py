"""Why capacity changed an order, in the planner's words."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import about, amount
from restock_planner.model.capacity import Terms
from restock_planner.model.periods import Periods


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


def pulled_forward(units: float, peak: Peak | None, whose: str, reach: int, periods: Periods) -> str:
    if peak is None:
        return f" {amount(units)} of it are pulled forward as a buffer, since {whose} capacity leaves little to spare."
    return (
        f" {amount(units)} of it are pulled forward for the peak on {periods.start(peak.period + reach - 1)}:"
        f" the orders up to {periods.start(peak.period)} need {about(peak.needed)}, against {whose} base capacity of"
        f" {about(peak.capacity)}."
    )


def held_back(units: float, is_full: bool, whose: str, today: Terms) -> str:
    if is_full:
        return f" {amount(units)} more would pass {whose} limit, of which {amount(today.limit[0])} were left today."
    if today.limit[0] > today.base[0]:
        return f" {amount(units)} more are put off: that costs less than the premium of {amount(today.premium[0])}."
    return f" {amount(units)} more are put off, to leave {whose} capacity to orders that need it more."


def at_a_premium(units: float, price: float, whose: str) -> str:
    return f" {amount(units)} of it are above {whose} base capacity, at a premium of {amount(price)} each."
