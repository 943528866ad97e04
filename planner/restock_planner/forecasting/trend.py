"""A damped trend, for series that have grown or shrunk steadily.

The latest history is cut into blocks. A trend counts only as far as the steps from each block to the next agree, so
one jump, or a level that merely wanders, gives none.
"""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel

BLOCKS = 6
LONGEST_BLOCK, SHORTEST_BLOCK = {7: 4, 1: 8}, {7: 1, 1: 2}  # weeks, by the periods in a week
STANDS_OUT = 3.0  # standard errors of the mean step
DAMPING = 0.98  # for each week ahead
LOWEST = 0.25  # of today's level
STEEPEST_FALL = 3.0  # times today's level, over all the blocks


@dataclass(frozen=True)
class Trend:
    slope: Floats  # by series: the change in a period, relative to today's level
    past: Floats  # by series and period: the level, relative to today's
    week: int

    def ahead(self, rows: list[int], count: int) -> Floats:
        steps = np.cumsum(DAMPING ** (np.arange(count) / self.week)) - 1
        return np.maximum(1 + self.slope[rows, None] * steps, LOWEST)


def trend_of(sales: Floats, weight: Floats, week: int) -> Trend | None:
    """The locations share the SKU's trend, and each may have one of its own on top."""
    slope, past = np.zeros(len(sales)), np.ones(sales.shape)
    limits, rates = (week * SHORTEST_BLOCK[week], week * LONGEST_BLOCK[week]), np.empty((2, BLOCKS))
    if len(sales) > 1:
        recent = slice(-BLOCKS * limits[1], None)
        own_sales, own_weight = sales[:, recent], weight[:, recent]
        usual = own_sales.sum(axis=1) / np.maximum(own_weight.sum(axis=1), 1e-9)
        together = own_sales.sum(axis=0)[None], (usual @ own_weight)[None]
        if _fit(*together, week, *limits, rates, slope[:1], line := np.ones(together[0].shape)):
            slope[:], past[:], past[:, recent] = slope[0], line[0, 0], line
            weight = weight * past
    _fit(sales, weight, week, *limits, rates, slope, past)
    return Trend(slope, past, week) if slope.any() else None


@kernel
def _fit(
    sales: Floats, weight: Floats, week: int, shortest: int, longest: int, rates: Floats, slope: Floats, past: Floats
) -> bool:
    length, is_found = sales.shape[1], False
    for series in range(len(sales)):
        first = max(length - BLOCKS * longest, 0)
        while first < length and weight[series, first] <= 0:
            first += 1
        block = (length - first) // (BLOCKS * week) * week
        own = _slope(sales[series], weight[series], block, rates) if block >= shortest else 0.0
        if own:
            slope[series], is_found = slope[series] + own, True
            for period in range(length):
                past[series, period] *= max(1 - own * min(length - period, BLOCKS * block), LOWEST / 2)
    return is_found


@kernel
def _slope(sales: Floats, weight: Floats, block: int, rates: Floats) -> float:
    rate, seen, mean, step, steps = rates[0], rates[1], 0.0, 0.0, 0.0
    for at in range(BLOCKS):
        start = len(sales) - (BLOCKS - at) * block
        seen[at] = weight[start : start + block].sum()
        if seen[at] <= 0:
            return 0.0
        rate[at] = sales[start : start + block].sum() / seen[at]
        mean += rate[at] / BLOCKS
        step += rate[at] * (at - (BLOCKS - 1) / 2) * 12 / (BLOCKS**3 - BLOCKS)
    for at in range(1, BLOCKS):
        steps += (rate[at] - rate[at - 1] - step) ** 2
    counting = (rate[0] / seen[0] + rate[-1] / seen[-1] + mean / seen[1]) / (BLOCKS - 1) ** 2
    step *= max(1 - STANDS_OUT**2 * max(steps / (BLOCKS - 1) / (BLOCKS - 2), counting) / (step**2 + 1e-18), 0.0)
    today = max(mean + step * BLOCKS / 2, rate[-1] + step / 2, -step * BLOCKS / STEEPEST_FALL)
    return float(step / block / today) if step else 0.0
