"""A lasting step up in daily demand, such as a new large customer.

The errors made while catching up with it say nothing of those to come. Left in, they inflate the safety stock
for months, and drown the weekday pattern.
"""

import numpy as np

from restock_planner.common.arrays import Flags
from restock_planner.forecasting.smoothing import SmoothedLevels

TIMES, WITHIN = 2.5, 42  # the least rise, and the days that it may take
CAUGHT_UP, HELD = 0.8, 0.6  # shares of the new level
FEWEST_DAYS = 14  # at the new level
LEAST_LEVEL = 3.0  # a day. A slower item's level moves that far by chance.


def before_steps(levels: SmoothedLevels, length: int) -> Flags | None:
    """By series and period, the days until the level had caught up. None if no series has a step."""
    past = levels.past
    new = past[:, -FEWEST_DAYS:].mean(axis=1)
    found = None
    for row in np.flatnonzero((new >= LEAST_LEVEL) & (np.fmin.reduce(past, axis=1) * TIMES <= new)).tolist():
        caught_up = int((past[row] >= CAUGHT_UP * new[row]).argmax())  # so a level that it has had before is no step
        before, since = past[row, max(caught_up - WITHIN, 0) : caught_up], past[row, caught_up:]
        has_held = len(since) >= FEWEST_DAYS and min(since.min(), levels.level[row]) >= HELD * new[row]
        if has_held and (before * TIMES <= new[row]).any():
            found = np.zeros((len(past), length), bool) if found is None else found
            found[row, : length - len(since)] = True
    return found
