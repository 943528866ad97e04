"""Sampled closures, and what a plan would know of them in each period."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Ints, Records
from restock_planner.common.jit import kernel
from restock_planner.model.sourcing import Supplier
from restock_planner.model.supplier_calendar import Calendar
from restock_planner.policy.protection_interval import length_chances

DAY = np.dtype(
    [
        ("weight", "f8"),  # how many periods this one stands for
        ("takes_orders", "i4"),
        ("order_delay", "i4"),  # periods by which an announced closure delays the next order
        ("closed", "i4"),
        ("announced", "i4"),  # the announced periods of closure left, set only when that announcement is new
        ("delay", "i4"),  # these two are the regular supplier's, as in its `Calendar`
        ("first_order", "i4"),
        ("second_delay", "i4"),
        ("second_review", "i4"),  # the second supplier's review period, or 0 if it takes no order
    ],
    align=True,
)
NEVER = 2**60


@dataclass(frozen=True)
class Closures:
    """Each closure's first period, its true length, and the length that is first announced."""

    start: Ints
    length: Ints
    announced: Ints


class ClosureSampler:
    """A closure starts after each open period with chance `disruption_rate`, and lasts 1 + Poisson periods."""

    def __init__(self, supplier: Supplier, usual_length: float, random: np.random.Generator) -> None:
        self._supplier, self._usual, self._random = supplier, usual_length, random
        self._known, self._end = np.zeros((3, 0), np.int64), 0

    def between(self, start: int, stop: int) -> Closures:
        """The closures that touch these periods, and the next after them. `start` must not decrease between calls."""
        self._known = self._known[:, self._known[0] + self._known[1] >= start]
        while self._supplier.disruption_rate > 0 and self._known[0].max(initial=-1) < stop:
            gaps = np.minimum(self._random.geometric(self._supplier.disruption_rate, 256), NEVER >> 10)
            lengths, guesses = 1 + self._random.poisson(self._usual - 1, (2, 256))
            ends = self._end + np.cumsum(gaps + lengths)
            announced = _first_announced(self._supplier, lengths, guesses, self._usual)
            self._known, self._end = np.hstack([self._known, [ends - lengths, lengths, announced]]), int(ends[-1])
        return Closures(*np.ascontiguousarray(self._known))


def balanced_closures(
    supplier: Supplier, usual_length: float, periods: int, before: int, after: int, random: np.random.Generator
) -> tuple[Closures, Records]:
    """Stratified closures for a short path of about `periods` periods, and the weight of each period.

    Lengths and gaps are spread evenly over their distributions. A closure's effects reach from `before` periods ahead
    of it to `after` periods past it. Where closures are rare, the calm stretch between them is shortened, and its
    periods weigh more.
    """
    rate = supplier.disruption_rate
    if rate <= 0:
        return Closures(*np.zeros((3, 0), np.int64)), np.ones(periods)
    calm = round(before + after + usual_length)
    is_rare = 1 / rate > 1.5 * (before + after + calm)
    count = max(round(periods / (usual_length + (before + after + calm if is_rare else 1 / rate))), 8)
    evenly = (np.arange(count) + 0.5) / count
    lengths = random.permutation(1 + np.searchsorted(np.cumsum(length_chances(usual_length)), evenly))
    if is_rare:
        gaps = np.full(count, calm + before + after)
    else:
        gaps = random.permutation(1 + np.floor(np.log1p(-evenly) / np.log1p(-min(rate, 1 - 1e-9))).astype(np.int64))
    starts = np.cumsum(gaps + lengths) - lengths
    weights = np.ones(starts[-1] + lengths[-1] + after)
    weights[:after] = 0.0  # as many as were added at the end
    if is_rare:
        weights[(starts - before - calm)[:, None] + np.arange(calm)] = (1 / rate - before - after) / calm
    return Closures(
        starts, lengths, _first_announced(supplier, lengths, random.permutation(lengths), usual_length)
    ), weights


def _first_announced(supplier: Supplier, lengths: Ints, guesses: Ints, usual_length: float) -> Ints:
    return {"known": lengths, "revised": guesses, "unknown": np.full_like(lengths, round(usual_length))}[
        supplier.disruption_end
    ]


def day_of(calendar: Calendar, second: Calendar | None, announced: int = 0) -> Records:
    """One `DAY` record, from the calendars of the regular and the second supplier."""
    seconds = (second.delay, second.review_period * second.takes_orders) if second else (0, 0)
    regulars = calendar.takes_orders, 0, calendar.closure is not None, announced, calendar.delay, calendar.first_order
    return np.array([(1.0, *regulars, *seconds)], DAY)


def days_of(supplier: Supplier, closures: Closures, cycle: Records, start: int, count: int) -> Records:
    """A `DAY` record for each of `count` periods from `start`. Those of the `cycle` have no closure."""
    days, order_days = cycle.take((start + np.arange(count)) % len(cycle)), cycle["takes_orders"].astype(np.int64)
    revises = supplier.disruption_end == "revised"
    _mark(
        days,
        start,
        closures.start,
        closures.length,
        closures.announced,
        order_days,
        supplier.disruption_notice,
        revises,
    )
    return days


@kernel
def _mark(
    days: Records,
    first: int,
    starts: Ints,
    lengths: Ints,
    announced: Ints,
    order_days: Ints,
    notice: int,
    revises: bool,
) -> None:
    cycle, which = len(order_days), 0
    for period in range(first, first + len(days)):
        while which < len(starts) and starts[which] + lengths[which] <= period:
            which += 1
        day, start = days[period - first], starts[which] if which < len(starts) else NEVER
        if period >= start:
            day.closed, day.takes_orders = 1, 0
            if period == start:
                day.announced = announced[which]
            elif revises and period == start + announced[which]:  # the promised end has passed
                day.announced = lengths[which] - announced[which]
        elif start - period <= notice:
            usual = period + 1
            while not order_days[usual % cycle]:
                usual += 1
            actual = usual
            while start <= actual < start + announced[which] or not order_days[actual % cycle]:
                actual += 1
            day.order_delay = actual - usual
