"""When a supplier takes orders."""

import itertools
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from restock_planner.common.arrays import Flags
from restock_planner.model.holidays import Holiday, Receivers
from restock_planner.model.periods import Periods
from restock_planner.model.sourcing import WEEKDAYS, Sourcing, Supplier
from restock_planner.model.transactions import Disruption

USUAL_CLOSURE_DAYS = 14  # for a supplier with no disruption_length
LONGEST_PROTECTION_DAYS = 366  # a closure "until 2099" must not buy decades of stock


@dataclass(frozen=True, slots=True)
class Closure:
    start: date
    end: date | None

    def __str__(self) -> str:
        return f"from {self.start} to {self.end}" if self.end else f"from {self.start}, with no end known"

    def includes(self, day: date) -> bool:
        return self.start <= day and (self.end is None or day <= self.end)


@dataclass(frozen=True, slots=True)
class Calendar:
    """When one supplier takes orders, as seen on the plan's date."""

    periods: Periods
    takes_orders: bool
    closure: Closure | None  # the closure in force today
    closure_left: int  # the periods left of that closure, today included
    review_period: int  # the periods until the next chance to order, plus the `delay` of that order
    order_gap: int  # the same by order days alone, ignoring closures
    next_closure: Closure | None  # an announced closure that delays the next chance to order
    usual_closure: float  # the usual length of a closure, in periods
    just_ended: Closure | None = None  # a closure that included the last order day
    closed_days: tuple[int, ...] = ()  # of each location, as `Receivers.closed_masks` gives them
    missed_holiday: Holiday | None = None  # an order before the next chance would arrive on this closed day
    delay: int = 0  # what the supplier's days off add to the lead time of today's order
    next_delay: int = 0  # and to that of the next

    @property
    def weekday(self) -> int:
        return self.periods.today.weekday()

    def covering_at_most(self, closed: int) -> "Calendar":
        """Where today's order is to last for no more than so many periods of an announced closure."""
        if not (self.takes_orders and self.next_closure) or self.review_period <= self.order_gap + closed:
            return self
        return replace(self, review_period=self.order_gap + closed, next_delay=0)

    @property
    def first_order(self) -> int:
        """The periods from today until an order is placed, plus its delay."""
        return self.delay if self.takes_orders else max(self.review_period, self.closure_left)


def calendar_of(
    supplier: Supplier | None, disruptions: list[Disruption], periods: Periods, receivers: Receivers | None = None
) -> Calendar:
    closed_days = receivers.closed_masks(periods.today) if receivers else ()
    usual = float(periods.in_days(USUAL_CLOSURE_DAYS))
    if supplier is None:
        return Calendar(periods, False, None, 0, 1, 1, None, usual, closed_days=closed_days)
    usual = max(supplier.disruption_length or usual, 1.0)
    closures = closures_of(supplier, disruptions)
    longest = periods.in_days(LONGEST_PROTECTION_DAYS)

    def closure_in(period: int) -> Closure | None:
        return next((closure for closure in closures if closure.includes(periods.start(period))), None)

    def is_order_day(period: int) -> bool:
        return periods.days > 1 or WEEKDAYS[periods.start(period).weekday()] in supplier.order_days

    def delay(period: int) -> int:
        return supplier.delay(periods.start(period)) if supplier.working_lead_time else 0

    def is_next_chance(period: int) -> bool:
        """An order that would arrive together with today's is no new chance."""
        return is_order_day(period) and not (is_order_day(0) and period + delay(period) <= delay(0))

    def on_arrival(period: int) -> Holiday | None:
        return receivers.closure_on_arrival(periods.start(period), delay(period)) if receivers else None

    def reopening(closure: Closure, period: int) -> int:
        return periods.index(closure.end.toordinal()) + 1 if closure.end else period + round(usual)

    current = closure_in(0)
    order_gap, since_last = (
        next(filter(is_next_chance, itertools.count(1))),
        next(gap for gap in itertools.count(1) if is_order_day(-gap)),
    )
    just_ended = closure_in(-since_last)
    review, announced, missed = 1, None, None
    while review < longest:
        ahead = closure_in(review)
        if ahead and ahead is not current:
            announced, review = announced or ahead, reopening(ahead, review)
            closures.remove(ahead)
        elif not is_next_chance(review):
            review += 1
        elif holiday := on_arrival(review):
            review, missed = review + 1, missed or holiday
        else:
            break
    review = min(review, longest)
    return Calendar(
        periods=periods,
        takes_orders=current is None and is_order_day(0) and not on_arrival(0),
        closure=current,
        closure_left=min(reopening(current, 0), longest) if current else 0,
        review_period=review + delay(review),
        order_gap=order_gap + delay(order_gap),
        just_ended=just_ended,
        next_closure=announced,
        usual_closure=usual,
        closed_days=closed_days,
        missed_holiday=missed,
        delay=delay(0),
        next_delay=delay(review),
    )


def calendar_with(
    source: Sourcing, disruptions: list[Disruption], periods: Periods, receivers: Receivers | None = None
) -> Calendar:
    """That of another supplier than the one whose lead time the `receivers` have."""
    own = receivers and replace(receivers, lead_times=[source.lead_time, *receivers.lead_times[1:]])
    return calendar_of(source.supplier, disruptions, periods, own)


def order_periods(
    supplier: Supplier | None,
    disruptions: list[Disruption],
    periods: Periods,
    count: int,
    receivers: Receivers | None = None,
) -> Flags:
    """In which of the periods ahead the supplier is expected to take orders."""
    if supplier is None:
        return np.zeros(count, bool)
    is_open = np.isin((periods.today.weekday() + np.arange(count)) % 7, [*map(WEEKDAYS.index, supplier.order_days)])
    is_open |= periods.days > 1
    if receivers:
        is_open &= [
            not receivers.closure_on_arrival(day, supplier.delay(day)) for day in map(periods.start, range(count))
        ]
    usual = round(calendar_of(supplier, [], periods).usual_closure) if disruptions else 0
    for closure in closures_of(supplier, disruptions):
        start = max(periods.index(closure.start.toordinal() - 1) + 1, 0)
        is_open[start : max(periods.index(closure.end.toordinal()) + 1, 0) if closure.end else start + usual] = False
    return is_open


def with_expected_ends(supplier: Supplier | None, disruptions: list[Disruption], periods: Periods) -> list[Disruption]:
    """The supplier's closures, with each unknown end set to the date that today's plan expects."""
    usual = timedelta(round(calendar_of(supplier, [], periods).usual_closure) * periods.days - 1)
    own = [row for row in disruptions if supplier and row.supplier == supplier.supplier]
    return [replace(row, end=row.end or min(max(row.start, periods.today), date.max - usual) + usual) for row in own]


def closures_of(supplier: Supplier, disruptions: list[Disruption]) -> list[Closure]:
    """Overlapping and back-to-back disruptions are one closure."""
    closures: list[Closure] = []
    for row in sorted((row for row in disruptions if row.supplier == supplier.supplier), key=lambda row: row.start):
        last = closures[-1] if closures else None
        if last and (last.end is None or row.start - last.end <= timedelta(days=1)):
            closures[-1] = Closure(last.start, max(last.end, row.end) if last.end and row.end else None)
        else:
            closures.append(Closure(row.start, row.end))
    return closures
