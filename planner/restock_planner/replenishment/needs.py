"""What each location of one network needs today, before any SKU has to share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.context.supply_gaps import SupplyGaps, gaps_of
from restock_planner.inventory.position import arrivals
from restock_planner.policy.centralisation import centralising
from restock_planner.policy.daily_step import features_of, measure_needs, read_places
from restock_planner.policy.nodes import nodes_of
from restock_planner.projection.order_promising import commitments


@dataclass(frozen=True, eq=False)
class Needs:
    """`nodes` is read-only, and holds each location's order-up-to level, inventory position and room."""

    situation: Situation
    sku_plan: SkuPlan
    is_centralised: bool
    nodes: Records
    gaps: SupplyGaps
    kept: Floats  # stock for customer orders at the locations below, which `nodes` leaves out so that it is not sent

    @cached_property
    def stock_and_backorders(self) -> tuple[list[float], list[float]]:
        """Each summed over a location and all below it."""
        tree, stock = self.situation.tree, self.nodes["stock"] + self.kept
        return tree.echelon(np.maximum(stock, 0.0)).tolist(), tree.echelon(np.maximum(-stock, 0.0)).tolist()


def needs_of(situation: Situation, sku_plan: SkuPlan, is_centralised: bool) -> Needs:
    nodes, forecast = nodes_with_stock([situation]), situation.forecast_arrays
    gaps, features = aim_at_levels(nodes, situation, is_centralised), features_of(nodes, situation.policy.loses_sales)
    arriving = taking_room = np.zeros((0, 0))
    if features.loses_sales:
        arriving = arrivals(situation.positions, int(situation.tree.lead_time.max()) + 1)
    if features.has_limits:
        nodes["just_arrived"], taking_room = _supply_that_takes_room(situation, len(forecast.sales))
    read_places(nodes, forecast.places[0])
    measure_needs(nodes, arriving, taking_room, 0, forecast, 0, features)
    buyer = nodes[0]
    buyer["room"] = min(buyer["room"], gaps.most[0] + gaps.later[0] + buyer["surplus"] - buyer["position"])
    kept = _commit_to_orders(nodes, situation) if situation.orders and len(nodes) > 1 else np.zeros(len(nodes))
    nodes.flags.writeable = False
    return Needs(situation, sku_plan, is_centralised, nodes, gaps, kept)


def _commit_to_orders(nodes: Records, situation: Situation) -> Floats:
    kept, missing = commitments(situation)
    counted = nodes["position"] - nodes["later"] - nodes["surplus"] + nodes["lost"]
    is_raised = (missing > 0) & (nodes["has_computed_level"] > 0)
    nodes["level"] = np.where(is_raised, np.maximum(nodes["level"], counted + missing), nodes["level"])
    kept = np.minimum(kept, np.maximum(nodes["stock"], 0.0))
    nodes["stock"] -= kept
    nodes["on_order"] += kept
    return np.asarray(kept)


def aim_at_levels(nodes: Records, situation: Situation, is_centralised: bool) -> SupplyGaps:
    gaps = gaps_of(situation.protection, situation.positions, situation.levels, situation.periods)
    nodes["level"], nodes["later"] = gaps.level, gaps.later
    nodes["centralised"] = is_centralised and centralising(situation.tree, situation.policy)
    return gaps


def nodes_with_stock(situations: list[Situation]) -> Records:
    """The networks one after another, as the compiled policy reads them."""
    nodes = nodes_of([situation.tree for situation in situations], situations[0].policy)
    for name in ("stock", "on_order", "due_today", "emergency_backorders", "counted_backorders", "allocated"):
        nodes[name] = [getattr(position, name) for situation in situations for position in situation.positions]
    return nodes


def _supply_that_takes_room(situation: Situation, count: int) -> tuple[Floats, Floats]:
    """By location, the expedites and transfers that took no time; and all other supply, by period and location."""
    tree = situation.tree
    just_arrived, arriving = np.zeros(len(tree)), np.zeros((count, len(tree)))
    for at, position in enumerate(situation.positions):
        for supply in position.open_supply:
            # A fixed level counts all open supply, so the limit does too.
            period = supply.period if np.isnan(tree.fixed_level[at]) else min(supply.period, tree.lead_time[at])
            if supply.is_expedite_or_transfer and supply.decided and supply.due <= supply.decided.sent:
                just_arrived[at] += supply.quantity
            elif period < count:
                arriving[max(period, 0), at] += supply.quantity
    return just_arrived, arriving
