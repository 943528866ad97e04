"""A short cut for sharing stock many times under one forecast, as a simulation does. It changes no result.

Greedy hands out units in one fixed order: by gain, then by store. A rung is a point in that order, and holds the
position that each store has reached there. Whatever the stores start from, the highest rung that the stock can
fill is certain to be part of the answer. With a rung for every unit it is the whole answer.
"""

import numpy as np

from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.common.demand_tables import MEAN, PER_SD
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.marginal_allocation import gain_at

LOWEST_SDS = 5  # under the mean, where the rungs begin
FAR = 2.0**40  # units; beyond any position
BASE, PER_UNIT, HEAD = range(3)  # two rows, at each first child, from which to guess the rung for a total position
NO_LADDER = np.zeros((0, 0))


def ladder_of(nodes: Records, chances: Floats, highest_sds: float, most_rungs: int) -> Floats:
    """Rungs by location, up to so many standard deviations over the mean. They hold for whole units."""
    mean, sd = chances[: len(nodes), MEAN], 1 / chances[: len(nodes), PER_SD]
    lowest = np.floor(np.maximum(mean - LOWEST_SDS * sd, -1))
    units = (np.ceil(mean + highest_sds * sd) + 1 - lowest).astype(np.int64)
    ladder = np.zeros((HEAD + most_rungs, len(nodes)))
    for source in np.flatnonzero(nodes["child_count"]).tolist():
        children = nodes["first_child"][source] + np.arange(nodes["child_count"][source])
        ends = np.cumsum(units[children])
        picked = np.arange(0, ends[-1], -(-ends[-1] // most_rungs))
        child = np.searchsorted(ends, picked, "right")
        owners, gains = children[child], np.zeros(len(picked))
        _gains(nodes, owners, lowest[owners] + picked - ends[child] + units[owners], chances, gains)
        order = np.lexsort((owners, -gains))[np.minimum(np.arange(most_rungs), len(picked) - 1)]
        _fill(nodes, source, chances, gains[order], owners[order], ladder[HEAD:])
        middle, total = len(picked) // 2, ladder[HEAD : HEAD + len(picked), children].sum(axis=1)
        per_unit = (middle + 1) / (total[(len(picked) * 3) // 4] - total[len(picked) // 4] + 1)
        ladder[BASE, children[0]], ladder[PER_UNIT, children[0]] = total[middle] - middle / per_unit, per_unit
    return ladder


@inlined
def _gain(nodes: Records, at: int, stock: float, chances: Floats) -> float:
    node = nodes[at]
    return gain_at(stock, node.echelon_shortage_cost, node.holding_cost - nodes[node.source].holding_cost, chances, at)


@kernel
def _gains(nodes: Records, owners: Ints, stock: Floats, chances: Floats, gains: Floats) -> None:
    for rung in range(len(gains)):
        gains[rung] = _gain(nodes, owners[rung], stock[rung], chances)


@kernel
def _fill(nodes: Records, source: int, chances: Floats, gains: Floats, owners: Ints, rungs: Floats) -> None:
    for at in range(nodes[source].first_child, nodes[source].first_child + nodes[source].child_count):
        stock, gain = -FAR, _gain(nodes, at, -FAR, chances)
        for rung in range(len(rungs)):
            least = gains[rung] if at <= owners[rung] else np.nextafter(gains[rung], np.inf)
            if gain >= least:
                stride, is_growing = 1.0, True
                while stride >= 1:  # gallop to the last unit that gains enough
                    if stock < FAR and _gain(nodes, at, stock + stride, chances) >= least:
                        stock += stride
                    else:
                        is_growing = False
                    stride = stride * 2 if is_growing else stride / 2
                stock += 1
                gain = _gain(nodes, at, stock, chances)
            rungs[rung, at] = stock


@inlined
def climb(claims: Records, first: int, count: int, units: float, ladder: Floats) -> None:
    """Give the claims of the locations from `first` on what is certain to be theirs."""
    low, high, total = HEAD - 1, len(ladder), units
    for at in range(count):
        total += claims[at].position
    per_unit = ladder[PER_UNIT, first]
    guess, tries = HEAD + (total - ladder[BASE, first]) * per_unit + 0.5, 0
    while high - low > 1:
        rung = int(min(max(guess, low + 1), high - 1)) if tries < 5 else (low + high) >> 1
        needed, taking = 0.0, 0
        for at in range(count):
            gap = ladder[rung, first + at] - claims[at].position
            needed += max(min(gap, claims[at].wanted), 0.0)
            taking += (gap >= 0) & (gap <= claims[at].wanted)
        low, high = (rung, high) if needed <= units else (low, rung)
        if needed == units:
            break
        guess, tries = rung + (units - needed) * per_unit * count / max(taking, 1) + 0.5, tries + 1
    if low >= HEAD:
        for at in range(count):
            claims[at].given = max(min(ladder[low, first + at] - claims[at].position, claims[at].wanted), 0.0)
