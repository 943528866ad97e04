"""Weekday factors: a series' own where they stand out from the noise, and otherwise those of related series."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel

WEEKS = 26  # how many of the latest weeks with data are used
FEWEST_SALES = 14
FEWEST_SELLING_DAYS = 5
SOLD, SEEN, SQUARES, DAYS, SELLING = range(5)


def weekday_pattern(sales: Floats, exposure: Floats, prior: Floats) -> Floats:
    """Seven factors for each series, from those of its location, then its SKU, then its own sales."""
    if len(sales) > 1:
        volume = sales.sum(axis=1, keepdims=True) + 1e-9
        usual = (volume * prior).sum(axis=0, keepdims=True) / volume.sum()
        common = shrunk(*pooled(sales, exposure), usual)
        prior = prior * (common + 0.05) / (usual + 0.05)
    return shrunk(sales, exposure, prior)


def pooled(sales: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Several series as one. Its exposure is the share of their usual sales that had stock."""
    rates = sales.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-9)
    return sales.sum(axis=0, keepdims=True), (rates @ exposure)[None] / max(rates.sum(), 1e-9)


def shrunk(sales: Floats, exposure: Floats, prior: Floats) -> Floats:
    """Each series' weekday factors, shrunk towards `prior` by how noisy its sales are."""
    pattern = np.empty((len(sales), 7))
    pattern[:] = prior
    _shrink(sales, exposure, np.empty((5, 7)), pattern)
    return np.asarray(pattern / np.maximum(pattern.mean(axis=1, keepdims=True), 1e-9))


@kernel
def _shrink(sales: Floats, exposure: Floats, sums: Floats, pattern: Floats) -> None:
    for series in range(len(sales)):
        _add_up(sales[series], exposure[series], sums)
        sold = rates = expected = squares = spare = weekdays = selling = 0.0
        for day in range(7):
            if sums[DAYS, day]:
                rate = sums[SOLD, day] / sums[SEEN, day]
                sold, rates, expected = sold + sums[SOLD, day], rates + rate, expected + pattern[series, day]
                selling += sums[SELLING, day]
                squares += sums[SQUARES, day] - rate * sums[SOLD, day]
                spare, weekdays = spare + sums[DAYS, day] - 1, weekdays + 1
        if spare < 7 or sold < FEWEST_SALES or selling < FEWEST_SELLING_DAYS:
            continue
        level = rates / max(expected, 0.1 * weekdays)
        noise, signal = max(squares, 0.0) / spare / level**2, 0.0
        for day in range(7):
            if sums[DAYS, day]:
                offset = sums[SOLD, day] / sums[SEEN, day] / level - pattern[series, day]
                signal += (offset**2 - 1.3 * noise / sums[SEEN, day]) / weekdays  # more than noise alone often gives
        for day in range(7):
            if sums[DAYS, day] and signal > 0:
                trust = signal / (signal + noise / sums[SEEN, day])
                pattern[series, day] += trust * (sums[SOLD, day] / sums[SEEN, day] / level - pattern[series, day])
            if sums[SOLD, day] == 0 and sums[SEEN, day] * level >= FEWEST_SALES and selling > 0.6 * spare:
                pattern[series, day] = 0.0  # the location is shut on this weekday


@kernel
def _add_up(sales: Floats, exposure: Floats, sums: Floats) -> None:
    for day in range(7):
        sums[SOLD, day] = sums[SEEN, day] = sums[SQUARES, day] = sums[DAYS, day] = sums[SELLING, day] = 0.0
    weeks = 0
    for start in range(len(sales) - 7, -1, -7):
        known = 0
        for day in range(7):
            if exposure[start + day] > 0:
                sums[SOLD, day] += sales[start + day]
                sums[SEEN, day] += exposure[start + day]
                sums[SQUARES, day] += sales[start + day] ** 2 / exposure[start + day]
                sums[DAYS, day] += 1
                sums[SELLING, day] += sales[start + day] > 0
                known = 1
        weeks += known
        if weeks == WEEKS:
            return
