"""The periods since a location's latest count for which its usual sales are assumed, since no report has come."""

import numpy as np

from restock_planner.beliefs.count_check import CheckedCounts
from restock_planner.beliefs.timeline import Timeline
from restock_planner.common.arrays import Flags, Floats
from restock_planner.model.master_data import Item

LONGEST_DAYS = 14
# A location that reports receipts but no sales is as likely to be shut, and what is bought for it then lies there.
# So sales are assumed for a day for each so many days of holding that a shortage costs, within these bounds.
HOLDING_DAYS, FEWEST_DAYS, MOST_DAYS = 5, 3, 7
STOPPED = 6.0  # the surprise of no sales before a gap from which the item is taken to have stopped selling
WEEKEND = 2  # days on which a location may be shut in the middle of one gap


def in_silent_periods(timeline: Timeline, surprise: Floats, item: Item | None) -> Flags:
    """Those since the location last reported, and those of an earlier gap in which it took goods in."""
    is_assumed, periods = np.zeros(timeline.silent.shape, bool), timeline.periods
    for row in np.flatnonzero(timeline.silent.any(axis=1) & ~timeline.is_closed).tolist():
        columns = np.flatnonzero(timeline.silent[row] & _is_after_counts(timeline, row))
        for gap in np.split(columns, np.flatnonzero(np.diff(columns) > WEEKEND + 1) + 1) if len(columns) else ():
            since_sale = np.flatnonzero(timeline.sold[row, : gap[0]] > 0).max(initial=0)
            has_stopped = surprise[row, since_sale : gap[0]].sum() >= STOPPED and not timeline.sold[row, gap[0] :].any()
            took_goods_in = timeline.received[row, gap].any()
            if not has_stopped and (took_goods_in or gap[-1] > timeline.last_report[row]):
                days = _days_worth_assuming(item, periods.days) if took_goods_in else LONGEST_DAYS
                is_assumed[row, gap[: periods.in_days(days)]] = True
    return is_assumed


def after_unreported_sales(timeline: Timeline, counts: CheckedCounts) -> Flags:
    """Those after a count that showed sales of which there is no report, if none has been reported since."""
    is_assumed = np.zeros(timeline.silent.shape, bool)
    for row in np.flatnonzero(counts.unreported.any(axis=1) & ~timeline.is_closed).tolist():
        last = counts.state["last"][row]
        stop = min(last + 1 + timeline.periods.in_days(LONGEST_DAYS), timeline.today)
        is_assumed[row, last + 1 : stop] = counts.unreported[row, last] > 0 and not timeline.sold[row, last:].any()
    return is_assumed


def _is_after_counts(timeline: Timeline, row: int) -> Flags:
    latest = int(np.flatnonzero(~np.isnan(timeline.counts[row])).max(initial=-1))
    return np.arange(timeline.today + 1) > latest


def _days_worth_assuming(item: Item | None, period_days: int) -> int:
    if not (item and item.holding_cost and item.shortage_cost):
        return MOST_DAYS
    return min(max(round(period_days * item.shortage_cost / item.holding_cost / HOLDING_DAYS), FEWEST_DAYS), MOST_DAYS)
