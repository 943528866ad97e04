"""The distribution of demand over several periods, as a table of stockout chances that compiled code can read.

Demand is Poisson or negative binomial where its variance allows, and normal otherwise. A wide distribution is tabulated
in lots of several units, so that every table has the same size.
"""

import math

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import compiled, inlined, kernel

FIRST, LOT, PER_LOT, MEAN, PER_SD, HEAD = range(6)  # a table's header, and where its chances start
POINTS = 512
WIDTH = HEAD + POINTS
LOTS_PER_SD = 24
TABLES_AT_ONCE = 2048
SUMMED_UP_TO = 16  # the greatest mean for which chances are added one by one


@kernel
def _normal_excess(above_mean: float, sd: float) -> float:
    """The normal loss function: the mean amount by which a normal variable exceeds a point."""
    if sd < 1e-9:
        return max(-above_mean, 0.0)
    z = above_mean / sd
    return sd * (math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / math.sqrt(2)) / 2)


@kernel
def tabulate(table: Floats, mean: float, variance: float) -> None:
    """Fill `table` with its header, then with the chance that demand exceeds each number of lots."""
    sd = math.sqrt(max(variance, 0.0))
    lot = max(1.0, np.ceil(sd / LOTS_PER_SD))
    first = max(0.0, np.floor((mean - 8 * sd) / lot) - 1)
    table[FIRST], table[LOT], table[MEAN] = first, lot, mean
    table[PER_LOT], table[PER_SD] = 1 / lot, 1 / max(sd, math.sqrt(mean), 1e-3)
    for point in range(POINTS):
        table[HEAD + point] = 0.0
    if mean <= 1e-9:
        return
    m, v = mean / lot, variance / lot**2
    if v < m * (1 - 1e-9):
        for point in range(POINTS):
            # Rounded up or down at random, so that the mean is kept even with no spread at all.
            beyond = _normal_excess(first + point - m, sd / lot) - _normal_excess(first + point + 1 - m, sd / lot)
            table[HEAD + point] = min(beyond, 1.0) if beyond > 1e-9 else 0.0
            if table[HEAD + point] < 1e-14:
                break
        return
    # Both distributions have P(k + 1) = P(k) * (base + growth * k) / (k + 1).
    if v < m * (1 + 1e-6):
        base, growth = m, 0.0
        log_chance = first * math.log(m) - m
    else:
        shape, growth = m * m / (v - m), 1 - m / v
        base = shape * growth
        log_chance = math.lgamma(first + shape) - math.lgamma(shape)
        log_chance += shape * math.log(m / v) + first * math.log(growth)
    chance, above = math.exp(log_chance - math.lgamma(first + 1)), 1.0
    for point in range(POINTS):
        above -= chance
        if above < 1e-12 or (chance < 1e-16 and first + point > m):
            break
        table[HEAD + point] = above
        chance *= (base + growth * (first + point)) / (first + point + 1)


@inlined
def chance_above(tables: Floats, row: int, stock: float) -> float:
    """The chance that demand exceeds `stock`."""
    at = (stock + 0.5) * tables[row, PER_LOT] - 0.5 - tables[row, FIRST]
    if stock < 0 or at <= -1:
        return 1.0
    if at >= POINTS - 1:
        return 0.0
    point = int(at + 1) - 1
    lower: float = tables[row, HEAD + point] if point >= 0 else 1.0
    upper: float = tables[row, HEAD + point + 1]
    between: float = at - point
    return lower + between * (upper - lower)


@kernel
def chance_of_more(mean: float, variance: float, stock: float) -> float:
    """The same without a table, for a demand that is asked about only once."""
    if stock < 0 or mean <= 1e-9:
        return 1.0 if stock < 0 else 0.0
    if variance < mean * (1 - 1e-9):
        sd = math.sqrt(variance)
        return min(_normal_excess(stock - mean, sd) - _normal_excess(stock + 1 - mean, sd), 1.0)
    if mean > SUMMED_UP_TO or stock > 8 * SUMMED_UP_TO:  # a gamma distribution, by Wilson and Hilferty
        ninth = variance / (9 * mean * mean)
        return math.erfc((np.cbrt((stock + 0.5) / mean) - 1 + ninth) / math.sqrt(2 * ninth)) / 2
    base, growth, chance = mean, 0.0, math.exp(-mean)
    if variance > mean * (1 + 1e-6):
        shape, growth = mean * mean / (variance - mean), 1 - mean / variance
        base, chance = shape * growth, (mean / variance) ** shape
    above = 1.0
    for point in range(int(stock + 1e-9) + 1):
        above -= chance
        chance *= (base + growth * point) / (point + 1)
    return max(above, 0.0)


@compiled
def tables_for(mean: Floats, variance: Floats) -> Floats:
    tables = np.empty((len(mean), WIDTH))
    for row in range(len(mean)):
        tabulate(tables[row], mean[row], variance[row])
    return tables


@kernel
def _least_stock(tables: Floats, first: int, count: int, weights: Floats, risk: float) -> float:
    low, high = -1.0, 0.0
    for row in range(first, first + count):
        high = max(high, (tables[row, FIRST] + POINTS) * tables[row, LOT])
    for _ in range(64):
        if high - low <= 1:
            break
        middle = np.floor((low + high) / 2)
        chance = 0.0
        for row in range(first, first + count):
            chance += (weights[row] if count > 1 else 1.0) * chance_above(tables, row, middle)
        if chance <= risk + 1e-12:
            high = middle
        else:
            low = middle
    return high


def mixed_quantile(mean: Floats, variance: Floats, weights: Floats, fractile: float) -> float:
    """The least whole stock that meets demand with chance `fractile`, over a mixture of demands."""
    return _least_stock(tables_for(mean, variance), 0, len(weights), weights, 1 - fractile)


def quantile(mean: float, variance: float, fractile: float) -> float:
    return mixed_quantile(np.array([mean], float), np.array([variance], float), np.ones(1), fractile)


@kernel
def quantiles(tables: Floats, risks: Floats, stock: Floats) -> None:
    """For each table, the least whole `stock` that demand exceeds with at most that risk."""
    for row in range(len(risks)):
        stock[row] = _least_stock(tables, row, 1, risks, risks[row])


@kernel
def lower_for_packs(tables: Floats, risks: Floats, pack_sizes: Floats, stock: Floats) -> None:
    """Lower each quantile as far as keeps its risk, given that whole packs leave stock evenly spread above it."""
    for row in range(len(stock)):
        pack, points = pack_sizes[row], int(min(np.ceil(pack_sizes[row]), 32))
        low, high = max(stock[row] - np.ceil(pack), 0.0), stock[row]
        while high - low > 1:
            middle, risk = np.floor((low + high) / 2), 0.0
            for point in range(points):
                risk += chance_above(tables, row, middle + np.floor(pack * (point + 0.5) / points)) / points
            low, high = (low, middle) if risk <= risks[row] else (middle, high)
        stock[row] = high


def intervals(mean: Floats, variance: Floats, chances: tuple[float, ...]) -> list[Floats]:
    """The lower and upper end, in whole units, of each central interval that holds demand with at least that chance."""
    return at_risks(mean, variance, [risk for chance in chances for risk in ((1 + chance) / 2, (1 - chance) / 2)])


def at_risks(mean: Floats, variance: Floats, risks: list[float]) -> list[Floats]:
    """For each risk, the least whole stock that demand exceeds with at most that chance."""
    means, variances = mean.ravel(), variance.ravel()
    ends = np.zeros((len(risks), len(means)))
    for start in range(0, len(means), TABLES_AT_ONCE):
        part = slice(start, start + TABLES_AT_ONCE)
        tables = tables_for(means[part], variances[part])
        for risk, end in zip(risks, ends, strict=True):
            quantiles(tables, np.full(len(tables), risk), end[part])
    return list(ends.reshape(len(risks), *mean.shape))
