"""Removes outliers from the history: a spike, a day when a shop stayed shut, or a gap in the feed."""

import math

from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.jit import kernel
from restock_planner.forecasting.history import REGULAR

SPAN = 91  # periods; a sale is compared with the others in a span this long
FEWEST_SALES = 8
SPIKE = 2.0  # a spike is this many times the third largest sale of its span
LONE_SPIKE = 10.0  # or, with fewer than FEWEST_SALES, this many times the second largest
FEWEST_ROWS = 14  # for a feed to count as regular
LONGEST_SHUT = 2  # periods
BUSY = 8.0  # when this many sales are expected, selling none means that the shop was shut
RARE = 0.06  # the share of busy periods that may be shut


@kernel
def cut_spikes(sales: Floats, weight: Floats) -> None:
    """Bring each spike down to the largest usual sale of its span. What happens three times a year is no spike.

    `weight` is how much demand each period should have seen, against a usual one.
    """
    length = sales.shape[1]
    for series in range(len(sales)):
        recurring = (0.0, 0.0, 0.0)
        for is_cutting in range(2):
            for end in range(length, 0 if is_cutting else max(length - 4 * SPAN, 0), -SPAN):
                start = max(end - SPAN, 0)
                usual, highest = _usual_sales(sales[series], weight[series], start, min(start + SPAN, length))
                for period in range(start, end if highest < math.inf else start):
                    share = max(weight[series, period], 0.5)
                    rate = sales[series, period] / share
                    if rate > highest and not is_cutting:
                        recurring = _largest_three(recurring, rate)
                    elif rate > max(highest, SPIKE * recurring[2]):
                        sales[series, period] = share * usual
            if recurring[0] == 0 and length <= 4 * SPAN:
                break


@kernel
def _largest_three(known: tuple[float, float, float], rate: float) -> tuple[float, float, float]:
    return max(known[0], rate), max(known[1], min(known[0], rate)), max(known[2], min(known[1], rate))


@kernel
def _usual_sales(sales: Floats, weight: Floats, start: int, end: int) -> tuple[float, float]:
    """The largest usual sale, and the size past which one is a spike: infinite where none is."""
    largest, count = (0.0, 0.0, 0.0), 0
    for period in range(start, end):
        if sales[period] > 0:
            largest, count = _largest_three(largest, sales[period] / max(weight[period], 0.5)), count + 1
    usual, times = (largest[2], SPIKE) if count >= FEWEST_SALES else (largest[1], LONE_SPIKE)
    highest = times * usual + 3
    return usual, highest if count >= 3 and largest[0] > highest else math.inf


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
