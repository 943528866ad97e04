"""Promotions that nobody listed: runs of periods far above the usual sales, which then fall back.

They are found by a cumulative sum of the evidence for a jump, and kept out of the base rate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.jit import kernel

TIMES = 4.0  # the size of jump that is looked for
MOST_EVIDENCE, CLEAR = 3.0, 5.5  # from one period, and for a jump: so a lone spike is none
OVER = 4.0  # the evidence against, from which a jump has ended
LONGEST_WEEKS = 5  # a longer one is a new level
KEPT = {7: 0.98, 1: 0.92}  # of the usual sales' weight in each period, by the periods in a week
LEARNING = {7: 21, 1: 8}  # periods before the first can be found
LOOKS_BACK_WEEKS = 104
FEWEST = 2  # that have ended
SIZE_SD = 0.3  # relative, of what a jump adds


class Jump(NamedTuple):
    start: int
    stop: int  # 0 while it lasts; periods count from the plan's


@dataclass(frozen=True)
class Jumps:
    """`past` is the factor that takes each jump out of the history."""

    past: Floats
    by_series: dict[int, list[Jump]]
    known: Ints  # by series, the periods in which jumps were looked for
    week: int

    def gap(self, row: int) -> float:
        """The usual periods from one jump to the next. The first may have been the only one."""
        count = len(self.by_series.get(row, ())) - 1
        return self.known[row] / count if count > 0 else math.inf

    def ahead(self, rows: list[int], count: int, new_share: Callable[[float], float]) -> Floats:
        """What jumps add, relative to the base rate: the mean, each period's own variance, and a lasting error's sd.

        One under way lasts as earlier ones did. `new_share` says by the `gap` how far new ones are counted.
        """
        parts = np.zeros((3, len(rows), count))
        for at, row in enumerate(rows):
            if row in self.by_series:
                parts[:, at] = self._ahead(row, count, new_share(self.gap(row)))
        return parts

    def _ahead(self, row: int, count: int, new_share: float) -> tuple[Floats, Floats, Floats]:
        *earlier, last = jumps = self.by_series[row]
        ended, steps = jumps if last.stop else earlier, np.arange(count)
        lengths = np.array([each.stop - each.start for each in ended])
        mean, variance, lasting = np.zeros((3, count))
        if not last.stop:
            longer = lengths[lengths >= -last.start]
            chance = ((longer[:, None] > steps - last.start).sum(axis=0) + 1) / (len(longer) + 1)
            added = self.past[row, last.start :].mean() - 1
            mean, lasting = added * chance, added**2 * chance * (1 - chance + SIZE_SD**2)
        if new_share and (gap := self.gap(row)) < math.inf:
            added = np.concatenate([self.past[row, each.start : each.stop] for each in ended]) - 1
            chance = new_share * np.minimum((steps + 1) / lengths.mean(), 1.0) * min(lengths.mean() / gap, 1.0)
            spread = chance * (added**2).mean() - (chance * added.mean()) ** 2
            persists = lengths.mean() / (lengths.mean() + 2 * self.week)
            mean, variance, lasting = mean + chance * added.mean(), spread * (1 - persists), lasting + spread * persists
        return mean, variance, np.sqrt(lasting)


def jumps_in(sales: Floats, weight: Floats, exposure: Floats, week: int) -> Jumps | None:
    """Only series in which jumps have come and gone again and again. Any other is left to the smoothing."""
    past, length = np.ones(sales.shape), sales.shape[1]
    found = np.empty((sales.size // 2 + len(sales), 3), np.int64)
    count = _find(sales, weight, exposure, KEPT[week], LEARNING[week], LONGEST_WEEKS * week, past, found)
    if count < FEWEST:
        return None
    jumps: dict[int, list[Jump]] = {}
    recent = min(LOOKS_BACK_WEEKS * week, length)
    for row, start, stop in found[:count].tolist():
        if start >= length - recent:
            jumps.setdefault(row, []).append(Jump(start - length, stop - length))
    by_series = {row: own for row, own in jumps.items() if sum(each.stop < 0 for each in own) >= FEWEST}
    past[[row not in by_series for row in range(len(sales))]] = 1.0
    return Jumps(past, by_series, recent - (weight[:, -recent:] > 0).argmax(axis=1), week) if by_series else None


@kernel
def _find(
    sales: Floats, weight: Floats, exposure: Floats, kept: float, learning: int, longest: int, past: Floats, found: Ints
) -> int:
    """Fill `found` with each jump's series, start and stop, and return their number."""
    length, count, log_times = sales.shape[1], 0, math.log(TIMES)
    for series in range(len(sales)):
        sold = seen = missed = expected = 0.0
        period = known = ordinary_until = 0
        while period < length:
            units, share = sales[series, period], weight[series, period]
            usual = sold / seen if seen > 0 else 0.0
            is_watched = share > 0 and known >= learning and sold >= 3 and period >= ordinary_until
            # It must start with sales, and not with a guess at what an empty shelf hid.
            if is_watched and units * exposure[series, period] * log_times > (TIMES - 1) * usual * share:
                dispersion = max(missed / expected, 1.0) if expected > 0 else 1.0
                stop = _end_of_jump(sales[series], weight[series], period, usual, dispersion, longest)
                if stop - period > longest:
                    ordinary_until, sold, seen = stop, sold / 4, seen / 4
                elif stop > period:
                    times = sales[series, period:stop].sum() / (usual * weight[series, period:stop].sum())
                    past[series, period:stop] = times
                    found[count, 0], found[count, 1], found[count, 2] = series, period, stop
                    count, period = count + 1, stop
                    continue
            if share > 0 and (known or units > 0):
                sold, seen, known = kept * sold + units, kept * seen + share, known + 1
                missed = kept * missed + (units - usual * share) ** 2 * (usual > 0)
                expected = kept * expected + usual * share
            period += 1
    return count


@kernel
def _end_of_jump(sales: Floats, weight: Floats, start: int, usual: float, dispersion: float, longest: int) -> int:
    """The period after a jump from `start`. That is `start` itself if there is none, and the plan's while it lasts."""
    evidence, most, stop, against = 0.0, 0.0, start, False
    for period in range(start, min(len(sales), start + 2 * longest)):
        own = (sales[period] * math.log(TIMES) - (TIMES - 1) * usual * weight[period]) / dispersion
        evidence += min(own, MOST_EVIDENCE) if weight[period] > 0 else 0.0
        if evidence > most:
            most, stop = evidence, period + 1
        if against := evidence <= 0 or evidence < most - OVER:
            break
    if not against and period == len(sales) - 1:
        return len(sales) if most >= MOST_EVIDENCE and (most >= CLEAR or stop == len(sales)) else start
    return stop if most >= CLEAR else start
