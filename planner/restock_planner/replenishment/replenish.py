"""Running the compiled step on today's positions, and writing what it moves into the book."""

from dataclasses import dataclass, field, replace

import numpy as np

from restock_planner.alerts import sku_alerts
from restock_planner.approvals import hold
from restock_planner.common.arrays import Floats, Records
from restock_planner.common.formatting import amount
from restock_planner.context.decisions import SkuPlan
from restock_planner.context.situation import Situation
from restock_planner.context.supply_gaps import SupplyGaps, gaps_of
from restock_planner.inventory.position import arrivals
from restock_planner.policy import order_up_to
from restock_planner.policy.centralisation import centralising
from restock_planner.policy.lost_sales import measure_losses
from restock_planner.policy.marginal_cache import NO_LADDER
from restock_planner.policy.nodes import CLAIM, nodes_of
from restock_planner.purchasing.capacity.buyer import Buyer, Order
from restock_planner.replenishment import explain


@dataclass
class Needs:
    buyer: Buyer
    nodes: Records
    gaps: SupplyGaps
    loads: dict[int, tuple[float, str]] = field(default_factory=dict)  # what routes bring a location, and why
    between_visits: dict[int, float] = field(default_factory=dict)  # what they add to a warehouse's level
    told: tuple[str, str] | None = None  # for a component's order: how it stands, and why its level is what it is

    def hold_more(self, source: int, units: float) -> None:
        """Stores that are not visited every period hold more, which every level above them must count."""
        tree = self.buyer.situation.tree
        while units and source >= 0 and np.isnan(tree.fixed_level[source]):
            self.between_visits[source] = self.between_visits.get(source, 0.0) + units
            self.nodes["level"][source] += units
            if source == 0:
                self.buyer = replace(self.buyer, need=self.buyer.need + units)
            source = int(tree.source[source])

    def step(self) -> Records:
        """The nodes after allocating and ordering."""
        situation, nodes = self.buyer.situation, self.nodes.copy()
        item, claims, routed = situation.tree.item, np.zeros(len(nodes), CLAIM), list(self.loads)
        nodes["room"][routed] = 0.0
        order_up_to.replenish(
            nodes,
            situation.calendar.takes_orders,
            item.sourcing.pack_size,
            item.sourcing.moq,
            claims,
            situation.protection.chances,
            NO_LADDER,
        )
        nodes["sent"][routed] = [quantity for quantity, _ in self.loads.values()]
        return nodes

    def with_visits(self, at: int) -> str:
        units = self.between_visits.get(at)
        return f" It also counts {amount(units)} that stores hold to last between visits." if units else ""


def rush(situations: list[Situation], sku_plan: SkuPlan) -> None:
    """Transfers, then expedites. All the SKU's trees go together, since partners may join them."""
    places = [(situation, at) for situation in situations for at in range(len(situation.tree))]
    if not any(situation.positions[at].urgent for situation, at in places):
        return
    nodes = _nodes(situations)
    nodes["relief"] = [situation.positions[at].relief(situation.tree.expedite_time[at]) for situation, at in places]
    nodes["transfer_relief"] = [
        situation.positions[at].relief(situation.tree.transfer_time[at]) for situation, at in places
    ]
    expedited = np.zeros((len(nodes), max(situation.tree.tiers for situation in situations) - 1))
    order_up_to.rush(nodes, expedited)

    for index in nodes["dearest"].tolist():
        if quantity := nodes["transferred"][index]:
            (situation, at), partner = places[index], Situation.place(*places[nodes["partner"][index]])
            reason, takes = explain.for_transfer(situation, at, partner, quantity), situation.tree.transfer_time[at]
            sku_plan.ship("transfer", reason, quantity=quantity, takes=takes, to=situation.place(at), source=partner)
    for index in nodes["dearest"].tolist():
        (situation, at), above = places[index], places[index][1]
        for quantity in expedited[index, : situation.tree.depth[at]].tolist():
            above = situation.tree.source[above]
            if quantity:
                source, takes = situation.place(above), situation.tree.expedite_time[at]
                reason = explain.for_expedite(situation, at, source, quantity)
                sku_plan.ship("expedite", reason, quantity=quantity, takes=takes, to=situation.place(at), source=source)


def measure(situation: Situation, sku_plan: SkuPlan, centralised: bool) -> Needs:
    """What each location of one tree needs, and has room for."""
    tree, protection, nodes = situation.tree, situation.protection, _nodes([situation])
    for name, position in zip(tree.names, situation.positions, strict=True):
        if not position.counted:
            sku_plan.memory.first_planned.setdefault(name, situation.periods.today)
    gaps = gaps_of(protection, situation.positions, situation.levels, situation.periods)
    nodes["level"], nodes["later"], nodes["own_level"] = gaps.level, gaps.later, protection.own_levels
    nodes["echelon_shortage_cost"] = protection.shortage_cost
    nodes["held_back"] = centralised and centralising(tree, situation.policy)
    order_up_to.measure_positions(nodes)
    if situation.policy.loses_sales:
        measure_losses(
            nodes, arrivals(situation.positions, int(tree.lead_time.max()) + 1), 0, protection.before_arrival
        )
    if np.isfinite(tree.max_stock).any():
        nodes["room"] = _room(situation, nodes)
    nodes["room"][0] = min(nodes["room"][0], gaps.most[0] + gaps.later[0] - nodes["position"][0])
    top = nodes[0]
    position = top["position"] - top["later"] + top["lost"]
    return Needs(Buyer(situation, sku_plan, top["level"] - position, top["room"], position), nodes, gaps)


def replenish(needs: Needs, order: Order | None) -> None:
    """Allocations and the order, for one tree. `order` is what capacity makes of the latter."""
    nodes, gaps, situation, sku_plan = needs.step(), needs.gaps, needs.buyer.situation, needs.buyer.sku_plan
    tree, item = situation.tree, situation.tree.item
    for at in (np.flatnonzero(nodes["sent"][1:]) + 1).tolist():
        sent, source = nodes["sent"][at], situation.place(tree.source[at])
        if at in needs.loads:
            reason = needs.loads[at][1]
        else:
            reason = explain.for_allocation(situation, nodes, gaps, at) + needs.with_visits(at)
        sku_plan.ship(
            "allocation", reason, quantity=sent, takes=tree.lead_time[at], to=situation.place(at), source=source
        )
    if sent := order.quantity if order else nodes["sent"][0]:
        reason = explain.for_order(situation, nodes, gaps, needs.with_visits(0), needs.told)
        facts = {"supplier": item.sourcing.supplier_name, "premium_quantity": 0} | (order.facts if order else {})
        if order:
            reason = order.reason(reason)
        hold.place_order(situation, sku_plan, sent, reason, facts)
    added = {tree.names[at]: units for at, units in needs.between_visits.items()}
    sku_plan.between_visits = (sku_plan.between_visits or {}) | added
    hold.review_declined(situation, sku_plan, needs.buyer.need)
    sku_alerts.supply_gaps(situation, gaps, sku_plan)
    sku_alerts.unmet_need(situation, nodes, sku_plan)


def _nodes(situations: list[Situation]) -> Records:
    nodes = nodes_of([situation.tree for situation in situations], situations[0].policy)
    for name in ("stock", "on_order", "due_today", "urgent", "owed", "allocated"):
        nodes[name] = [getattr(position, name) for situation in situations for position in situation.positions]
    return nodes


def _room(situation: Situation, nodes: Records) -> Floats:
    tree, nodes = situation.tree, nodes.copy()
    sales = np.ascontiguousarray(situation.outlook.mean.T)
    arriving = np.zeros_like(sales)
    for at, position in enumerate(situation.positions):
        for supply in position.open_supply:
            # A fixed level counts all open supply, so the limit does too.
            period = supply.period if np.isnan(tree.fixed_level[at]) else min(supply.period, tree.lead_time[at])
            if supply.is_expedite_or_transfer and supply.decided and supply.due <= supply.decided.sent:
                nodes["stock"][at] += supply.quantity  # it took no time
            elif period < len(arriving):
                arriving[max(period, 0), at] += supply.quantity
    below = np.array([tree.echelon(period) for period in sales])
    order_up_to.measure_room(nodes, arriving, 0, sales, below, situation.policy.loses_sales)
    return np.asarray(nodes["room"])
