"""What each period should have sold, by the periods before it. Records are judged against this, not the forecast.

It is a plain running average that never looks ahead, so a record gets the same verdict in every later plan.
"""

import math
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import inlined, kernel

MEMORY, WEEKDAY_MEMORY = 0.97, 0.9  # per period, and per week
FEWEST_PERIODS, FEWEST_SALES = 10, 3  # before anything is called usual
LEAST_CHANCE = 0.03  # even the busiest item has days without a sale


class UsualSales(NamedTuple):
    """By location and period. Both are 0 until there is enough history."""

    rate: Floats
    # For a period with no sale, minus the logarithm of the chance of that. It adds up over a run of such periods.
    surprise: Floats
    dispersion: Floats  # by location: the variance of sales over their mean, and at least 1


def usual_sales(sales: Floats, exposure: Floats, week: int) -> UsualSales:
    """`sales` and `exposure` end before the plan's period. The result has a column for that period too."""
    rate, surprise = np.zeros((2, len(sales), sales.shape[1] + 1))
    dispersion = np.ones(len(sales))
    _follow(sales, exposure, np.empty((4, week)), rate, surprise, dispersion)
    return UsualSales(rate, surprise, dispersion)


@kernel
def _follow(
    sales: Floats, exposure: Floats, by_weekday: Floats, rate: Floats, surprise: Floats, dispersion: Floats
) -> None:
    """A run of periods with no sale is learnt from only once it ends, so that it cannot come to look usual."""
    week, length = by_weekday.shape[1], sales.shape[1]
    day_sold, day_seen, day_zeros, day_count = by_weekday[0], by_weekday[1], by_weekday[2], by_weekday[3]
    for series in range(len(sales)):
        by_weekday[:] = 0.0
        sold = seen = zeros = count = missed = expected = 0.0
        known = sales_known = learnt = 0
        for period in range(length + 1):
            if known >= FEWEST_PERIODS and sales_known >= FEWEST_SALES:
                day, mean = period % week, sold / seen
                usual = (day_sold[day] + mean) / (day_seen[day] + 1) if day_sold[day] > 0 or day_seen[day] < 2 else 0.0
                rate[series, period] = usual
                if period < length and sales[series, period] <= 0:
                    by_habit = max(day_zeros[day] / (day_count[day] + 0.5), 0.5 * zeros / count)
                    surprise[series, period] = min(usual, -math.log(max(by_habit, LEAST_CHANCE)))
            if period == length or sales[series, period] <= 0:
                continue
            for past in range(learnt, period + 1):
                share, units, day = exposure[series, past], sales[series, past], past % week
                if share > 0:
                    sold, seen, known = MEMORY * sold + units, MEMORY * seen + share, known + 1
                    zeros, count = MEMORY * zeros + (units <= 0), MEMORY * count + 1
                    day_sold[day] = WEEKDAY_MEMORY * day_sold[day] + units
                    day_seen[day] = WEEKDAY_MEMORY * day_seen[day] + share
                    day_zeros[day] = WEEKDAY_MEMORY * day_zeros[day] + (units <= 0)
                    day_count[day] = WEEKDAY_MEMORY * day_count[day] + 1
                    usual = rate[series, past] * share
                    if usual > 0 and share >= 1:  # the share was guessed from this rate, so it always seems to fit
                        missed, expected = MEMORY * missed + (units - usual) ** 2, MEMORY * expected + usual
            learnt, sales_known = period + 1, sales_known + 1
        dispersion[series] = max(missed / expected, 1.0) if expected > 0 else 1.0


@inlined
def more_for_each_exact(sold: float, usual: float) -> float:
    """P(D > sold) over P(D = sold), where demand D is Poisson."""
    term, more = 1.0, 0.0
    for step in range(1, 400):
        term *= usual / (sold + step)
        more += term
        if term < 1e-6 * more or more > 1e6:
            break
    return more


@kernel
def run_totals(sales: Floats, surprise: Floats, totals: Floats) -> None:
    """Give each period with no sale the surprise of the whole run that it lies in."""
    for series in range(len(sales)):
        start, total = 0, 0.0
        for period in range(sales.shape[1] + 1):
            if period < sales.shape[1] and sales[series, period] <= 0:
                total += surprise[series, period]
                continue
            totals[series, start:period] = total
            start, total = period + 1, 0.0
