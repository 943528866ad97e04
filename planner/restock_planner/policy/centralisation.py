"""Whether to keep stock at the warehouse through a supplier's closure."""

import numpy as np

from restock_planner.common.arrays import Flags
from restock_planner.common.jit import kernel
from restock_planner.model.network import Tree
from restock_planner.model.settings import Policy
from restock_planner.reasons.mode import FixedCause


@kernel
def break_even_expedite_cost(shortage_cost: float, length: float, demand: float, position: float) -> float:
    """Below this cost of expediting, stock should stay at the warehouse through a closure.

    The MDFI rule of Zhao, Birge, DeValve and Inman (2026), equation 10. `demand` is the mean per store
    over the closure's `length` periods, `position` the network's position per store.
    """
    if demand <= 0:
        return 0.0
    if position <= 0:
        return np.inf
    return shortage_cost * length * (0.621 / demand + 0.150 / position)


def centralising(tree: Tree, policy: Policy) -> Flags:
    """MDFI takes stock only from places that an expedite can reach; DFI from all."""
    if policy.disruption == "dfi":
        return tree.source >= 0
    stranded = (tree.child_count == 0) & ~tree.may_expedite()
    return np.asarray((tree.source >= 0) & (tree.echelon(stranded.astype(float)) == 0))


def fixed_choice(tree: Tree, policy: Policy) -> tuple[bool, FixedCause] | None:
    """Whether to centralise and why, where that is the same in every closure."""
    if policy.disruption == "none":
        return False, "no rule"
    if policy.loses_sales:
        return False, "lost sales"
    if policy.disruption == "dfi":
        return True, "dfi"
    if not tree.may_expedite()[tree.child_count == 0].any():
        return False, "no expedites"
    if not tree.priced:
        return False, "no costs"
    return None


def average_costs(tree: Tree) -> tuple[float, float]:
    """What a unit costs when it comes from the warehouse on demand, and its shortage cost, over the stores in reach.

    In the paper that is the cost of expediting. Here it also counts the wait for a slow expedite, and the wait of
    normal demand for a normal delivery.
    """
    reachable, share = (tree.child_count == 0) & tree.may_expedite(), tree.emergency_share
    expedited = tree.expedite_cost + tree.emergency_cost * tree.expedite_time
    on_demand = share * expedited + (1 - share) * tree.waiting_cost * (tree.lead_time + 1)
    return on_demand[reachable].mean(), tree.shortage_cost[reachable].mean()
