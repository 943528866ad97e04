"""Seasonal factors: the catalogue's as far as a SKU follows them, and the SKU's own as far as they repeat.

A swing is the share by which sales lie above or below what is expected. A pattern is built in steps, from broad swings
down to single periods, and each step is trusted only as far as different years agree on it.
"""

import math

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel
from restock_planner.forecasting.years import YearlyHistory

RADII = {366: (28, 3, 0), 52: (4, 0)}  # by the slots in a year
LOWEST = 0.02
DOUBT = 1.5  # standard errors taken off the agreement between a SKU's years
STANDS_OUT = 3.0  # standard errors
REPEATS = 0.8  # the share of a catalogue-wide swing that is assumed to repeat, until a second year is known
FOLLOWING_SD = 0.4  # how far SKUs differ in following the catalogue


def _moving_sum(values: Floats, radius: int) -> Floats:
    if not radius:
        return values
    totals = np.cumsum(np.concatenate((np.zeros(radius + 1), values, np.zeros(radius))))
    return np.maximum(totals[2 * radius + 1 :] - totals[: -2 * radius - 1], 0.0)


@kernel
def _reliability(agreement: float, years: float) -> float:
    """The Spearman-Brown formula: how reliable the mean of so many years is, if any two agree this well."""
    return years * agreement / (1 + (years - 1) * agreement + 1e-9)


def catalogue_season(one: YearlyHistory, other: YearlyHistory) -> Floats:
    """What two halves of the catalogue have in common, by slot of the year."""
    known = (one.expected > 0) & (other.expected > 0)
    years, pattern = known.sum(axis=0), np.ones(known.shape[1])
    for radius in RADII[len(pattern)]:
        first, second = one.swings(pattern, radius) * known, other.swings(pattern, radius) * known
        both = (first + second) / 2
        same_year, squares = (first * second).sum(), (both**2).sum(axis=0)
        across_years = first.sum(axis=0) @ second.sum(axis=0) - same_year
        prior = 0.5 / max(years.mean(), 1.0)  # worth half a year of evidence
        agreement = (across_years + prior * REPEATS * same_year) / ((years - 1 + prior) @ squares + 1e-12)
        swing = both.sum(axis=0) / np.maximum(years, 1)
        trust = np.array([_reliability(min(max(float(agreement), 0.0), 1.0), float(count)) for count in years])
        pattern *= np.maximum(1 + trust * swing, LOWEST)
    return np.asarray(np.roll(pattern / pattern.mean(), one.first_slot))


def sku_season(history: YearlyHistory, catalogue: Floats) -> Floats:
    """A factor for each slot of the year."""
    first = history.first_slot
    pattern = _scaled_to_sku(history, np.concatenate((catalogue[first:], catalogue[:first])))
    for radius in RADII[len(pattern)] if len(history.sold) > 1 else ():
        usual = _moving_sum(history.expected.sum(axis=0) * pattern, radius)
        _add_own_swings(history.swings(pattern, radius), history.expected, usual, radius, pattern)
    return np.concatenate((pattern[-first:], pattern[:-first]))


@kernel
def _add_own_swings(swings: Floats, expected: Floats, usual: Floats, radius: int, pattern: Floats) -> None:
    pairs = across = paired = squares = cells = 0.0
    for slot in range(len(pattern)):
        years = total = square = 0.0
        for year in range(len(swings)):
            years += expected[year, slot] > 0
            total, square = total + swings[year, slot], square + swings[year, slot] ** 2
        pairs, across, paired = (
            pairs + years * (years - 1) / 2,
            across + total**2 - square,
            paired + (years - 1) * square,
        )
        squares, cells = squares + square, cells + years
    if pairs < len(pattern) / 13:
        return
    agreement = min(max(across / (paired + 1e-12), 0.0), 0.9999)
    surely = max(math.tanh(math.atanh(agreement) - DOUBT * math.sqrt((2 * radius + 1) / pairs)), 0.0)
    for slot in range(len(pattern)):
        swing, years = _confirmed_swing(swings, expected, slot)
        trust = _reliability(surely, years)
        if years > 1 and swing:
            # A short peak is lost in a whole year's agreement, so one that stands far out of the noise counts too.
            noise = max((1 - agreement) * squares / cells / years, 1 / (usual[slot] + 1))
            trust = max(trust, 1 - STANDS_OUT**2 * noise / swing**2)
        pattern[slot] *= max(1 + trust * swing, LOWEST)


@kernel
def _confirmed_swing(swings: Floats, expected: Floats, slot: int) -> tuple[float, float]:
    """The mean swing, capped by what a second year confirms, and the number of years."""
    years = total = first = second = 0.0
    for year in range(len(swings)):
        years, total = years + (expected[year, slot] > 0), total + swings[year, slot]
    if years < 2:
        return total, years
    sign = 1.0 if total > 0 else -1.0
    for year in range(len(swings)):
        first, second = max(first, sign * swings[year, slot]), max(second, min(first, sign * swings[year, slot]))
    return sign * min(abs(total) / years, 2 * second), years


def _scaled_to_sku(history: YearlyHistory, catalogue: Floats) -> Floats:
    """The catalogue's pattern, stronger or weaker as the SKU's sales have followed it."""
    sold, expected, slots = history.sold.ravel(), history.expected.ravel(), len(catalogue)
    if catalogue.min() == catalogue.max() or not sold.any():
        return catalogue
    # Within a first year, growth cannot be told from a broad swing.
    radius, factor = slots // (2 if history.is_whole else 8), np.tile(catalogue, len(history.sold))
    seasonal = _moving_sum(expected * factor, radius) + 1e-9
    level = expected * _moving_sum(sold, radius) / seasonal
    swing = level * (factor - seasonal / (_moving_sum(expected, radius) + 1e-9))
    scale = (level * factor + 1) ** -0.75
    swing, miss = swing * scale, (sold - level * factor) * scale
    information, evidence = float(swing @ swing) + 1e-12, float(swing @ miss)
    miss -= swing * evidence / information
    noise = float(miss @ miss) + 1e-3
    lasting = min(max(float(miss[1:] @ miss[:-1]) / noise, 0.0), 0.9)  # errors that persist are less evidence
    noise *= (1 + lasting) / (1 - lasting) / max(int(np.count_nonzero(level)) - 2, 0.01)
    strength = max(1 + evidence / (information + noise / FOLLOWING_SD**2), 0.0)
    return np.maximum(1 + strength * (catalogue - 1), LOWEST)
