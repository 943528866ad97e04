"""The share of each period in which there was stock to sell, from the closing stock and the sales."""

import math
from typing import NamedTuple

import numpy as np

from restock_planner.beliefs.usual_sales import more_for_each_exact, usual_sales
from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.jit import inlined, kernel
from restock_planner.forecasting.history import LEAST_IN_STOCK

STEPS = 64  # shares are rounded to these, so that they can be stored small and exactly
LONGEST_WEEKS = 26  # for which an empty shelf hides demand
SEASON_WEEKS = 4  # a run this long that comes at the same time each year is an off-season
EMPTY = 0.5  # less than a unit
# A shelf that sells out day after day, against the odds, hides a rise in demand. Its usual sales are then raised by
# GROWTH for each unit of surprise past RUN_SURPRISE, up to MOST_HIDDEN times what it sold.
RUN_SURPRISE, GROWTH, MOST_HIDDEN = 3.0, 0.2, 2.0
UNLIKELY = 4.0  # the surprise of no sales that shows an empty shelf where the ledger alone cannot


class Shelves(NamedTuple):
    """By location and period."""

    closing: Floats  # NaN where it is unknown
    moved: Floats  # received or shipped
    is_sure: Flags  # whether `closing` is borne out by the other records
    is_awaited: bool  # whether goods are on order, or cannot be ordered
    was_empty: Flags | None = None  # as settled from counts that have since been deleted


def share_in_stock(sales: Floats, exposure: Floats, shelves: Shelves, week: int, loses_sales: bool) -> Floats:
    in_stock, (closing, moved, is_sure, is_awaited, was_empty) = np.ones(sales.shape), shelves
    if not (closing < EMPTY).any():
        return in_stock
    surprise = usual_sales(sales, exposure, week).surprise
    if was_empty is not None:  # what was found for the start of a run of no sales holds for the rest of it
        surprise[:, : sales.shape[1]][was_empty] = UNLIKELY
    _mark_empty(sales, closing, moved, is_sure, surprise, week, is_awaited, loses_sales, in_stock)
    # The usual rate must itself allow for selling out, or it would sink with the sales. Hence two rounds.
    for _ in range(2 if loses_sales else 0):
        usual = usual_sales(sales, exposure * in_stock, week)
        _mark_sold_out(sales, closing, is_sure, usual.rate, usual.dispersion, in_stock)
    return in_stock


@kernel
def _mark_empty(
    sales: Floats,
    closing: Floats,
    moved: Floats,
    is_sure: Flags,
    surprise: Floats,
    week: int,
    is_awaited: bool,
    loses_sales: bool,
    in_stock: Floats,
) -> None:
    """Set `in_stock` to 0 for each period with neither stock nor sales.

    Where customers wait, an empty shelf should not stop the sales, so it counts only if they have clearly stopped.
    """
    for series in range(len(sales)):
        stop = sales.shape[1]
        while stop > 0:
            start = stop
            while start > 0 and sales[series, start - 1] <= 0:
                start -= 1
            if start < stop and not _is_not_stocked(sales[series], start, stop, week, is_awaited):
                is_certain, evidence, is_empty = loses_sales, 0.0, False
                # Backwards, since stock that is gone at the end of a run of no sales or moves was never there.
                for period in range(stop - 1, start - 1, -1):
                    is_empty |= closing[series, period] < EMPTY
                    if is_empty:
                        in_stock[series, period] = 0.0
                        is_certain &= is_sure[series, period] and closing[series, period] < EMPTY
                        evidence += surprise[series, period]
                    is_empty &= moved[series, period] <= 0 and (
                        loses_sales or not np.isnan(closing[series, period - 1])
                    )
                if not is_certain and evidence < UNLIKELY:
                    in_stock[series, start:stop] = 1.0
            stop = start - 1


@inlined
def _is_not_stocked(sales: Floats, start: int, stop: int, week: int, is_awaited: bool) -> bool:
    """Whether a long run of no sales is by design: the item is out of season, or has been given up."""
    if stop - start > LONGEST_WEEKS * week:
        return stop < len(sales) or not is_awaited
    for shift in (-52 * week, 52 * week):
        first, last = start + shift + week, stop + shift - week
        is_known = stop - start >= SEASON_WEEKS * week and first >= 0 and last <= len(sales)
        if is_known and sales[first:last].sum() <= 0 < min(sales[:first].sum(), sales[last:].sum()):
            return True
    return False


@kernel
def _mark_sold_out(
    sales: Floats, closing: Floats, is_sure: Flags, rate: Floats, dispersion: Floats, in_stock: Floats
) -> None:
    """Set `in_stock` for each period that sold its last unit, to the share of it that had probably passed by then."""
    length = sales.shape[1]
    for series in range(len(sales)):
        surprise, ceiling, spread = 0.0, np.inf, dispersion[series]
        for period in range(length):
            sold, usual = sales[series, period], rate[series, period]
            if not closing[series, period] < EMPTY or not is_sure[series, period]:
                surprise = 0.0
            elif sold > 0 and usual > 0:
                if surprise == 0:  # the first sales after the run show how much it can have hidden
                    after = period
                    while after < length and closing[series, after] < EMPTY:
                        after += 1
                    ceiling = np.inf if after == length else 0.0
                    for later in range(after, min(after + 3, length)):
                        ceiling = max(ceiling, sales[series, later])
                surprise += _surprise_of_selling_out(sold / spread, usual / spread) + 1e-9
                if surprise > RUN_SURPRISE:
                    usual = max(usual, min(sold * min(1 + GROWTH * (surprise - RUN_SURPRISE), MOST_HIDDEN), ceiling))
                share = _share_until_last_sale(sold / spread, usual / spread)
                in_stock[series, period] = min(np.ceil(max(share, LEAST_IN_STOCK) * STEPS), STEPS - 1) / STEPS


@inlined
def _surprise_of_selling_out(sold: float, usual: float) -> float:
    """Minus the logarithm of P(D >= sold), where demand D is Poisson, and at most 1."""
    more = more_for_each_exact(sold, usual)
    if more > 1e6:
        return 0.0
    return min(max(usual + math.lgamma(sold + 1) - sold * math.log(usual) - math.log1p(more), 0.0), 1.0)


@inlined
def _share_until_last_sale(sold: float, usual: float) -> float:
    """The mean time of a Poisson process's `sold`-th arrival, given that it came within the period."""
    more = more_for_each_exact(sold, usual)
    return float(sold / usual * more / (1 + more)) if np.isfinite(more) else sold / usual
