"""The rationing rules of the allocation paper (see docs/explanation/rationing.md), for any number of claims.

The first `stores` claims are the stores', and the one after them is that of the warehouse's own customers.
"""

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.common.jit import inlined, kernel

RULES = ("myopic", "downstream-first", "external-first", "fixed-share", "proportional", "linear", "uniform")
MYOPIC, DOWNSTREAM_FIRST, EXTERNAL_FIRST, FIXED_SHARE, PROPORTIONAL, LINEAR, UNIFORM = range(len(RULES))
NO_SHARE = -1.0  # the external share of a warehouse with no customers, for whom nothing is set aside
TIE = 1e-7  # fractions this close are equal

# The paper's eight, by its names: the rule and its external share.
PAPER_RULES = {
    "LAPD": ("downstream-first", 0.5),
    "LAPI": ("external-first", 0.5),
    "PPA-0.3": ("fixed-share", 0.3),
    "PPA-0.5": ("fixed-share", 0.5),
    "PPA-0.7": ("fixed-share", 0.7),
    "PA": ("proportional", 0.5),
    "LA": ("linear", 0.5),
    "UA": ("uniform", 0.5),
}


@kernel
def divide(claims: Records, stores: int, stock: float, rule: int, external_share: float) -> None:
    """Set what each claim is `given` of `stock`, in fractions of a unit."""
    external, count, wanted = claims[stores], stores + 1, 0.0
    for at in range(count):
        claims[at].given = claims[at].wanted
        wanted += claims[at].wanted
    if rule == FIXED_SHARE and external_share != NO_SHARE:  # it holds even when stock is ample
        external.given = min(external.wanted, external_share * stock)
        count, stock, wanted = stores, (1 - external_share) * stock, wanted - external.wanted
    if wanted <= stock:
        return
    if rule in (DOWNSTREAM_FIRST, EXTERNAL_FIRST):
        external.shortage_cost = np.inf if rule == EXTERNAL_FIRST else -1.0
        _in_turn(claims, count, stock)
    elif rule in (LINEAR, UNIFORM):
        _level_out(claims, count, wanted - stock if rule == LINEAR else stock, rule == LINEAR)
    else:
        for at in range(count):
            claims[at].given *= stock / wanted


@inlined
def _in_turn(claims: Records, count: int, stock: float) -> None:
    """Fill the dearest shortage first, and of equals the earlier claim."""
    for at in range(count):
        claims[at].given, claims[at].gain = 0.0, claims[at].shortage_cost
    for _ in range(count):
        if stock <= 0:
            break
        claim = claims[_take_best(claims, count)]
        claim.given = min(claim.wanted, stock)
        stock -= claim.given


@inlined
def _level_out(claims: Records, count: int, amount: float, is_loss: bool) -> None:
    """Spread `amount` equally, with no more on any claim than it wants: as its award, or as its loss."""
    each, sharing = amount / count, count
    while True:
        left, larger = amount, 0
        for at in range(count):
            if claims[at].wanted > each:
                larger += 1
            else:
                left -= claims[at].wanted
        if larger == 0 or larger >= sharing:
            break
        each, sharing = left / larger, larger
    for at in range(count):
        part = min(claims[at].wanted, each)
        claims[at].given = claims[at].wanted - part if is_loss else part


@kernel
def round_to_units(claims: Records, count: int) -> None:
    """Round down, and hand out the whole units left by largest fraction. Of equals the earlier claim goes first."""
    left = TIE
    for at in range(count):
        claim = claims[at]
        whole = np.floor(claim.given)
        claim.given, claim.gain = whole, claim.given - whole
        left += claim.gain
    for _ in range(int(left)):
        claims[_take_best(claims, count)].given += 1


@kernel
def _take_best(claims: Records, count: int) -> int:
    best = 0
    for at in range(count):
        if claims[at].gain > claims[best].gain + TIE:
            best = at
    claims[best].gain = -np.inf
    return best
