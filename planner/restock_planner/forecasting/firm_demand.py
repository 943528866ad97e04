"""Customer orders as demand: they are certain, they use up the forecast, and a one-off teaches it nothing."""

from collections import defaultdict
from datetime import date

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting.history import History
from restock_planner.forecasting.outlook import Outlook
from restock_planner.inventory.customer_orders import BookedOrder
from restock_planner.model.periods import Periods
from restock_planner.model.transactions import GivenForecast

Month = tuple[str, int, int]  # at a location

RECENT_DAYS = 91  # from which the share of sales that comes by orders is learnt
NEAR_DAYS = 7  # an order uses up that share of the forecast so far around its date
TIMES, RECURRING = 4.0, 3  # a one-off is so many times a usual sale, unless there are so many of about its size


def open_by_period(
    book: list[BookedOrder], names: list[str], horizon: int, periods: Periods, *, overdue: bool
) -> Floats:
    """By location. With `overdue`, what is past its date is due today."""
    firm, row_of = np.zeros((len(names), horizon)), {name: row for row, name in enumerate(names)}
    for order in (each for each in book if each.location in row_of):
        if (period := periods.index(order.due.toordinal())) < horizon and (period >= 0 or overdue):
            firm[row_of[order.location], max(period, 0)] += order.open
    return firm


def forecast_used(
    outlook: Outlook,
    book: list[BookedOrder],
    names: list[str],
    by_order: Floats,
    monthly: list[GivenForecast],
    periods: Periods,
) -> Floats:
    """What orders use up, open or shipped. `by_order` is each location's share of sales that come by orders."""
    ordered, row_of = np.zeros(outlook.mean.shape), {name: row for row, name in enumerate(names)}
    forecast, in_month = defaultdict[Month, float](float), defaultdict[Month, float](float)
    for given in monthly:
        forecast[_month(given.location, given.day or periods.today)] += given.mean
    for order in (each for each in book if each.location in row_of):
        period = periods.index(order.due.toordinal())
        if (month := _month(order.location, order.due)) in forecast:
            in_month[month] += order.quantity
        elif 0 <= period < outlook.horizon:
            # What was shipped today has used up today's forecast already, as any sale does.
            today = order.open_after(periods.first_day - 1) - order.open
            ordered[row_of[order.location], period] += order.quantity - today * (period == 0)
    used = np.minimum(ordered, outlook.mean)
    near = sorted(range(-periods.in_days(NEAR_DAYS), periods.in_days(NEAR_DAYS) + 1), key=abs)
    for row, period in np.argwhere((ordered > used) & (by_order[:, None] > 0)).tolist():
        left = ordered[row, period] - outlook.mean[row, period]
        for other in (period + step for step in near if 0 <= period + step < outlook.horizon):
            taken = max(min(left, by_order[row] * outlook.mean[row, other] - used[row, other]), 0.0)
            used[row, other], left = used[row, other] + taken, left - taken
    for given in monthly:
        day = given.day or periods.today
        month, period = _month(given.location, day), periods.index(day.toordinal())
        if month in in_month and 0 <= period < outlook.horizon:
            used[row_of[given.location], period] += given.mean * min(in_month[month] / max(forecast[month], 1e-9), 1.0)
    return np.minimum(used, outlook.mean)


def _month(location: str, day: date) -> Month:
    return location, day.year, day.month


def shipped_by_period(book: list[BookedOrder], names: list[str], length: int, periods: Periods) -> Floats:
    """By location: the `length` periods before the plan, and then its own."""
    shipped, row_of = np.zeros((len(names), length + 1)), {name: row for row, name in enumerate(names)}
    for line in (line for order in book for line in order.shipped if line.location in row_of):
        if 0 <= (column := periods.index(line.day) + length) <= length:
            shipped[row_of[line.location], column] += line.quantity
    return shipped


def one_offs(sales: Floats, shipped: Floats) -> Floats:
    """The part of the sales that went to orders so large and so rare that no stock should be kept for their like."""
    found = np.zeros(sales.shape)
    for row in np.flatnonzero(shipped.any(axis=1)).tolist():
        sizes = np.sort(sales[row][sales[row] > 0])
        alike = len(sizes) - np.searchsorted(sizes, shipped[row] / 2)
        usual = sizes[: 1 - RECURRING].mean() if len(sizes) >= RECURRING else 0.0
        found[row] = np.minimum(shipped[row], sales[row]) * ((alike < RECURRING) & (shipped[row] > TIMES * usual))
    return found


def share_by_order(
    book: list[BookedOrder], names: list[str], history: History, rows: list[int], periods: Periods
) -> Floats:
    sales = history.sales[rows, -periods.in_days(RECENT_DAYS) :]
    shipped = shipped_by_period(book, names, sales.shape[1], periods)[:, :-1]
    usual = shipped * (shipped <= sales + 1e-6)  # the history has no one-offs
    return np.asarray(usual.sum(axis=1) / np.maximum(sales.sum(axis=1), 1e-9))
