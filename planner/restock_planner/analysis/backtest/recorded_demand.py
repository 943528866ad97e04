"""The demand that a backtest replays, by period and location."""

from dataclasses import dataclass

import numpy as np

from restock_planner.analysis.backtest.baselines import AVERAGED
from restock_planner.common.arrays import Floats
from restock_planner.model.network import Tree
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku


@dataclass(frozen=True)
class RecordedDemand:
    demand: Floats  # less returns
    emergencies: Floats
    shelves: Floats  # how many periods have a row, and the time out of stock in them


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
    return RecordedDemand(demand[lead_in:], np.minimum(emergencies, demand)[lead_in:], shelves)
