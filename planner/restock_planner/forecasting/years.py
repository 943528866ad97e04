"""History laid out year by year. A year has 366 slots for its calendar days, or 52 for its weeks."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.jit import kernel
from restock_planner.model.periods import Periods

SLOTS = {1: 366, 7: 52}  # by the days in a period
MONTH_STARTS = np.array([0, 31, 60, 91, 121, 152, 182, 213, 244, 274, 305, 335])
EPOCH = 719_163  # 1970-01-01, as an ordinal
STEEPEST = 1.5  # the largest logarithm of a year's growth


@lru_cache(256)
def _slot_counts(first_day: int, days: int, start: int, stop: int) -> Ints:
    if days == 7:  # each past week goes to the coming week that is nearest to it in the year
        return np.rint(np.arange(start, stop) * 364 / 365.2425).astype(np.int64)
    dates = (first_day - EPOCH + np.arange(start, stop)).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    day = MONTH_STARTS[month] + (dates - months).astype(np.int64)
    return np.asarray(year * 366 + day)


def slots_of(periods: Periods, start: int, stop: int) -> Ints:
    """Where each of these periods falls in the year."""
    return _slot_counts(periods.first_day, periods.days, start, stop) % SLOTS[periods.days]


@dataclass(frozen=True)
class YearlyHistory:
    """Sales, and the sales to be expected with no seasonal pattern.

    Each row is a year, and the last one ends where the history does.
    """

    sold: Floats
    expected: Floats
    first_slot: int
    is_whole: bool = True  # whether the history spans a whole year

    @classmethod
    def of(cls, sales: Floats, weight: Floats, periods: Periods) -> "YearlyHistory":
        slots = SLOTS[periods.days]
        counts = _slot_counts(periods.first_day, periods.days, -sales.shape[1], 0)
        size = -((counts[0] - counts[-1] - 1) // slots) * slots
        cell = counts - counts[-1] + size - 1
        rates = sales.sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-9)
        sold, flat = (np.bincount(cell, part, size).astype(np.float64) for part in (sales.sum(axis=0), rates @ weight))
        span = _span(flat, slots)
        expected = flat * _trend(sold, flat, slots, *span) if span else flat
        return cls(sold.reshape(-1, slots), expected.reshape(-1, slots), int(counts[-1] + 1) % slots, span is not None)

    def swings(self, pattern: Floats, radius: int) -> Floats:
        """How far sales around each period lay from what `pattern` explains."""
        swings = np.zeros(self.sold.shape)
        _fill_swings(self.sold, self.expected, pattern, radius, swings)
        return swings


@kernel
def _fill_swings(sold: Floats, expected: Floats, pattern: Floats, radius: int, swings: Floats) -> None:
    slots, near_sold, near_expected = len(pattern), 0.0, 0.0
    for at in range(-radius, sold.size):
        if at + radius < sold.size:
            year, slot = divmod(at + radius, slots)
            near_sold, near_expected = (
                near_sold + sold[year, slot],
                near_expected + expected[year, slot] * pattern[slot],
            )
        if at >= 0 and expected[at // slots, at % slots] > 0:
            swings[at // slots, at % slots] = (max(near_sold, 0.0) + 1) / (max(near_expected, 0.0) + 1) - 1
        if at >= radius:
            year, slot = divmod(at - radius, slots)
            near_sold, near_expected = (
                near_sold - sold[year, slot],
                near_expected - expected[year, slot] * pattern[slot],
            )


def _span(expected: Floats, slots: int) -> tuple[int, int] | None:
    known = np.flatnonzero(expected)
    if len(known) < slots // 2 or known[-1] - known[0] + 1 < slots * 0.99:
        return None
    return max(min(int(known[0]), int(known[-1]) + 1 - slots), 0), max(int(known[-1]) + 1, slots)


def _trend(sold: Floats, flat: Floats, slots: int, first: int, end: int) -> Floats:
    """The mean of the year around each period, carried on at both ends by the growth from year to year."""
    totals = np.zeros((2, len(sold) + 1))
    np.cumsum((sold, flat), axis=1, out=totals[:, 1:])
    overlap = min(max(end - first - slots, slots // 8), slots // 2)

    def level(start: Ints | int, length: int) -> Floats:
        sums = totals[:, start + length] - totals[:, start] + 1
        return np.asarray(sums[0] / sums[1])

    def growth(earlier: int, later: int) -> float:
        ratio = level(min(later, end - overlap), overlap) / level(max(earlier, first), overlap)
        return min(max(math.log(ratio), -STEEPEST), STEEPEST)

    centred = np.arange(len(sold)) - slots // 2
    start = np.minimum(np.maximum(centred, first), end - slots)
    beyond = np.minimum(np.maximum((centred - start) / slots, -0.5), 0.5)
    slope = np.where(beyond < 0, growth(first, first + slots), growth(end - overlap - slots, end))
    return np.asarray(level(start, slots) * np.exp(slope * beyond))
