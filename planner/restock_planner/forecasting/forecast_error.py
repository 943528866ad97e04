"""Estimates the forecast's future errors from its past ones.

With mean m, a period's own variance is m + excess * m ** 1.5, which lies between a constant dispersion and a constant
coefficient of variation. An error in the level of demand comes on top of that, and repeats in every period.
"""

import math
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel
from restock_planner.forecasting.smoothing import MEMORY, STRETCHES, SmoothedLevels

USUAL_EXCESS, USUAL_WORTH = 0.3, 1.5  # for a SKU with no errors yet, and the periods of evidence that this is worth
POOLED_EXCESS, POOLED_DRIFT = 16.0, 30.0  # the periods of evidence that the SKU's other locations are worth
TELLING_SDS, FURTHEST_SDS = -1.0, 5.0  # a shelf that sells out further below the mean says nothing of the spread
EXCESS, DRIFT = range(2)
FOUND, SCALE, EVIDENCE = range(3)


@dataclass(frozen=True)
class ForecastErrors:
    excess: Floats
    level_error: Floats  # relative to the level
    correlation: float  # between any two locations


def errors_of(sales: Floats, weight: Floats, levels: SmoothedLevels, week: int) -> ForecastErrors:
    judged = levels.past.shape[1]
    sums, misses = np.zeros((2, 3, len(sales))), np.zeros((len(sales), judged))
    sales, weight = sales[:, -judged:].copy(), weight[:, -judged:].copy()
    _add_up(sales, weight, levels.past, levels.level, STRETCHES[week][-1], sums, misses)
    excess = _pooled(sums[EXCESS], USUAL_EXCESS, USUAL_WORTH, POOLED_EXCESS)
    level = np.maximum(levels.level, 1e-9)
    unsure = (1 / level + excess / np.sqrt(level)) / levels.periods  # from the noise in so few periods
    drift = np.maximum(_pooled(sums[DRIFT], 0.0, 0.0, POOLED_DRIFT), np.minimum(unsure, 1.0))
    return ForecastErrors(np.maximum(excess - drift * np.sqrt(level), 0.0), np.sqrt(drift), _correlation(misses))


def errors_with_sell_outs(
    sales: Floats, weight: Floats, in_stock: Floats, levels: SmoothedLevels, week: int
) -> ForecastErrors:
    """For where `in_stock` was guessed from the usual rate, which makes a period that sold out look well forecast.

    Those are the periods of highest demand. Each gets the squared error to be expected, given what it did sell.
    """
    recent = slice(-levels.past.shape[1], None)
    sales, whole, in_stock = sales[:, recent].copy(), weight[:, recent], in_stock[:, recent]
    is_cut = (in_stock < 1) & (whole > 0) & ~np.isnan(levels.past)
    weight = whole * ~is_cut
    errors = errors_of(sales, weight, levels, week)
    if not is_cut.any():
        return errors
    rows, full = np.nonzero(is_cut)[0], whole[is_cut] / in_stock[is_cut]
    mean = levels.past[is_cut] * full
    sd = np.sqrt(mean + errors.excess[rows] * mean**1.5 + (errors.level_error[rows] * mean) ** 2) + 1e-9
    sds = np.minimum((sales[is_cut] - 0.5 - mean) / sd, FURTHEST_SDS)
    hazard = np.exp(-(sds**2) / 2) / np.sqrt(np.pi / 2) / np.array([math.erfc(each / 2**0.5) for each in sds.tolist()])
    sales[is_cut] = np.maximum(mean + sd * np.sqrt(1 + sds * hazard), sales[is_cut])
    weight[is_cut] = full * (sds > TELLING_SDS)
    return errors_of(sales, weight, levels, week)


def _pooled(sums: Floats, usual: float, usual_worth: float, pooled_worth: float) -> Floats:
    """Each series' estimate, shrunk towards that of all the SKU's series, which is shrunk towards `usual`."""
    own = sums[FOUND] / np.maximum(sums[SCALE], 1e-12) * sums[EVIDENCE]
    common = (own.sum() + usual * usual_worth) / (sums[EVIDENCE].sum() + usual_worth + 1e-12)
    return np.asarray(np.maximum((own + common * pooled_worth) / (sums[EVIDENCE] + pooled_worth), 0.0))


def _correlation(misses: Floats) -> float:
    """The one correlation that gives the sum of all locations' errors the variance that it had."""
    if len(misses) < 2:
        return 0.0
    fade = MEMORY ** np.arange(misses.shape[1])[::-1]
    own = misses**2 @ fade
    return min(
        max((misses.sum(axis=0) ** 2 @ fade - own.sum()) / (np.sqrt(own).sum() ** 2 - own.sum() + 1e-9), 0.0), 1.0
    )


@kernel
def _add_up(
    sales: Floats, weight: Floats, past: Floats, latest: Floats, stretch: int, sums: Floats, misses: Floats
) -> None:
    length = sales.shape[1]
    for series in range(len(sales)):
        for period in range(length):
            level = past[series, period]
            if weight[series, period] <= 0 or np.isnan(level):
                continue
            # Scaled by the latest level too, or the first sales of a quiet item would outweigh all else.
            mean, usual = level * weight[series, period], max(level, (level + latest[series]) / 2)
            size = usual * weight[series, period]
            scale = 1 / ((1 + size) * np.sqrt(1 + size))
            found = (sales[series, period] - mean) ** 2 - mean
            _accumulate(sums[EXCESS], series, scale * found, scale * size * np.sqrt(size), min(size, 1.0))

            miss = squares = seen = seen_squared = 0.0
            for later in range(period, min(period + stretch, length)):
                share = weight[series, later]
                miss, squares = (
                    miss + sales[series, later] - level * share,
                    squares + (sales[series, later] - level * share) ** 2,
                )
                seen, seen_squared = seen + share, seen_squared + share * share
            scale = 1 / (1 + usual) ** 2
            evidence = scale * usual * usual
            _accumulate(
                sums[DRIFT], series, scale * (miss * miss - squares), evidence * (seen * seen - seen_squared), evidence
            )
            misses[series, period] = miss


@kernel
def _accumulate(sums: Floats, series: int, found: float, scale: float, evidence: float) -> None:
    sums[FOUND, series] = MEMORY * sums[FOUND, series] + found
    sums[SCALE, series] = MEMORY * sums[SCALE, series] + scale
    sums[EVIDENCE, series] = MEMORY * sums[EVIDENCE, series] + evidence
