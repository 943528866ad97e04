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


@dataclass(frozen=True, eq=False)
class Needs:
    """`nodes` is read-only, and holds each location's order-up-to level, inventory position and room."""

    situation: Situation
    sku_plan: SkuPlan
    is_centralised: bool
    nodes: Records
    gaps: SupplyGaps

    @cached_property
    def stock_and_backorders(self) -> tuple[list[float], list[float]]:
        """Each summed over a location and all below it."""
        tree, stock = self.situation.tree, self.nodes["stock"]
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
    nodes.flags.writeable = False
    return Needs(situation, sku_plan, is_centralised, nodes, gaps)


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
