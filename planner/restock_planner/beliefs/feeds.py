"""The periods in which a location that reports regularly sent no sales of any SKU.

A weekday on which it is usually shut is not among them, nor a quiet day at a shop that often has one.
"""

import math
from functools import lru_cache

import numpy as np

from restock_planner.common.arrays import Flags, Ints
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared

LOOKS_BACK = 84  # periods before a gap, by which the feed's habits are judged
FEWEST_REPORTS = 10
UNLIKELY = 3.0  # a gap counts if its chance, by those habits, is below e ** -UNLIKELY
SHORTEST_PAST_GAP = 3  # periods; the forecast has its own rule for a day or two when a shop was shut
LONGEST_PAST_GAP_DAYS = 91  # a longer one is an off-season


def silent_periods(names: list[str], length: int, shared: Shared) -> Flags:
    """By location and period, for the `length` periods before the plan's and the plan's own."""
    silent, periods = np.zeros((len(names), length + 1), bool), Periods.of(shared)
    for row, name in enumerate(names):
        missing = _missing_periods(shared.reported_days.get(name, b""), periods)
        silent[row, length + missing[missing >= -length]] = True
    return silent


def last_reports(names: list[str], shared: Shared) -> Ints:
    """The latest period, up to the plan's own, for which each location sent sales."""
    periods, days = Periods.of(shared), [np.frombuffer(shared.reported_days.get(name, b""), "<i4") for name in names]
    known = (own[: own.searchsorted(periods.last_day, "right")] for own in days)
    return np.array([periods.index(int(own[-1]) if len(own) else 0) for own in known], np.int64)


def with_late_feed(names: list[str], shared: Shared) -> set[str]:
    """The locations that have been silent since their last report."""
    periods, lasts = Periods.of(shared), last_reports(names, shared).tolist()
    missing = (_missing_periods(shared.reported_days.get(name, b""), periods) for name in names)
    return {name for name, own, last in zip(names, missing, lasts, strict=True) if (own > last).any()}


@lru_cache(maxsize=4096)
def _missing_periods(reported_days: bytes, periods: Periods) -> Ints:
    days = np.frombuffer(reported_days, "<i4").astype(np.int64)
    reported = np.unique((days[days < periods.first_day] - periods.first_day) // periods.days)
    ends, missing = np.append(reported[1:], 0), [np.zeros(0, np.int64)]
    lengths = ends - reported - 1
    is_past_gap = (lengths >= SHORTEST_PAST_GAP) & (lengths <= periods.in_days(LONGEST_PAST_GAP_DAYS))
    for at in np.flatnonzero(is_past_gap | ((ends == 0) & (lengths > 0))).tolist():
        missing.append(_expected(reported[: at + 1], int(ends[at]), periods.week))
    return np.concatenate(missing)


def _expected(earlier: Ints, end: int, week: int) -> Ints:
    """The periods from the last report to `end` that should have had one, if so many cannot be chance."""
    recent = earlier[earlier > earlier[-1] - LOOKS_BACK]
    span = np.arange(recent[0], recent[-1] + 1)
    is_open = np.bincount(recent % week, minlength=week) > np.bincount(span % week, minlength=week) / 2
    has_report = np.isin(span[is_open[span % week]], recent)
    gap = np.arange(recent[-1] + 1, end)
    gap = gap[is_open[gap % week]]
    if has_report.sum() < FEWEST_REPORTS:
        return np.zeros(0, np.int64)
    # One long outage says less about the next than as many single days would.
    chance = (np.count_nonzero(has_report[:-1] & ~has_report[1:]) + 0.5) / (has_report.sum() + 1)
    return np.asarray(gap if -math.log(chance) * len(gap) >= UNLIKELY else gap[:0])
