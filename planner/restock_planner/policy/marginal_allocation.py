"""Sharing scarce stock by marginal cost: equation 9 of Zhao, Birge, DeValve and Inman (2026)."""

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.demand_tables import MEAN, PER_SD, chance_above
from restock_planner.common.jit import inlined


@inlined
def gain_at(stock: float, shortage_cost: float, extra_holding_cost: float, chances: Floats, table: int) -> float:
    """How much expected cost falls with one more unit on top of `stock`."""
    short = chance_above(chances, table, stock)
    gain = shortage_cost * short - max(extra_holding_cost, 0.0) * (1 - short)
    # Far from the mean all units gain alike; then the store that is furthest behind goes first.
    ahead: float = (stock - chances[table, MEAN]) * chances[table, PER_SD]
    return gain - 1e-10 * (shortage_cost + 1e-6) * ahead


@inlined
def _next_gain(claim: Records, chances: Floats) -> float:
    if claim.given >= claim.wanted:
        return -np.inf
    return gain_at(claim.position + claim.given, claim.shortage_cost, claim.extra_holding_cost, chances, claim.table)


@inlined
def share(claims: Records, count: int, units: float, chances: Floats) -> None:
    """Give `units`, fewer than the first `count` claims want, each to the claim that gains most.

    What the claims hold in `given` is certain already. Costs are separable and convex, so greedy is exact.
    Large amounts go out in halving lots: after each round all but the last lot of every claim is certain
    (Hochbaum's proximity scaling).
    """
    left = units
    for at in range(count):
        left -= claims[at].given
    lot = np.floor(left / (4 * count))
    while left > 0:
        lot = lot if lot > 2 else 1.0
        for at in range(count):
            claims[at].gain = _next_gain(claims[at], chances)
        while left > 0:
            best, most = 0, claims[0].gain
            for at in range(1, count):
                if claims[at].gain > most:
                    best, most = at, claims[at].gain
            claim = claims[best]
            portion = min(lot, left, claim.wanted - claim.given)
            if portion <= 0:
                return
            claim.given += portion
            claim.gain = _next_gain(claim, chances)
            left -= portion
        if lot > 1:
            for at in range(count):
                left += min(lot, claims[at].given)
                claims[at].given -= min(lot, claims[at].given)
            lot = np.floor(lot / 2)
