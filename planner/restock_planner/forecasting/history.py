"""One SKU's sales before the plan, by location (rows) and period (columns)."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints, Records
from restock_planner.common.jit import kernel
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared

REGULAR = 0.7  # the share of periods with a row, from which a series counts as regularly reported
LEAST_IN_STOCK = 0.05  # a few minutes' sales must not be scaled up without limit
RETURN_PERIODS = 28
LONGEST_HISTORY = 7 * 160  # periods; whole weeks, so that weekdays line up


@dataclass(frozen=True)
class History:
    """Sales and time in stock. Daily columns start on the plan's weekday, and end with the period before the plan."""

    sales: Floats
    exposure: Floats  # the share of the period with stock, and 0 where nothing is known
    has_row: Flags

    def until(self, ago: int) -> "History":
        return History(self.sales[:, :-ago].copy(), self.exposure[:, :-ago].copy(), self.has_row[:, :-ago].copy())


def history_of(sales: Records, counts: Records, names: list[str], shared: Shared) -> History:
    periods, row_of = Periods.of(shared), {name: row for row, name in enumerate(names)}
    rows = np.array([row_of.get(name, -1) for name in shared.location_names], np.int64)
    oldest = min(max(periods.index(int(sales["day"].min(initial=periods.first_day))), -LONGEST_HISTORY), -1)
    length = -(oldest // periods.week) * periods.week
    sold, empty, lines = np.zeros((3, len(names), length))
    _enter(np.require(sales, requirements="W"), rows, periods.first_day, periods.days, sold, empty, lines)

    # From its first row on, a missing row means no sales, for as long as its location reported at all.
    has_row, column = lines > 0, np.arange(length)
    reports = has_row.sum(axis=1)
    first = np.where(reports, has_row.argmax(axis=1), length)
    until = np.array([periods.index(shared.reported_until.get(name, 0)) + length for name in names])
    # A series that was never reported regularly has not stopped, as long as counts or other sales keep coming.
    is_thin = (reports < 3) | (reports < REGULAR * (until + 1 - first))
    if is_thin.any():
        anywhere = periods.index(max(shared.reported_until.values(), default=0))
        latest = np.maximum(_last_counts(counts, rows, len(names), periods), anywhere) + length
        until = np.where(is_thin, np.maximum(until, latest), until)
    in_stock = 1 - empty / np.maximum(lines, 1)
    # If every sale is flagged as out of stock, the flag must mean something else, so the sales are taken as demand.
    in_stock[(sold > 0) & ~((sold > 0) & (in_stock > 1e-9)).any(axis=1, keepdims=True)] = 1.0
    known = (column >= first[:, None]) & (column <= until[:, None]) & (in_stock > 1e-9)
    exposure = np.maximum(in_stock, LEAST_IN_STOCK) * known
    if periods.days == 7:  # a daily feed starts and ends in the middle of a week
        is_edge = (column == first[:, None]) | (column == np.minimum(until, length - 1)[:, None])
        is_daily = ((lines == 7) | is_edge | ~known).all(axis=1) & (lines == 7).any(axis=1)
        exposure *= np.where(is_edge & is_daily[:, None] & has_row, np.minimum(lines / 7, 1.0), 1.0)
    if (holidays := shared.holidays()).has_closures:
        exposure *= 1 - holidays.closed_share(names, periods.start(-length).toordinal(), length, periods.days)
        known &= exposure > 0
    _take_back_returns(sold)
    return History(np.maximum(sold, 0.0) * known, exposure, has_row)


def _take_back_returns(sold: Floats) -> None:
    """A net return undoes the latest sale that is large enough, as a cancelled invoice does."""
    for series, period in np.argwhere(sold < 0).tolist():
        earlier = sold[series, max(period - RETURN_PERIODS, 0) : period]
        if len(large := np.flatnonzero(earlier >= -sold[series, period])):
            earlier[large[-1]] += sold[series, period]


def _last_counts(counts: Records, rows: Ints, series: int, periods: Periods) -> Ints:
    """The period of each series' latest count before the plan."""
    last, counts = np.full(series + 1, -LONGEST_HISTORY), counts[counts["day"] < periods.first_day]
    np.maximum.at(last, rows[counts["location"]], (counts["day"].astype(np.int64) - periods.first_day) // periods.days)
    return last[:series]


@kernel
def _enter(sales: Records, rows: Ints, today: int, days: int, sold: Floats, empty: Floats, lines: Floats) -> None:
    start = today - days * sold.shape[1]
    for at in range(len(sales)):
        sale = sales[at]
        row = rows[sale.location]
        if row >= 0 and start <= sale.day < today:
            period = sale.day - start if days == 1 else (sale.day - start) // days
            sold[row, period] += sale.quantity
            empty[row, period] += 1 - sale.in_stock
            lines[row, period] += 1
