"""What each period would have sold with nothing special going on, by the ordinary periods on both sides of it."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel

KEPT = {7: 0.965, 1: 0.85}  # of a period's weight for each ordinary period further away, by the periods in a week
BORROWED_SALES = 3.0  # from the series' whole history, which steadies a slow item's rate
GAP_FADE = 0.3


class LocalRate(NamedTuple):
    rate: Floats  # by series and period, for a weight of 1
    error: Floats  # the relative variance of that rate
    excess: float  # with mean m, a period's variance is m + excess * m ** 1.5

    def dispersion(self, mean: Floats) -> Floats:
        return 1 + self.excess * np.sqrt(mean)


def local_rate(sales: Floats, weight: Floats, ordinary: Floats, week: int) -> LocalRate:
    """`ordinary` is how far each period counts, from 0 to 1."""
    rate, error = np.empty((2, *sales.shape))
    excess = _follow(sales, weight, ordinary, KEPT[week], rate, error)
    return LocalRate(rate, error, excess)


@kernel
def _follow(sales: Floats, weight: Floats, ordinary: Floats, kept: float, rate: Floats, error: Floats) -> float:
    length, missed, scale = sales.shape[1], 0.3, 1.0
    for series in range(len(sales)):
        sold = seen = all_sold = all_seen = 0.0
        for period in range(length):  # the two results hold the sums from the left at first
            rate[series, period], error[series, period] = sold, seen
            counts = ordinary[series, period] * (weight[series, period] > 0)
            fade = 1 - (1 - kept) * max(counts, GAP_FADE)
            sold, seen = fade * sold + counts * sales[series, period], fade * seen + counts * weight[series, period]
            all_sold, all_seen = all_sold + counts * sales[series, period], all_seen + counts * weight[series, period]
        overall, borrowed = (all_sold + 0.5) / max(all_seen, 1e-9), min(BORROWED_SALES, all_sold + 0.5)
        sold = seen = 0.0
        for period in range(length - 1, -1, -1):
            near_sold = rate[series, period] + sold + borrowed
            near_seen = error[series, period] + seen + borrowed / overall
            rate[series, period] = near_sold / near_seen if all_seen >= 1 else 0.0
            error[series, period] = 1 / near_sold
            counts = ordinary[series, period] * (weight[series, period] > 0)
            fade = 1 - (1 - kept) * max(counts, GAP_FADE)
            sold, seen = fade * sold + counts * sales[series, period], fade * seen + counts * weight[series, period]
            mean = rate[series, period] * weight[series, period]
            if counts == 1 and mean > 0:
                size = (1 + mean) * np.sqrt(1 + mean)
                missed += min(((sales[series, period] - mean) ** 2 - mean) / size, 20.0)
                scale += mean * np.sqrt(mean) / size
    excess = max(missed / scale, 0.0)
    for series in range(len(sales)):
        for period in range(length):
            error[series, period] *= 1 + excess * np.sqrt(rate[series, period])
    return excess
