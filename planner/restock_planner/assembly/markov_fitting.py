"""A Markov chain from a history, or from a forecast's mean and variance."""

import math
from statistics import NormalDist

import numpy as np

from restock_planner.assembly.markov import MarkovChain
from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.demand_tables import FIRST, HEAD, LOT, POINTS, tables_for

FEWEST_PERIODS = 42  # a shorter history says too little about runs
MOST_STATES, MOST_CLASSES, PERIODS_A_CLASS = 32, 5, 60
SHIFT = 3.5  # standard errors by which recent periods must differ for older ones to be dropped
EDGES = np.array([NormalDist().cdf(z) for z in np.linspace(-4, 4, MOST_STATES - 1)])  # finer towards the tails


def independent(mean: float, variance: float) -> MarkovChain:
    """A chain of independent periods, with the distribution that the rest of the planner gives this forecast."""
    table = tables_for(np.array([mean], float), np.array([variance], float))[0]
    chances = np.maximum(-np.diff(table[HEAD:], prepend=1.0), 0.0)
    amounts, shares, _ = _states(
        ((table[FIRST] + np.arange(POINTS)) * table[LOT])[chances > 1e-9], chances[chances > 1e-9]
    )
    return MarkovChain.of(amounts, shares)


def fitted(series: Floats) -> MarkovChain:
    """A chain with the history's own amounts, and runs as long as the history's. NaN is a period with no data.

    Where there are few amounts, each is a class. Many are split into classes from low to high. The next period depends
    only on the class.
    """
    series = _since_last_shift(series[~np.isnan(series)])
    values, which, counts = np.unique(series, return_inverse=True, return_counts=True)
    amounts, shares, state_of = _states(values, counts / len(series))
    if len(amounts) == 1 or _lag_one(series) < 2 / math.sqrt(len(series)):
        return MarkovChain.of(amounts, shares)
    count = int(np.clip(len(series) // PERIODS_A_CLASS, 2, MOST_CLASSES))
    middles = np.cumsum(shares) - shares / 2
    class_of = np.unique(amounts if len(amounts) <= MOST_CLASSES else middles * count // 1, return_inverse=True)[1]
    classes, class_shares = class_of[state_of[which]], np.bincount(class_of, shares).astype(float)
    moves = np.tile(class_shares, (len(class_shares), 1))  # one period's worth of doubt, so that no class is a trap
    np.add.at(moves, (classes, np.roll(classes, -1)), 1.0)
    moves /= moves.sum(axis=1, keepdims=True)

    def staying(chance: float) -> MarkovChain:
        between = (1 - chance) * moves + chance * np.eye(len(moves))
        return MarkovChain.of(amounts, between[np.ix_(class_of, class_of)] * shares / class_shares[class_of])

    # Noise hides a run from one period to the next, so classes are made to last until long sums vary enough.
    wanted = _long_run_variance(series) if len(amounts) > MOST_CLASSES else 0.0
    return next(
        (each for each in map(staying, np.arange(0, 0.9, 0.02)) if each.long_run_variance >= wanted), staying(0.9)
    )


def _states(values: Floats, shares: Floats) -> tuple[Floats, Floats, Ints]:
    """Rising values, merged into few enough states: their amounts and shares, and each value's state."""
    if len(values) <= MOST_STATES:
        return values, shares, np.arange(len(values))
    state_of = np.unique(EDGES.searchsorted(np.cumsum(shares) - shares / 2), return_inverse=True)[1]
    merged = np.bincount(state_of, shares).astype(float)
    return np.round(np.bincount(state_of, shares * values) / merged, 3), merged, state_of


def _lag_one(series: Floats) -> float:
    centred = series - series.mean()
    return float(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-12))


def _long_run_variance(series: Floats) -> float:
    """Autocovariances, summed in pairs for as long as those stay positive: Geyer's initial sequence."""
    centred = series - series.mean()
    covariances = np.correlate(centred, centred, "full")[len(series) - 1 :] / len(series)
    pairs = covariances[: max(len(series) // 20, 2) * 2].reshape(-1, 2).sum(axis=1)
    return float(max(2 * pairs[np.cumsum(pairs <= 0) == 0].sum() - covariances[0], covariances[0]))


def _since_last_shift(series: Floats) -> Floats:
    """Drop older periods where later ones differ from them by more than runs explain."""
    recent = FEWEST_PERIODS
    while recent <= len(series) - FEWEST_PERIODS // 2:
        old, new = series[:-recent], series[-recent:]
        spread = max(_long_run_variance(old), _long_run_variance(new)) * (1 / len(old) + 1 / len(new))
        if abs(new.mean() - old.mean()) > SHIFT * math.sqrt(spread) + 1e-9:
            return new
        recent *= 2
    return series
