"""Removes outliers from the history: a spike, a day when a shop stayed shut, or a gap in the feed."""

import math

from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.jit import kernel
from restock_planner.forecasting.history import REGULAR

SPAN = 91  # periods; a sale is compared with the others in a span this long
SPIKE = 2.0  # among many sales, a spike is this many times the third largest of its span
FEW_SALES, MANY_SALES = 4, 12  # between these, that rule comes in by degrees
SPARSE, DENSE = 0.15, 0.6  # and between these shares of periods with a sale
LONE_SPIKE = 10.0  # among few sales, a spike is this many times the second largest
LONE_KEPT, KEPT_PER_SALE = 0.35, 0.85  # a slow item keeps this share of a lone spike, and less for each other sale
NOT_YET_SOLD = 0.01  # the chance of leading zeros at which they count for half
FEWEST_ROWS = 14  # for a feed to count as regular
LONGEST_SHUT = 2  # periods
BUSY = 8.0  # when this many sales are expected, selling none means that the shop was shut
RARE = 0.06  # the share of busy periods that may be shut


@kernel
def cut_spikes(sales: Floats, weight: Floats) -> None:
    """Bring each spike down towards the largest usual sale of its span. What happens three times a year is no spike.

    `weight` is how much demand each period should have seen, against a usual one. The cut grows smoothly with the
    spike and with the number of sales, so that one more sale never changes much.
    """
    length = sales.shape[1]
    for series in range(len(sales)):
        recurring = (0.0, 0.0, 0.0)
        for is_cutting in range(2):
            for end in range(length, 0 if is_cutting else max(length - 4 * SPAN, 0), -SPAN):
                start = max(end - SPAN, 0)
                largest, many, lone = _usual_sales(sales[series], weight[series], start, min(start + SPAN, length))
                highest, highest_lone = SPIKE * largest[2] + 3 if many else math.inf, LONE_SPIKE * largest[1] + 3
                for period in range(start, end if largest[0] > min(highest, highest_lone) else start):
                    share = max(weight[series, period], 0.5)
                    rate, again = sales[series, period] / share, SPIKE * recurring[2]
                    if rate > min(highest, highest_lone) and not is_cutting:
                        recurring = _largest_three(recurring, rate)
                    elif rate > max(min(highest, highest_lone), again):
                        rate -= lone * (rate - _cut(rate, largest[1], max(highest_lone, again)))
                        rate -= many * (rate - _cut(rate, largest[2], max(highest, again)))
                        sales[series, period] = share * rate
            if recurring[0] == 0 and length <= 4 * SPAN:
                break


@kernel
def _cut(rate: float, usual: float, highest: float) -> float:
    return rate if rate <= highest else max(usual, highest * (highest / rate) ** 2)


@kernel
def _largest_three(known: tuple[float, float, float], rate: float) -> tuple[float, float, float]:
    return max(known[0], rate), max(known[1], min(known[0], rate)), max(known[2], min(known[1], rate))


@kernel
def _usual_sales(
    sales: Floats, weight: Floats, start: int, end: int
) -> tuple[tuple[float, float, float], float, float]:
    """The three largest sales, and how far the rules for many sales and for a lone spike apply, from 0 to 1."""
    largest, count, known = (0.0, 0.0, 0.0), 0, 0
    for period in range(start, end):
        known += weight[period] > 0 or sales[period] > 0
        if sales[period] > 0:
            largest, count = _largest_three(largest, sales[period] / max(weight[period], 0.5)), count + 1
    dense = min(max((count / max(known, 1) - SPARSE) / (DENSE - SPARSE), 0.0), 1.0)
    many = dense * min(max((count - FEW_SALES) / (MANY_SALES - FEW_SALES), 0.0), 1.0)
    quiet = (known - count) / (known + 3)
    kept = quiet * LONE_KEPT * KEPT_PER_SALE ** (count - 1) + (1 - quiet) * max(3 - count, 0) / 2
    return largest, many, 1 - kept


@kernel
def discount_leading_zeros(sales: Floats, exposure: Floats) -> None:
    """Lower the `exposure` before the first sale, as far as later sales show that the item was not yet on sale."""
    for series in range(len(sales)):
        before = selling = quiet = first = 0
        for period in range(sales.shape[1]):
            if sales[series, period] > 0:
                first, selling = first if selling else period, selling + 1
            elif exposure[series, period] > 0:
                before, quiet = before + (selling == 0), quiet + (selling > 0)
        if before and selling > 1:
            # The chance of so many periods with no sale, with a beta distribution for how often the item sells.
            rest = quiet + 2.0
            odds = math.lgamma(rest + before) - math.lgamma(rest + before + selling - 1)
            chance = math.exp(odds + math.lgamma(rest + selling - 1) - math.lgamma(rest))
            counts = chance**2 / (chance**2 + NOT_YET_SOLD**2)
            for period in range(first):
                exposure[series, period] *= counts * (counts > 0.05)


@kernel
def mask_gaps(sales: Floats, weight: Floats, has_row: Flags, exposure: Floats) -> None:
    """Set the `exposure` of each short pause in busy sales, and of each gap in a regular feed, to 0."""
    length = sales.shape[1]
    for series in range(len(sales)):
        rows = known = 0.0
        for period in range(length):
            rows += has_row[series, period] and exposure[series, period] > 0
            known += exposure[series, period] > 0
        run = 0
        for period in range(length):
            if not has_row[series, period] and exposure[series, period] > 0:
                run += 1
                continue
            # Only a gap that has ended, and that is too long for chance: otherwise the item may be dying, or slow.
            regularity = rows / max(known - run, 1.0) * (rows >= FEWEST_ROWS)
            if run > 2 and regularity >= REGULAR and run * math.log(max(1 - regularity, 0.05)) < math.log(0.01 / known):
                for earlier in range(period - run, period):
                    exposure[series, earlier] = 0.0
            run = 0
        for end in range(length, 0, -SPAN):
            _mask_shut_days(sales[series], weight[series], exposure[series], max(end - SPAN, 0), end)


@kernel
def _mask_shut_days(sales: Floats, weight: Floats, exposure: Floats, start: int, end: int) -> None:
    sold = seen = busy = shut = 0.0
    for period in range(start, end):
        sold += sales[period]
        seen += weight[period] * (exposure[period] > 0)
    quiet = BUSY * seen / max(sold, 1e-9)
    for period in range(start, end):
        if exposure[period] > 0 and weight[period] >= quiet:
            busy += 1
            shut += sales[period] == 0
    if shut == 0 or shut > RARE * busy:
        return
    run = 0
    for period in range(start, end + 1):
        if period < end and sales[period] == 0:
            run += exposure[period] > 0 and weight[period] >= quiet
            continue
        earlier = period - 1
        while 0 < run <= LONGEST_SHUT and earlier >= start and sales[earlier] == 0:
            exposure[earlier] *= weight[earlier] < quiet
            earlier -= 1
        run = 0
