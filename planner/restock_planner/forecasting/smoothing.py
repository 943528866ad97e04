"""The level of demand in each series: exponential smoothing at several rates, blended by how well each has done.

`weight` is how much demand a period should have seen, relative to a usual one: its share of time in stock, times its
weekday and seasonal factors. A level is sales over weight, so stockouts and off-seasons do not dilute it.
"""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel

RATES = 0.8 / 2.0 ** np.arange(7, -1, -1)
USUAL_RATE = {7: 0.04, 1: 0.06}  # by the periods in a week
SALES_REMEMBERED = 5  # so that one sale of a slow item is not taken for a new level
RATE_SD = 0.8  # of its logarithm
STRETCHES = {7: (1, 7), 1: (4,)}  # periods of demand by which a level is judged
MEMORY = 0.99  # errors fade with a half-life of 69 periods
LOOKS_BACK = 364  # periods; older ones only set the starting levels
SHARPNESS = 0.5  # errors are neither normal nor independent, so their likelihood counts for less
SIBLINGS = 0.1  # the weight of another location's errors; together they weigh no more than a series' own
GAP_FADE = 0.3  # how much a period with no data ages a level, relative to a normal period


@dataclass(frozen=True)
class SmoothedLevels:
    """Levels of demand, by series.

    `past` is also by period: the level as it stood on that morning, or NaN where there was too little data.
    """

    level: Floats
    periods: Floats  # how many periods of sales the level is worth
    past: Floats


def smooth(sales: Floats, weight: Floats, week: int) -> SmoothedLevels:
    series, judged = len(sales), min(sales.shape[1], LOOKS_BACK)
    paths, worth = np.empty((series, judged + 1, len(RATES))), np.empty((series, len(RATES)))
    _smooth_at_each_rate(sales, weight, RATES, np.empty((3, len(RATES))), paths, worth)
    scores = np.zeros((len(STRETCHES[week]), series, len(RATES)))
    sales, weight = sales[:, -judged:].copy(), weight[:, -judged:].copy()
    for stretch, score in zip(STRETCHES[week], scores, strict=True):
        _score(sales, weight, paths, stretch, score)
    odds = scores.mean(axis=0)
    odds += SIBLINGS * (odds.sum(axis=0) - odds) / max(series * SIBLINGS, 1.0)
    selling = np.count_nonzero(sales, axis=1) / np.maximum(np.count_nonzero(weight, axis=1), 1)
    usual = np.clip(selling / SALES_REMEMBERED, RATES[0], USUAL_RATE[week])[:, None]
    odds = SHARPNESS * odds - (np.log(RATES / usual) / RATE_SD) ** 2 / 2
    blend = np.exp(odds - odds.max(axis=1, keepdims=True))
    blend /= blend.sum(axis=1, keepdims=True)
    levels = (paths @ blend[:, :, None])[:, :, 0]
    return SmoothedLevels(levels[:, -1].copy(), 1 / (blend / worth).sum(axis=1), levels[:, :-1].copy())


@kernel
def _smooth_at_each_rate(
    sales: Floats, weight: Floats, rates: Floats, sums: Floats, paths: Floats, worth: Floats
) -> None:
    length, skipped = sales.shape[1], sales.shape[1] + 1 - paths.shape[1]
    sold, seen, squares = sums[0], sums[1], sums[2]
    for series in range(len(sales)):
        for at in range(len(rates)):
            sold[at] = seen[at] = squares[at] = 0.0
        for period in range(length + 1):
            if period >= skipped:
                unknown = np.nan if seen[0] < 1.5 and period < length else 0.0
                for at in range(len(rates)):
                    paths[series, period - skipped, at] = sold[at] / max(seen[at], 0.2) + unknown
            if period == length:
                break
            share = weight[series, period]
            for at in range(len(rates)):
                kept = 1 - rates[at] * max(min(share, 1.0), GAP_FADE if seen[at] > 2 else 0.0)
                sold[at] = kept * sold[at] + sales[series, period]
                seen[at] = kept * seen[at] + share
                squares[at] = kept * kept * squares[at] + share
        for at in range(len(rates)):
            worth[series, at] = max(seen[at] ** 2 / max(squares[at], 1e-9), 1.0)


@kernel
def _score(sales: Floats, weight: Floats, paths: Floats, stretch: int, scores: Floats) -> None:
    """The logarithm of each rate's likelihood, by its recent errors over `stretch` periods."""
    length, rates = sales.shape[1], paths.shape[2]
    for series in range(len(sales)):
        count = 0.0
        for period in range(length):
            if weight[series, period] <= 0 or np.isnan(paths[series, period, 0]):
                continue
            sold = seen = 0.0
            for later in range(period, min(period + stretch, length)):
                sold, seen = sold + sales[series, later], seen + weight[series, later]
            size = 0.5 + (sold + seen * (paths[series, period, 2] + paths[series, period, 5])) / 3
            scale, count = 1 / (size * np.sqrt(size)), MEMORY * count + 1
            for at in range(rates):
                miss = sold - seen * paths[series, period, at]
                scores[series, at] = MEMORY * scores[series, at] + scale * miss * miss
        for at in range(rates):
            scores[series, at] = -count / 2 / np.sqrt(stretch) * np.log(scores[series, at] + 1e-3)
