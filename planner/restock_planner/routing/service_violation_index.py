"""The service violation index (SVI) of Cui, Long, Qi and Zhang (2022), compiled, for given paths of demand.

A violation is how far a period's closing stock lies outside the window from `min_stock` to `max_stock`. The period's
index is the least alpha with E u(violation / alpha) <= 0.

The index is infinite where the expected violation is above zero. That `excess` is then counted separately and at a high
price, so that there is still a best plan.
"""

import math
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel

EXCESS_PRICE = 1000.0
TOLERANCE = 1e-6  # optima often sit where the expected violation is exactly zero
GOLDEN = (math.sqrt(5) - 1) / 2


class DemandPaths(NamedTuple):
    chances: Floats
    deviation: Floats  # by period and path: demand less its mean, summed over the periods before
    idle: Floats
    lag: int
    min_stock: float
    max_stock: float
    utility: Floats  # slope and intercept of each piece
    scale: float  # of stock, for tolerances
    stock: Floats  # scratch, by path

    @classmethod
    def of(
        cls, paths: tuple[Floats, Floats], idle: Floats, lag: int, window: tuple[float, float], utility: Floats
    ) -> "DemandPaths":
        chances, deviations = paths
        deviation = np.zeros((deviations.shape[1] + 1, len(chances)))
        np.cumsum(deviations.T, axis=0, out=deviation[1:])
        scale = max(float(np.abs(np.diff(idle)).max(initial=0.0)), float(np.abs(deviations).max()), 1.0)
        low, high = map(float, window)
        return cls(chances, deviation, np.array(idle, np.float64), int(lag), low, high, utility, scale, chances.copy())


def utility_of(text: str) -> Floats:
    return np.array([piece.split() for piece in text.split(",")], np.float64)


@kernel
def _expected_utility(given: DemandPaths, alpha: float, excess: float) -> tuple[float, float]:
    """The expected utility of the violation, and its slope in alpha."""
    value = slope = 0.0
    for path in range(len(given.chances)):
        violation = max(given.stock[path] - given.max_stock, given.min_stock - given.stock[path]) - excess
        highest, intercept = -np.inf, 0.0
        for piece in range(len(given.utility)):
            height = given.utility[piece, 0] * violation + given.utility[piece, 1] * alpha
            if height > highest or (height == highest and given.utility[piece, 1] > intercept):
                highest, intercept = height, given.utility[piece, 1]
        value += given.chances[path] * highest
        slope += given.chances[path] * intercept
    return value, slope


@kernel
def _excess(given: DemandPaths) -> float:
    """How far all violations must fall for some alpha to do. A large one leaves only the pieces through zero."""
    excess = 0.0
    for _ in range(50):
        value = slope = 0.0
        for path in range(len(given.chances)):
            violation = max(given.stock[path] - given.max_stock, given.min_stock - given.stock[path]) - excess
            highest, steepness = -np.inf, 0.0
            for piece in range(len(given.utility)):
                if given.utility[piece, 1] == 0 and given.utility[piece, 0] * violation > highest:
                    highest, steepness = given.utility[piece, 0] * violation, given.utility[piece, 0]
            value += given.chances[path] * highest
            slope += given.chances[path] * steepness
        if value <= 1e-12 * given.scale:
            break
        excess += value / slope
    return excess


@kernel
def index_of(given: DemandPaths) -> tuple[float, float]:
    """Alpha and the excess, for the closing stock in `given.stock`. Newton's method ends in a few exact steps."""
    excess, alpha = _excess(given), 0.0
    for _ in range(50):
        value, slope = _expected_utility(given, alpha, excess)
        if value <= 1e-11 * given.scale or slope >= 0:
            break
        alpha -= value / slope
    return alpha, excess


@kernel
def _run(given: DemandPaths, since: int, first: int, end: int, sent: float) -> tuple[float, float]:
    """Alpha and the excess, summed over periods `first` to `end` - 1, if deviations from `since` on are not made up."""
    alphas = excesses = 0.0
    for period in range(first + given.lag, end + given.lag):
        for path in range(len(given.chances)):
            given.stock[path] = (
                given.idle[period] + sent - given.deviation[period + 1, path] + given.deviation[since, path]
            )
        alpha, excess = index_of(given)
        alphas, excesses = alphas + alpha, excesses + excess
    return alphas, excesses


@kernel
def priced(alpha: float, excess: float, scale: float) -> float:
    return alpha + (EXCESS_PRICE * (excess + 0.05 * scale) if excess > TOLERANCE * scale else 0.0)


@kernel
def _best_total(given: DemandPaths, since: int, first: int, end: int, least: float, most: float) -> float:
    """The least total sent that minimises the index. The index is convex in it."""
    safe_from, safe_to = -np.inf, np.inf
    for period in range(first + given.lag, end + given.lag):
        for path in range(len(given.chances)):
            stock = given.idle[period] - given.deviation[period + 1, path] + given.deviation[since, path]
            safe_from, safe_to = max(safe_from, given.min_stock - stock), min(safe_to, given.max_stock - stock)
    if safe_from <= safe_to:
        return min(max(safe_from, least), most)
    half = (given.max_stock - given.min_stock) / 2  # each path is best off in the middle of the window
    low, high = min(max(safe_to - half, least), most), min(max(safe_from + half, least), most)
    inner, at_inner, right = high, np.inf, True
    for step in range(48):
        point = low + GOLDEN * (high - low) if right else high - GOLDEN * (high - low)
        alpha, excess = _run(given, since, first, end, point)
        value = alpha + EXCESS_PRICE * excess
        if step == 0:
            inner, at_inner, right = point, value, False
            continue
        left, at_left, at_right = (inner, at_inner, value) if right else (point, value, at_inner)
        other = point if right else inner
        right = at_left > at_right + 1e-12 * given.scale
        if right:
            low, inner, at_inner = left, other, at_right
        else:
            high, inner, at_inner = other, left, at_left
    return round((low + high) / 2 * 1e7) / 1e7


@kernel
def tabulate(given: DemandPaths, below: Floats, most: Floats, costs: Floats, totals: Floats) -> None:
    """For a visit in period i and the next in j: the priced index in between, and the total sent, at [i + 1, j].

    Row 0 is for the periods before the first visit. The sum over a store's visits is at most their true index, but
    for overstocked stores and scarce stock. `below` is how far each period's demand can fall short of its mean.
    """
    periods, least = len(most), 0.0
    for end in range(1, periods + 1):
        alpha, excess = _run(given, 0, end - 1, end, 0.0)
        costs[0, end] = costs[0, end - 1] + priced(alpha, excess, given.scale)
    for first in range(periods):
        since, sent, is_lost = first, 0.0, False
        for end in range(first + 1, periods + 1):
            if is_lost:  # longer gaps only grow worse, so the delivery is not searched for again
                alpha, excess = _run(given, since, end - 1, end, sent)
                cost = costs[first + 1, end - 1] + priced(alpha, excess, given.scale)
            else:
                # Making up for every past deviation needs a delivery that can shrink by as much.
                cost, since, sent = np.inf, first, _best_total(given, first, first, end, least, max(most[first], least))
                if least <= most[first]:
                    alpha, excess = _run(given, first, first, end, sent)
                    cost, is_lost = priced(alpha, excess, given.scale), excess > TOLERANCE * given.scale
                if first and (sent <= least + TOLERANCE or sent > most[first]):
                    fixed = _best_total(given, 0, first, end, 0.0, most[first])
                    alpha, excess = _run(given, 0, first, end, fixed)
                    if priced(alpha, excess, given.scale) <= cost:
                        cost, since, sent = priced(alpha, excess, given.scale), 0, fixed
                        is_lost = excess > TOLERANCE * given.scale
            costs[first + 1, end], totals[first + 1, end] = cost, sent
        least += below[first]


@kernel
def follow(given: DemandPaths, below: Floats, above: Floats, loads: Floats, spare: Floats, results: Floats) -> None:
    """Evaluate given loads.

    Each visit brings its expected load, and makes up for as much of demand's past deviation from its mean as that load
    and `spare` allow. `spare` is -1 with no visit. The rows of `results` become alpha, the excess, what the load can
    grow by, and how far stock can be below and above the expected. The last row is scratch.
    """
    periods, left = len(loads), results[5]
    for period in range(periods):
        can_fall = can_rise = 0.0
        for earlier in range(period):
            can_fall, can_rise = can_fall + left[earlier] * below[earlier], can_rise + left[earlier] * above[earlier]
        share = min(1.0, loads[period] / max(can_fall, 1e-300), spare[period] / max(can_rise, 1e-300))
        share = max(share, 0.0) if can_fall > 0 else 0.0
        results[2, period], left[period] = share * can_rise, 1.0
        results[3, period] = results[4, period] = sent = 0.0
        for earlier in range(period + 1):
            left[earlier] *= 1 - share * (earlier < period)
            sent += loads[earlier]
        for path in range(len(given.chances)):
            given.stock[path] = given.idle[period + given.lag] + sent
        for earlier in range(period + given.lag + 1):
            weight = left[earlier] if earlier < period else 1.0
            results[3, period] += weight * above[earlier]
            results[4, period] += weight * below[earlier]
            for path in range(len(given.chances) if weight else 0):
                given.stock[path] -= weight * (given.deviation[earlier + 1, path] - given.deviation[earlier, path])
        results[0, period], results[1, period] = index_of(given)
