"""The demand that a backtest replays, by period and location."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from restock_planner.analysis.backtest.baselines import AVERAGED
from restock_planner.beliefs.sales_typos import typos_in
from restock_planner.beliefs.timeline import timeline_of
from restock_planner.common.arrays import Floats
from restock_planner.forecasting.firm_demand import shipped_by_period
from restock_planner.forecasting.history import history_of
from restock_planner.inventory.customer_orders import order_book
from restock_planner.model.network import Tree
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku


@dataclass(frozen=True)
class RecordedDemand:
    demand: Floats  # less returns
    emergencies: Floats
    shelves: Floats  # how many periods have a row, and the time out of stock in them
    typos: list[str] = field(default_factory=list)  # the sales that are replayed as usual ones, by location and date


def recorded(sku: Sku, trees: list[Tree], first: Shared, count: int, *, restore: bool) -> RecordedDemand:
    """The SKU's recorded demand in `count` periods from the date of `first`.

    With `restore`, demand is added for the time out of stock, at the mean rate of sales in stock over the weeks up to
    then.
    """
    periods, sales = Periods.of(first), np.concatenate([each.sales for each in (sku, *sku.predecessors)])
    index = {name: at for at, name in enumerate(name for tree in trees for name in tree.names)}
    lead_in = AVERAGED[periods.week]
    at = np.array([index.get(name, -1) for name in first.location_names], np.int64)[sales["location"]]
    period = (sales["day"].astype(np.int64) - periods.first_day) // periods.days + lead_in
    inside = (at >= 0) & (period >= 0) & (period < lead_in + count)
    sales, cell = sales[inside], period[inside] * len(index) + at[inside]

    def grid(values: Floats | None) -> Floats:
        return np.bincount(cell, values, (lead_in + count) * len(index)).reshape(-1, len(index)).astype(np.float64)

    is_stated, lines = ~np.isnan(sales["emergency"]), grid(None)
    demand, unstated = grid(sales["quantity"]), grid(sales["quantity"] * ~is_stated)
    empty = grid(1 - sales["in_stock"]) / np.maximum(lines, 1)
    typos = []
    for row, day, excess in _typos(sku, list(index), replace(first, date=periods.start(count - 1))):
        if (column := periods.index(day.toordinal()) + lead_in) >= 0:
            demand[column, row] -= excess
            unstated[column, row] = min(max(unstated[column, row] - excess, 0.0), max(demand[column, row], 0.0))
            typos += [f"{sku.name} at {list(index)[row]} on {day}"] * (column >= lead_in)
    if restore:
        started = np.cumsum(lines, axis=0) > 0
        sold, stocked = (np.cumsum(part, axis=0) for part in (np.maximum(demand, 0) * (empty < 1), started - empty))
        rate = (sold[lead_in:] - sold[:-lead_in]) / np.maximum(stocked[lead_in:] - stocked[:-lead_in], 1.0)
        # Rounded as a running total, so that slow items get their share.
        hidden = np.diff(np.rint(np.cumsum(rate * empty[lead_in:], axis=0)), axis=0, prepend=0)
        demand[lead_in:] += hidden
        unstated[lead_in:] += hidden
    share = np.concatenate([tree.emergency_share for tree in trees])
    usual = np.diff(np.rint(np.cumsum(share * unstated, axis=0)), axis=0, prepend=0)
    emergencies = grid(np.nan_to_num(sales["emergency"])) + np.where(share == 1, unstated, usual)
    shelves = np.array([np.count_nonzero(lines[lead_in:]), empty[lead_in:].sum()])
    return RecordedDemand(demand[lead_in:], np.minimum(emergencies, demand)[lead_in:], shelves, typos)


def _typos(sku: Sku, names: list[str], last: Shared) -> list[tuple[int, date, float]]:
    """Each one's location, date and excess. Only sales beyond all belief: a lesser peak may have been real."""
    if last.policy.guard != "hold" or not len(sku.sales):
        return []
    timeline = timeline_of(sku, names, history_of(sku.sales, sku.counts, names, last).sales.shape[1], last)
    if book := order_book(sku, last, timeline.periods.last_day):
        timeline = replace(
            timeline, sold=timeline.sold - shipped_by_period(book, names, timeline.today, timeline.periods)
        )
    typos = typos_in(timeline, sku, last.holidays())
    return [(each.row, timeline.date_of(each.column), each.excess) for each in typos if each.is_absurd]
