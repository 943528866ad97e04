"""The facts behind an order or an allocation, read from the nodes that the policy `decided` on."""

from typing import Literal

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.context.situation import Situation
from restock_planner.model.delivery_days import days_in
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.capacity.buyer import CapacityOrder
from restock_planner.reasons.allocation import (
    AllocationFacts,
    AllocationLimit,
    CutToMaxStock,
    SharedByCost,
    SharedByRule,
)
from restock_planner.reasons.level import (
    FixedLevel,
    ForecastLevel,
    LevelFacts,
    LevelWithOrders,
    PassThroughLevel,
    TwoEchelonLevel,
)
from restock_planner.reasons.order import NextOrder, OrderFacts, Rounding
from restock_planner.reasons.position import InventoryPosition, LaterSupply, NeedFacts, UncountedStock
from restock_planner.reasons.supplier_record import RecordFacts
from restock_planner.replenishment.needs import Needs
from restock_planner.replenishment.requirement import Requirement


def order_facts(requirement: Requirement, decided: Records, within_capacity: CapacityOrder | None) -> OrderFacts:
    needs, situation = requirement.needs, requirement.needs.situation
    stage, ended = requirement.dependent and requirement.dependent.facts, situation.calendar.just_ended
    sourcing, quantity = situation.tree.sourcing, within_capacity.quantity if within_capacity else decided["sent"][0]
    terms = requirement.terms
    return OrderFacts(
        quantity=quantity,
        record=RecordFacts(sourcing, situation.periods, quantity) if sourcing.record.departs_from_terms else None,
        need=stage[0] if stage else _need(needs, decided, 0, terms.change if terms else 0.0),
        terms=terms,
        rounding=_rounding(needs, decided[0]),
        level=stage[1] if stage else _level(needs, 0),
        between_visits=requirement.deliveries.between_visits.get(0, 0.0),
        next_order=_next_order(situation),
        closure_ended=ended.end if ended else None,
        capacity=within_capacity.facts if within_capacity else None,
    )


def allocation_facts(requirement: Requirement, decided: Records, at: int) -> AllocationFacts:
    needs, node = requirement.needs, decided[at]
    return AllocationFacts(
        quantity=node["sent"],
        need=_need(needs, decided, at),
        level=None if node["centralised"] else _level(needs, at),
        kept=needs.kept[node["source"]] * (node["sent"] < node["wanted"]),
        limit=_allocation_limit(needs.situation, decided, at),
        pack_size=node["pack_size"],
        delivery_days=days_in(int(needs.situation.tree.delivery_days[at])),
        between_visits=requirement.deliveries.between_visits.get(at, 0.0),
    )


def inventory_position(needs: Needs, at: int, leaving_out: float = 0.0) -> InventoryPosition:
    (name, position), (in_stock, backorders) = needs.situation.place(at), needs.stock_and_backorders
    has_stores = needs.situation.tree.child_count[at]
    return InventoryPosition(
        location=name,
        scope="location" if not has_stores else "network" if at == 0 else "location and stores",
        total=needs.nodes["position"][at] - leaving_out,
        in_stock=in_stock[at],
        backorders=backorders[at],
        held=0.0 if at else position.withheld("held"),
        declined=0.0 if at else position.withheld("declined"),
        replaced=_replaced_stock(needs.situation, at) if needs.sku_plan.sku.predecessors else {},
        is_counted=position.counted is not None,
        reported_stock=in_stock[at] - backorders[at] - change
        if (change := _stock_change(needs.situation, at))
        else None,
    )


def _replaced_stock(situation: Situation, at: int) -> dict[str, float]:
    units: dict[str, float] = {}
    for lot in (lot for each in situation.tree.at_and_below(at) for lot in situation.positions[each].replaced_stock):
        units[lot.id] = units.get(lot.id, 0.0) + lot.quantity
    return units


def _stock_change(situation: Situation, at: int) -> float:
    """Believed stock less reported, at and below a location."""
    return (
        sum(situation.positions[each].correction for each in situation.tree.at_and_below(at))
        if situation.doubts
        else 0.0
    )


def _need(needs: Needs, decided: Records, at: int, for_terms: float = 0.0) -> NeedFacts:
    node, first = decided[at], needs.gaps.first.get(at)
    later = LaterSupply(node["later"], first.expected or first.due) if first else None
    position, surplus = inventory_position(needs, at, node["later"]), _surplus(needs, at)
    return NeedFacts(position, node["level"] - for_terms, node["lost"], later, surplus)


def _surplus(needs: Needs, at: int) -> UncountedStock | None:
    nodes, tree = needs.nodes, needs.situation.tree
    if not (quantity := nodes["surplus"][at]):
        return None
    below, demand = tree.at_and_below(at)[1:], needs.situation.forecast_arrays.covered[0, tree.depth[at]]
    beyond = (nodes["position"] - nodes["surplus"] - np.maximum(nodes["level"], tree.echelon(demand)))[below]
    holders = below[np.argsort(-beyond, kind="stable")[: np.count_nonzero(beyond > 0)]]
    return UncountedStock(quantity, [tree.names[each] for each in holders.tolist()])


def _level(needs: Needs, at: int) -> LevelFacts:
    situation, level = needs.situation, _usual_level(needs.situation, at)
    if not situation.orders:
        return level
    above, below, _ = situation.tree.paths
    units = situation.orders_within(below[above == at], situation.protection.order_periods[above == at])
    return LevelWithOrders(level, units, needs.nodes["level"][at] - needs.gaps.level[at]) if units else level


def _usual_level(situation: Situation, at: int) -> LevelFacts:
    tree, protection, method = situation.tree, situation.protection, situation.policy.levels
    if not np.isnan(tree.fixed_level[at]):
        return FixedLevel(tree.min_stock[at] > tree.fixed_level[at])
    firm, interval = protection.outlook.firm, situation.periods.span(protection.periods[at])
    demand = protection.uncertain.mean[at] + (0.0 if firm is None else protection.of_orders(firm)[at])
    if method == "two-echelon":
        return TwoEchelonLevel(demand, interval, tree.item.service_level)
    if at and not situation.policy.tunes_levels and method != "newsvendor":
        return PassThroughLevel(method)
    may_close = at == 0 and tree.priced and len(protection.closure_chances) > 1
    return ForecastLevel(
        situation.levels[at],
        demand,
        interval,
        allows_for_closures=may_close and method not in ("service-level", "federgruen-zipkin"),
        has_stocking_rules=tree.echelon(tree.min_stock + ~np.isnan(tree.fixed_level))[at] > 0,
        cut_for_leftovers=situation.cut_for_leftovers[at],
        added=situation.added_within(at),
    )


def _rounding(needs: Needs, buyer: Records) -> Rounding | None:
    tree, quantity, need = needs.situation.tree, buyer["sent"], buyer["wanted"]
    cause: Literal["pack_size", "moq", "max_stock", "supply gap"]
    if need <= 0:  # all of the order is placed early
        return None
    if quantity < need - SLACK:
        bridges_gap = (
            buyer["position"] - buyer["later"] - buyer["surplus"] + buyer["room"] >= needs.gaps.most[0] - SLACK
        )
        cause = "supply gap" if bridges_gap else "max_stock"
    elif need < tree.sourcing.moq:
        cause = "moq"
    elif quantity > need + SLACK:
        cause = "pack_size"
    else:
        return None
    return Rounding(need, quantity, cause, tree.sourcing.pack_size, tree.sourcing.moq, tree.max_stock[0])


def _next_order(situation: Situation) -> NextOrder | None:
    tree, calendar = situation.tree, situation.calendar
    if calendar.review_period <= 1 or not np.isnan(tree.fixed_level[0]):
        return None
    return NextOrder(
        tree.sourcing.supplier_name or "",
        situation.periods.start(calendar.review_period - calendar.next_delay),
        calendar.next_closure,
        calendar.missed_holiday,
        situation.periods.start(tree.lead_time[0] + calendar.review_period)
        if calendar.delay or calendar.next_delay
        else None,
    )


def _allocation_limit(situation: Situation, decided: Records, at: int) -> AllocationLimit | None:
    tree, node = situation.tree, decided[at]
    if node["sent"] >= node["wanted"]:
        return CutToMaxStock(tree.max_stock[at]) if node["sent"] + node["pack_size"] > node["room"] else None
    source, stores = tree.source[at], decided[tree.source == tree.source[at]]
    if situation.policy.rationing == "myopic":
        return SharedByCost(tree.names[source], stores["sent"].sum(), stores["wanted"].sum())
    return _shared_by_rule(situation, tree.names[source], decided[source], stores)


def _shared_by_rule(situation: Situation, name: str, source: Records, stores: Records) -> SharedByRule:
    earlier, sent = stores["allocated"].sum(), stores["sent"].sum()
    backorders = np.ceil(max(source["counted_backorders"], -source["stock"] - sent) - SLACK)
    return SharedByRule(
        source=name,
        rule=situation.policy.rationing,
        external_share=situation.policy.external_share,
        available=np.floor(source["stock"] + source["counted_backorders"] + sent + earlier + SLACK),
        stores=len(stores),
        wanted=stores["wanted"].sum() + earlier,
        own_need=backorders + max(np.ceil(source["own_level"] - source["due_today"] - SLACK), 0.0),
        has_customers=source["own_level"] > source["min_stock"] or backorders > 0,
        sent=sent + earlier,
        sent_earlier=earlier,
    )
