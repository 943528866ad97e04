"""Running the compiled step on today's positions, and writing what it moves into the book."""

from dataclasses import dataclass, field, replace

import numpy as np

from planner import alerts, approvals, reasons, step
from planner.allocation.ladder import NO_LADDER
from planner.capacity.buyer import Buyer, Order
from planner.decisions import Book
from planner.inputs import Floats, Records
from planner.ledger import arrivals
from planner.modes import centralising
from planner.nodes import CLAIM, nodes_of
from planner.ordering.gap import Gaps, gaps_of
from planner.ordering.lost_sales import measure_losses
from planner.situation import Situation
from planner.words import amount


@dataclass
class Needs:
    buyer: Buyer
    nodes: Records
    gaps: Gaps
    loads: dict[int, tuple[float, str]] = field(default_factory=dict)  # what routes bring a location, and why
    between_visits: dict[int, float] = field(default_factory=dict)  # what they add to a warehouse's level
    told: tuple[str, str] | None = None  # for a component's order: how it stands, and why its level is what it is

    def hold_more(self, source: int, units: float) -> None:
        """Stores that are not visited every period hold more, which every level above them must count."""
        tree = self.buyer.now.tree
        while units and source >= 0 and np.isnan(tree.fixed_level[source]):
            self.between_visits[source] = self.between_visits.get(source, 0.0) + units
            self.nodes["level"][source] += units
            if source == 0:
                self.buyer = replace(self.buyer, need=self.buyer.need + units)
            source = int(tree.source[source])

    def step(self) -> Records:
        """The nodes after allocating and ordering."""
        now, nodes = self.buyer.now, self.nodes.copy()
        item, claims, routed = now.tree.item, np.zeros(len(nodes), CLAIM), list(self.loads)
        nodes["room"][routed] = 0.0
        step.replenish(nodes, now.calendar.takes_orders, item.pack_size, item.moq, claims, now.cover.chances, NO_LADDER)
        nodes["sent"][routed] = [quantity for quantity, _ in self.loads.values()]
        return nodes

    def with_visits(self, at: int) -> str:
        units = self.between_visits.get(at)
        return f" It also counts {amount(units)} that stores hold to last between visits." if units else ""


def rush(situations: list[Situation], book: Book) -> None:
    """Transfers, then expedites. All the SKU's trees go together, since partners may join them."""
    places = [(now, at) for now in situations for at in range(len(now.tree))]
    if not any(now.positions[at].urgent for now, at in places):
        return
    nodes = _nodes(situations)
    nodes["relief"] = [now.positions[at].relief(now.tree.expedite_time[at]) for now, at in places]
    nodes["transfer_relief"] = [now.positions[at].relief(now.tree.transfer_time[at]) for now, at in places]
    expedited = np.zeros((len(nodes), max(now.tree.tiers for now in situations) - 1))
    step.rush(nodes, expedited)

    for index in nodes["dearest"].tolist():
        if quantity := nodes["transferred"][index]:
            (now, at), partner = places[index], Situation.place(*places[nodes["partner"][index]])
            reason, takes = reasons.for_transfer(now, at, partner, quantity), now.tree.transfer_time[at]
            book.ship("transfer", reason, quantity=quantity, takes=takes, to=now.place(at), source=partner)
    for index in nodes["dearest"].tolist():
        (now, at), above = places[index], places[index][1]
        for quantity in expedited[index, : now.tree.depth[at]].tolist():
            above = now.tree.source[above]
            if quantity:
                source, takes = now.place(above), now.tree.expedite_time[at]
                reason = reasons.for_expedite(now, at, source, quantity)
                book.ship("expedite", reason, quantity=quantity, takes=takes, to=now.place(at), source=source)


def measure(now: Situation, book: Book, centralised: bool) -> Needs:
    """What each location of one tree needs, and has room for."""
    tree, cover, nodes = now.tree, now.cover, _nodes([now])
    for name, position in zip(tree.names, now.positions, strict=True):
        if not position.counted:
            book.memory.first_planned.setdefault(name, now.periods.today)
    gaps = gaps_of(cover, now.positions, now.levels, now.periods)
    nodes["level"], nodes["later"], nodes["own_level"] = gaps.level, gaps.later, cover.own_levels
    nodes["echelon_shortage_cost"] = cover.shortage_cost
    nodes["held_back"] = centralised and centralising(tree, now.policy)
    step.measure_positions(nodes)
    if now.policy.loses_sales:
        measure_losses(nodes, arrivals(now.positions, int(tree.lead_time.max()) + 1), 0, cover.before_arrival)
    if np.isfinite(tree.max_stock).any():
        nodes["room"] = _room(now, nodes)
    nodes["room"][0] = min(nodes["room"][0], gaps.most[0] + gaps.later[0] - nodes["position"][0])
    top = nodes[0]
    position = top["position"] - top["later"] + top["lost"]
    return Needs(Buyer(now, book, top["level"] - position, top["room"], position), nodes, gaps)


def replenish(needs: Needs, order: Order | None) -> None:
    """Allocations and the order, for one tree. `order` is what capacity makes of the latter."""
    nodes, gaps, now, book = needs.step(), needs.gaps, needs.buyer.now, needs.buyer.book
    tree, item = now.tree, now.tree.item
    for at in (np.flatnonzero(nodes["sent"][1:]) + 1).tolist():
        sent, source = nodes["sent"][at], now.place(tree.source[at])
        if at in needs.loads:
            reason = needs.loads[at][1]
        else:
            reason = reasons.for_allocation(now, nodes, gaps, at) + needs.with_visits(at)
        book.ship("allocation", reason, quantity=sent, takes=tree.lead_time[at], to=now.place(at), source=source)
    if sent := order.quantity if order else nodes["sent"][0]:
        reason = reasons.for_order(now, nodes, gaps, needs.with_visits(0), needs.told)
        facts = {"supplier": item.supplier, "premium_quantity": 0} | (order.facts if order else {})
        if order:
            reason = order.reason(reason)
        approvals.place_order(now, book, sent, reason, facts)
    added = {tree.names[at]: units for at, units in needs.between_visits.items()}
    book.between_visits = (book.between_visits or {}) | added
    approvals.review_declined(now, book, needs.buyer.need)
    alerts.supply_gaps(now, gaps, book)
    alerts.unmet_need(now, nodes, book)


def _nodes(situations: list[Situation]) -> Records:
    nodes = nodes_of([now.tree for now in situations], situations[0].policy)
    for name in ("stock", "on_order", "due_today", "urgent", "owed", "allocated"):
        nodes[name] = [getattr(position, name) for now in situations for position in now.positions]
    return nodes


def _room(now: Situation, nodes: Records) -> Floats:
    tree, nodes = now.tree, nodes.copy()
    sales = np.ascontiguousarray(now.outlook.mean.T)
    arriving = np.zeros_like(sales)
    for at, position in enumerate(now.positions):
        for supply in position.open_supply:
            # A fixed level counts all open supply, so the limit does too.
            period = supply.period if np.isnan(tree.fixed_level[at]) else min(supply.period, tree.lead_time[at])
            if supply.is_rush and supply.decided and supply.due <= supply.decided.sent:
                nodes["stock"][at] += supply.quantity  # it took no time
            elif period < len(arriving):
                arriving[max(period, 0), at] += supply.quantity
    below = np.array([tree.echelon(period) for period in sales])
    step.measure_room(nodes, arriving, 0, sales, below, now.policy.loses_sales)
    return np.asarray(nodes["room"])
