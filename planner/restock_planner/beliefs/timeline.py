"""One SKU's reported sales, counts and deliveries, laid out by location (rows) and period (columns)."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from restock_planner.beliefs.feeds import last_reports, silent_periods
from restock_planner.common.arrays import Flags, Floats, Ints, Records
from restock_planner.common.jit import kernel
from restock_planner.inventory.ledger import movements_of
from restock_planner.model.closed_locations import closed_locations, closed_periods
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku


@dataclass(frozen=True)
class Timeline:
    """The columns are those of the sales history, and one more for the plan's own period."""

    names: list[str]
    periods: Periods
    sold: Floats  # less returns
    counts: Floats  # closing stock less backorders, or NaN
    backorders: Floats  # in those counts
    is_midweek: Flags  # a count that does not close its period, and so cannot be checked
    received: Floats
    shipped: Floats
    silent: Flags  # the location sent no sales of any SKU, although it usually does
    last_report: Ints  # by location, the last column with sales of any SKU
    is_closed: Flags  # by location: no sales are to be expected there
    was_closed: Flags  # the same by period, as far as the agent has seen it
    opens: Ints  # where there is no count, the column in which the ledger starts from zero

    @property
    def today(self) -> int:
        """The last column."""
        return int(self.sold.shape[1]) - 1

    def date_of(self, column: int) -> date:
        return self.periods.start(column - self.today)

    def column_of(self, day: date) -> int:
        return self.periods.index(day.toordinal()) + self.today


def timeline_of(sku: Sku, names: list[str], length: int, shared: Shared) -> Timeline:
    periods, row_of = Periods.of(shared), {name: row for row, name in enumerate(names)}
    rows = np.array([row_of.get(name, -1) for name in shared.location_names], np.int64)
    start, shape = periods.first_day - length * periods.days, (len(names), length + 1)
    sold, received, shipped, backorders = np.zeros((4, *shape))
    counts, is_midweek = np.full(shape, np.nan), np.zeros(shape, bool)
    _enter_sales(np.require(sku.sales, requirements="W"), rows, start, periods.days, sold)
    _enter_counts(np.require(sku.counts, requirements="W"), rows, start, periods.days, counts, backorders, is_midweek)

    opens = np.array([sku.memory.first_planned.get(name, periods.today).toordinal() for name in names])
    at, days, quantities = movements_of(sku, names, shared)
    np.minimum.at(opens, at, days)
    columns = (days - start) // periods.days
    for grid, units in ((received, quantities), (shipped, -quantities)):
        chosen = (units > 0) & (columns >= 0) & (columns <= length)
        np.add.at(grid, (at[chosen], columns[chosen]), units[chosen])
    is_counted = np.isin(np.arange(len(names)), rows[sku.counts["location"][sku.counts["day"] <= periods.last_day]])
    opens = np.where(is_counted, -1, (opens - start) // periods.days)
    silent, last_report = silent_periods(names, length, shared), length + last_reports(names, shared)
    is_closed = np.isin(names, list(closed_locations(sku, shared)))
    was_closed = closed_periods(sku, names, length, shared)
    if shared.holidays().has_closures:
        was_closed |= shared.holidays().closed_share(names, start, length + 1, periods.days) == 1
    silent &= ~was_closed
    return Timeline(
        names,
        periods,
        sold,
        counts,
        backorders,
        is_midweek,
        received,
        shipped,
        silent,
        last_report,
        is_closed,
        was_closed,
        opens,
    )


@kernel
def _enter_sales(sales: Records, rows: Ints, start: int, days: int, sold: Floats) -> None:
    for at in range(len(sales)):
        sale = sales[at]
        if rows[sale.location] >= 0 and start <= sale.day < start + days * sold.shape[1]:
            sold[rows[sale.location], (sale.day - start) // days] += sale.quantity


@kernel
def _enter_counts(
    counts: Records, rows: Ints, start: int, days: int, stock: Floats, owed: Floats, is_midweek: Flags
) -> None:
    for at in range(len(counts)):
        count = counts[at]
        if rows[count.location] >= 0 and start <= count.day < start + days * stock.shape[1]:
            row, column = rows[count.location], (count.day - start) // days
            stock[row, column], owed[row, column] = count.on_hand - count.backlog, count.backlog
            is_midweek[row, column] = 0 < (count.day - start) % days < days - 1
