"""The weekdays on which a location takes goods, as a bit mask with Monday in bit 0."""

from collections.abc import Iterable

import numpy as np

from restock_planner.common.arrays import Ints
from restock_planner.model.sourcing import WEEKDAYS

EVERY_DAY = 0b1111111
CYCLE = 63  # whole weeks that fit in an integer
LONGEST_WAIT = 35  # days; closed holidays can take several delivery days in a row


def mask_of(days: Iterable[str]) -> int:
    return sum(1 << WEEKDAYS.index(day) for day in set(days))


def days_in(mask: int) -> tuple[str, ...]:
    return tuple(day for at, day in enumerate(WEEKDAYS) if mask >> at & 1)


def from_today(masks: Ints, weekday: int) -> Ints:
    """Masks in which bit k stands for k days from now, for `CYCLE` days."""
    week = (masks >> weekday | masks << 7 - weekday) & EVERY_DAY
    return week * sum(1 << start for start in range(0, CYCLE, 7))


def first_delivery(masks: Ints, earliest: Ints) -> Ints:
    """The first day from `earliest` on that is in each mask. The masks and the days count from today."""
    is_open = masks[:, None] >> (earliest[:, None] + np.arange(LONGEST_WAIT)) % CYCLE & 1
    return np.asarray(earliest + is_open.argmax(axis=1))
