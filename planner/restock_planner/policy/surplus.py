"""Stock that a warehouse's level does not count, because it lies at a location that will not use it in time.

Each location below first needs its own demand over the warehouse's protection interval. What it holds beyond that can
stand in for its part of the safety stock, and the rest is surplus. The part for uncertain demand is pooled, so it falls
with the square root of the demand that is still unprotected.
"""

import math

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.policy.order_up_to import units_wanted

POOLED_SDS = 3.0  # safety stock beyond this is held against closures, and so goes with demand


@kernel
def measure_surplus(nodes: Records, places: Records, covered: Floats) -> bool:
    """Fill in each warehouse's `surplus`, lowest first. Return whether there is any."""
    found = False
    for top in range(len(nodes) - 1, -1, -1):
        node = nodes[top]
        if node.child_count and node.has_computed_level and np.isfinite(node.level):
            node.surplus = _surplus_below(nodes, top, places, covered[node.depth])
            found |= node.surplus > 0
    return found


@inlined
def _surplus_below(nodes: Records, top: int, places: Records, demand: Floats) -> float:
    warehouse, total = nodes[top], 0.0
    end = warehouse.root + warehouse.tree_size
    for at in range(top, end):
        node = nodes[at]
        node.is_below = at == top or (node.source >= top and nodes[node.source].is_below != 0)
        node.need = node.taken = demand[at] + node.min_stock
        node.unmet_demand = node.unmet_variance = demand[at]
        total += demand[at] * node.is_below
    for at in range(end - 1, top, -1):
        if nodes[at].is_below:
            nodes[nodes[at].source].need += max(nodes[at].need, nodes[at].level)

    # Slow stores' levels may add up to more than the warehouse's. The safety stock is then negative.
    safety, per_unit = warehouse.level - warehouse.need, 1 / max(total, 1e-12)
    pooled = min(max(safety, 0.0), POOLED_SDS * places[top].sd)
    for at in range(end - 1, top, -1):
        node = nodes[at]
        if not node.is_below:
            continue
        position = node.position - node.later
        short = max(node.taken, node.level + node.surplus) - position
        # Today's allocation is counted as made, so that a second plan finds the same surplus in its packs.
        beyond = max(units_wanted(node) - max(np.ceil(short - SLACK), short) - places[at].leeway, 0.0)
        part = abs(safety - pooled) * node.unmet_demand * per_unit + pooled * math.sqrt(node.unmet_variance * per_unit)
        left = max(1 - beyond / max(part, 1e-12), 0.0)
        source = nodes[node.source]
        source.taken += position + short + beyond
        source.unmet_demand += node.unmet_demand * left
        source.unmet_variance += node.unmet_variance * left * left
    if total > 0:
        safety -= (safety - pooled) * warehouse.unmet_demand * per_unit
        safety -= pooled * math.sqrt(warehouse.unmet_variance * per_unit)
    surplus: float = max(np.floor(warehouse.taken - warehouse.need - safety * (total > 0) + 1e-6), 0.0)
    return surplus
