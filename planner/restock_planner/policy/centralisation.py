"""Whether to keep stock at the warehouse through a supplier's closure."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Flags
from restock_planner.common.formatting import about, amount
from restock_planner.common.jit import kernel
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.network import Tree
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import ModeChoice
from restock_planner.model.settings import Policy
from restock_planner.model.supplier_calendar import Calendar

NORMAL = ModeChoice("normal", "")
KEEPS = "Keep supplying the stores"
HOLDS = "Hold stock at the warehouse, and send it only where customers wait"


@dataclass(frozen=True)
class Switch:
    choice: ModeChoice
    reason: str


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


def choose_mode(
    tree: Tree,
    current: ModeChoice,
    *,
    calendar: Calendar,
    outlook: Outlook,
    position: float,
    policy: Policy,
    periods: Periods,
) -> Switch:
    """The mode for today. A choice stands for as long as the closure it was made for is unchanged."""
    supplier = tree.sourcing.supplier_name
    if calendar.closure is None:
        return Switch(NORMAL, f"Supply the stores as usual: {supplier} is open.")
    if len(tree) == 1 or policy.disruption == "none":
        return Switch(NORMAL, "Supply the stores as usual: no closure rule applies.")
    closure = f"{calendar.closure} {policy.disruption} {policy.shortage}"
    if current.closure == closure:
        return Switch(current, "")
    centralise, why = fixed_choice(tree, policy) or _weigh(tree, calendar.closure_left, outlook, position, periods)
    choice = ModeChoice("centralized" if centralise else "decentralized", closure)
    return Switch(choice, f"{HOLDS if centralise else KEEPS}: {supplier} is closed {calendar.closure}, and {why}.")


def fixed_choice(tree: Tree, policy: Policy) -> tuple[bool, str] | None:
    """Whether to centralise and why, where that is the same in every closure."""
    if policy.disruption == "none":
        return False, "no closure rule applies"
    if policy.loses_sales:
        return False, "a lost sale cannot be won back by an expedite"
    if policy.disruption == "dfi":
        return True, "the setting disruption = dfi does so in every closure"
    if not tree.may_expedite()[tree.child_count == 0].any():
        return False, "nothing can be expedited to them"
    if not tree.priced:
        return False, "there is no shortage cost to weigh against expediting"
    return None


def average_costs(tree: Tree) -> tuple[float, float]:
    """What a unit costs when it comes from the warehouse on demand, and its shortage cost, over the stores in reach.

    In the paper that is the cost of expediting. Here it also counts the wait for a slow expedite, and the wait of
    normal demand for a normal delivery.
    """
    reachable, share = (tree.child_count == 0) & tree.may_expedite(), tree.emergency_share
    rushed = tree.expedite_cost + tree.emergency_cost * tree.expedite_time
    on_demand = share * rushed + (1 - share) * tree.waiting_cost * (tree.lead_time + 1)
    return on_demand[reachable].mean(), tree.shortage_cost[reachable].mean()


def _weigh(tree: Tree, length: int, outlook: Outlook, position: float, periods: Periods) -> tuple[bool, str]:
    stores, (expedite_cost, shortage_cost) = int((tree.child_count == 0).sum()), average_costs(tree)
    demand = outlook.total_mean[:, length].sum() / stores
    break_even = break_even_expedite_cost(shortage_cost, float(length), demand, position / stores)
    if demand <= 0:
        return False, f"no demand is forecast in its {periods.span(length)}"
    if position <= 0:
        return True, f"the network has nothing to spare (its position is {amount(position)})"
    centralise = bool(expedite_cost < break_even)
    return centralise, (
        f"expediting, at {amount(expedite_cost)} a unit with any wait, is {'below' if centralise else 'not below'} the "
        f"break-even of {amount(break_even)}, for {periods.span(length)} with demand of {about(demand)} "
        f"and stock of {about(position / stores)} a store"
    )
