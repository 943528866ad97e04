"""The last packs of a purchase order, as an integer programme: reach the minimum, fill the truck, and pass no limit."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.purchasing.joint.basket import Basket

MOST_SKUS = 12  # of those needed soonest, of the smallest lots, and of those worth most for their size
MOST_NODES, GAP = 200, 0.01


class Option(NamedTuple):
    at: int
    more: float
    value: float  # that it adds
    wait: float  # periods until it would be needed, on average


def with_last_packs(
    basket: Basket, start: Floats, most: Floats, waits: Floats, rates: Floats, *, space: float, fills: bool
) -> Floats | None:
    """Add to `start`, or return None if no choice meets the minimum.

    `waits` are the periods until each SKU's next unit is needed, and `rates` what it uses in a period. Money that lies
    idle is the cost. With `fills`, so is empty space.
    """
    import pulp  # imported here, so that only joint plans spend the time

    missing, free = basket.supplier.min_order_value - basket.value(start), space - basket.size(start)
    if not (options := _options(basket, start, most, waits, rates, missing, free, fills)):
        return start if basket.supplier.accepts(basket.value(start)) else None
    model = pulp.LpProblem("purchase_order", pulp.LpMinimize)
    chosen = [model.add_variable(f"x{number:03}", 0, 1, pulp.LpInteger) for number in range(len(options))]
    at, more, values, idle = (np.array(column) for column in zip(*options, strict=True))
    sizes = basket.sizes[at] * more

    def total(factors: Floats) -> Any:
        return pulp.LpAffineExpression(zip(chosen, factors.tolist(), strict=True))

    of_sku = defaultdict(list)
    for option, variable in zip(options, chosen, strict=True):
        of_sku[option.at].append(variable)
    for variables in of_sku.values():
        model.addConstraint(pulp.lpSum(variables) <= 1)
    if missing > 0:
        model.addConstraint(total(np.minimum(values / missing, 1.0)) >= 1 - 1e-9)
    for taken, left in [
        (sizes, free),
        *zip(basket.draws[:, at] * more, basket.left - basket.draws @ start, strict=True),
    ]:
        if math.isfinite(left):
            model.addConstraint(total(taken / max(left, 1e-9)) <= 1)
    idle = 1 + idle - idle.min()
    costs = sizes * (idle / idle.max() - 1.1) if fills else np.abs(values) * idle
    model.setObjective(total(costs / max(np.abs(costs).max(), 1e-12)))
    model.solve(pulp.HiGHS(msg=False, threads=1, gapRel=GAP, mip_max_nodes=MOST_NODES, mip_feasibility_tolerance=1e-9))
    quantities = start.copy()
    np.add.at(quantities, at, more * [(each.varValue or 0.0) > 0.5 for each in chosen])
    # The solver's word is not taken for it, since a search that was cut short may leave anything.
    is_valid = basket.fits(quantities, space) and (quantities <= np.maximum(most, start) + SLACK).all()
    return quantities if is_valid and basket.supplier.accepts(basket.value(quantities)) else None


def _options(
    basket: Basket, start: Floats, most: Floats, waits: Floats, rates: Floats, missing: float, free: float, fills: bool
) -> list[Option]:
    """For a few SKUs: the next lot, the lots after it in doubling steps, and what would be enough on its own."""
    steps = basket.rounded(start + basket.pack, most) - start
    fit = (basket.draws * steps <= (basket.left - basket.draws @ start)[:, None] + SLACK).all(axis=0)
    able = np.flatnonzero((steps > SLACK) & fit & (basket.sizes * steps <= free + SLACK) & (rates > 0))
    able = able[basket.sizes[able] * fills + basket.prices[able] * (missing > 0) > 0]
    ranks = [waits + steps / np.maximum(2 * rates, 1e-9), steps * (basket.sizes if fills else basket.prices)]
    if missing > 0 and (math.isfinite(free) or len(basket.left)):
        ranks.append(basket.sizes / np.maximum(basket.prices, 1e-9))
    options = []
    for at in sorted({at for rank in ranks for at in able[np.argsort(rank[able], kind="stable")[:MOST_SKUS]].tolist()}):
        pack, size, price = basket.pack[at], basket.sizes[at], basket.prices[at]
        ceiling = min(most[at], start[at] + free / size if size else np.inf)
        enough = ceiling - start[at] if fills and size else missing / price
        needs = [*(enough / 2**halvings for halvings in range(4)), steps[at]]
        sizes = {round_order(start[at] + max(need, steps[at]), pack, basket.moq[at], ceiling) for need in needs}
        for quantity in sorted(each for each in sizes if each > start[at]):
            more, value = quantity - start[at], basket.value_of(at, quantity) - basket.value_of(at, start[at])
            options.append(Option(at, more, value, waits[at] + more / (2 * rates[at])))
    return options
