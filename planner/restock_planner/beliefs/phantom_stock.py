"""Stock that is in the books but not on the shelf, while new deliveries still sell.

The books then have a floor. The shelf is empty whenever they reach it, so they reach it often and never pass it.
"""

import math
from dataclasses import dataclass

import numpy as np

from restock_planner.beliefs import count_check
from restock_planner.beliefs.count_check import CheckedCounts
from restock_planner.beliefs.timeline import Timeline
from restock_planner.beliefs.usual_sales import LEAST_CHANCE, MEMORY, UsualSales, more_for_each_exact
from restock_planner.common.arrays import Flags, Floats, Records
from restock_planner.common.jit import kernel
from restock_planner.model.doubts import DoubtKind

UNLIKELY = 9.0  # the surprise of stopping at one figure so often
FEWEST_RETURNS = 3  # to the floor, each by a sale
VARIED = 0.4  # the share of periods that must sell otherwise than a week before. Steady sales repeat the stock anyway.
FEWEST_COUNTS = 3  # before stock beside backorders is unusual

FLOOR = np.dtype(
    [
        ("stock", "f8"),
        ("start", "i8"),
        ("returns", "i8"),
        ("evidence", "f8"),
        ("unsold", "f8"),  # the evidence of periods with no sale, which counts once sales have come back
        ("sold", "f8"),  # the running totals, less what they gain above the floor
        ("usual", "f8"),
        ("may_count", "i8"),
    ],
    align=True,
)


@dataclass(frozen=True, slots=True)
class Phantom:
    kind: DoubtKind
    row: int
    start: int
    clear: int  # the period that shows it
    units: float
    is_certain: bool = True  # otherwise it only calls for a count


def floors_in(sales: Floats, exposure: Floats, usual: UsualSales, counts: CheckedCounts, week: int) -> list[Phantom]:
    """Under lost sales: figures at which the sales stop too often for chance."""
    starts, stack = np.full(sales.shape, -1.0), np.empty(sales.shape[1], FLOOR)
    is_recounted = counts.verdicts == count_check.RECOUNTED
    _find_floors(sales, exposure, usual.rate, usual.surprise, counts.closing, is_recounted, week, stack, starts)
    return [
        Phantom("stock floor", row, int(starts[row, clear]), clear, float(counts.closing[row, clear]))
        for row, clear in np.argwhere(starts >= 0).tolist()
    ]


def unserved_backorders(timeline: Timeline) -> list[Phantom]:
    """Under backlog: counts with stock that waiting customers do not get. It is certain once its amount repeats."""
    found = []
    shown = timeline.counts + timeline.backorders
    is_odd = (timeline.backorders > 0) & (shown - timeline.received > 0.5)
    for row in np.flatnonzero(is_odd.any(axis=1)).tolist():
        counted, earlier = np.flatnonzero(~np.isnan(shown[row])), None
        if counted.searchsorted(is_odd[row].argmax()) < FEWEST_COUNTS:
            continue  # its backorders may be orders that are still to be picked
        for column in counted.tolist():
            stock, owed = float(shown[row, column]), timeline.backorders[row]
            if earlier and (stock < earlier.units - 0.5 or (owed[column] and stock > earlier.units + 0.5)):
                earlier = None
            if earlier and not earlier.is_certain and owed[column] not in (0, owed[earlier.start]):
                found.append(earlier := Phantom("unserved backorders", row, earlier.start, column, stock))
            elif not earlier and is_odd[row, column]:
                earlier = Phantom("unserved backorders", row, column, column, stock, is_certain=False)
        found += [earlier] if earlier and not earlier.is_certain and is_odd[row, counted[-1]] else []
    return found


def still_missing(phantom: Phantom, timeline: Timeline, counts: CheckedCounts) -> Floats:
    """By period. It is missing until a count shows that somebody has looked at the shelf, or until it sells."""
    row, start, missing = phantom.row, phantom.start, np.zeros(timeline.today + 1)
    recounts = np.flatnonzero(counts.verdicts[row] == count_check.RECOUNTED)
    stop = int(recounts[recounts > phantom.clear].min(initial=len(missing)))
    shown = timeline.counts + timeline.backorders if phantom.kind == "unserved backorders" else counts.closing
    missing[start:stop] = np.maximum(np.fmin.accumulate(np.fmin(shown[row, start:stop], phantom.units)), 0.0)
    return missing


@kernel
def _find_floors(
    sales: Floats,
    exposure: Floats,
    rate: Floats,
    surprise: Floats,
    closing: Floats,
    is_recounted: Flags,
    week: int,
    stack: Records,
    starts: Floats,
) -> None:
    """`stack` holds each figure that the stock has reached and not passed since, the lowest first."""
    most = -math.log(LEAST_CHANCE)
    for series in range(len(sales)):
        depth, sold, usual, missed, expected, varied, seen = 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for period in range(sales.shape[1]):
            stock, units, mean = closing[series, period], sales[series, period], rate[series, period]
            depth *= not is_recounted[series, period]
            while depth and not stack[depth - 1].stock < stock + 0.5:
                depth -= 1
            if exposure[series, period] < 1 or mean <= 0:
                continue
            if depth and stack[depth - 1].stock > stock - 0.5:
                floor = stack[depth - 1]
                # Demand may have fallen, which the periods above the floor would show.
                likely = mean * min((sold - floor.sold + mean) / (usual - floor.usual + mean), 1.0)
                dispersion = max(missed / expected, 1.0)
                evidence = min(math.log1p(more_for_each_exact(units / dispersion, likely / dispersion)), most)
                floor.sold, floor.usual = floor.sold + units, floor.usual + mean
                if units <= 0:
                    floor.unsold = min(floor.unsold + min(evidence, surprise[series, period]), most)
                else:
                    floor.evidence, floor.unsold = floor.evidence + floor.unsold + evidence, 0.0
                    floor.returns += 1
                if floor.may_count and floor.evidence >= UNLIKELY and floor.returns >= FEWEST_RETURNS:
                    starts[series, period], floor.may_count = floor.start, 0
            elif stock > 0.5:
                floor, depth = stack[depth], depth + 1
                floor.stock, floor.start, floor.returns, floor.evidence, floor.unsold = stock, period, 0, 0.0, 0.0
                floor.sold, floor.usual, floor.may_count = sold + units, usual + mean, varied > VARIED * seen
            sold, usual = sold + units, usual + mean
            missed, expected = MEMORY * missed + (units - mean) ** 2, MEMORY * expected + mean
            varied, seen = MEMORY * varied + (units != sales[series, period - week]), MEMORY * seen + 1
