"""Today's orders from suppliers other than the regular one, for what that one cannot bring in time."""

from dataclasses import replace
from typing import Literal

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import plain
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import ordered_today, pools_of, size_in, terms_of
from restock_planner.model.master_data import PoolKey
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_calendar import order_periods
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.policy.second_source import LIMITED_FOR, Outlet, Window, second_order
from restock_planner.purchasing.capacity.buyer import Buyer
from restock_planner.purchasing.capacity.orders import used_by
from restock_planner.purchasing.order_line import OrderLine
from restock_planner.reasons.buying import SecondSourceFacts
from restock_planner.reasons.order import OrderFacts
from restock_planner.reasons.supplier_record import RecordFacts
from restock_planner.replenishment.requirement import Requirement

Cause = Literal["closure", "capacity", "premium", "lead time"]


class _CapacityLeft:
    """What is left today of each capacity, without a premium."""

    def __init__(self, lines: list[OrderLine], sku_plans: list[SkuPlan], shared: Shared) -> None:
        self._capacities = shared.capacities()
        self._used = {pool: sum(own.values()) for pool, own in used_by(sku_plans, self._capacities).items()}
        for line in lines:
            self.take(line)

    def take(self, line: OrderLine) -> None:
        item = line.situation.tree.item
        for pool in pools_of(item, self._capacities, line.terms.supplier_name):
            self._used[pool] = self._used.get(pool, 0.0) + line.facts.quantity * size_in(pool, item)

    def units(self, buyer: Buyer, source: Sourcing) -> float:
        item, periods = buyer.situation.tree.item, buyer.situation.periods
        left = (
            (terms_of(pool, self._capacities, periods, 1).base[0] - self._used.get(pool, 0.0)) / size_in(pool, item)
            for pool in pools_of(item, self._capacities, source.supplier_name)
        )
        return float(max(min(left, default=np.inf), 0.0))


def with_other_sources(
    requirements: list[Requirement], lines: list[list[OrderLine]], sku_plans: list[SkuPlan], shared: Shared
) -> list[list[OrderLine]]:
    """`lines` are by requirement, and hold the orders from regular suppliers, which have first call on a capacity."""
    if not any(each.needs.situation.tree.other_sources for each in requirements):
        return lines
    left = _CapacityLeft([line for own in lines for line in own], sku_plans, shared)
    return [
        _orders(each, own, left) if each.needs.situation.tree.other_sources else own
        for each, own in zip(requirements, lines, strict=True)
    ]


def _orders(requirement: Requirement, regular: list[OrderLine], left: _CapacityLeft) -> list[OrderLine]:
    """Each source in turn covers the time until one that is tried before it can deliver."""
    buying, buyer, situation = requirement.buying, requirement.buyer, requirement.needs.situation
    outlet, ordered, others = buying.outlet(), sum(line.facts.quantity for line in regular), list[OrderLine]()
    until = int(situation.tree.lead_time[0]) + situation.calendar.first_order
    cause: Cause = "closure" if situation.calendar.closure else "lead time"
    if buyer.pools and ordered < buyer.ordinary - SLACK:
        until, cause = _count_on_capacity(outlet, buyer, ordered), "capacity"
    for source in situation.tree.other_sources:
        window, share = buying.window(source), source.record.share
        window = window._replace(until=until, is_closed=cause != "lead time")
        if situation.calendar_with(source).takes_orders:
            most = left.units(buyer, source)
            # In a closure or at a limit, other SKUs are likely to share the supplier's minimum and order cost.
            second = buying.second(source.alone() if cause == "lead time" and situation.tree.priced else source)
            quantity, why = round(second_order(outlet, second, window, most * share) / share, 6), cause
            if regular and (moved := _dearer_at_premium(regular[0], source, most - quantity)):
                regular, quantity = _without(regular[0], moved, source), source.whole_lot(quantity + moved)
                why = cause if cause == "capacity" else "premium"
            if quantity:
                others.append(_line(requirement, source, quantity, why, outlet, window))
                left.take(others[-1])
                _add(outlet, window.arrives, quantity * share)
        if not pools_of(situation.tree.item, situation.shared.capacities(), source.supplier_name):
            until = min(until, window.arrives)
    return regular + others


def _add(outlet: Outlet, period: int, units: float) -> None:
    outlet.arriving[min(period, len(outlet.arriving) - 1)] += units
    for name, sign in (("position", 1), ("on_order", 1), ("room", -1)):
        outlet.node[name] += sign * units


def _count_on_capacity(outlet: Outlet, buyer: Buyer, ordered: float) -> int:
    """Add all that the regular supplier can bring to the outlet's supply. Return when it stops being limited."""
    situation, sourcing = buyer.situation, buyer.situation.tree.sourcing
    limits = np.min([_limits(pool, buyer, ordered) for pool in buyer.pools], axis=0)
    is_open = order_periods(sourcing.supplier, situation.shared.disruptions, situation.periods, LIMITED_FOR)
    limits = np.where(is_open, limits, 0.0) * sourcing.record.share
    limited_for = int(np.append(np.isinf(limits[1:]), True).argmax()) + 1
    first = int(situation.tree.lead_time[0]) + situation.calendar.delay
    _add(outlet, first, ordered * sourcing.record.share)
    outlet.arriving[first + 1 : first + limited_for, 0] += limits[1:limited_for]
    return first + limited_for


def _limits(pool: PoolKey, buyer: Buyer, ordered: float) -> Floats:
    """By order period. Of a shared capacity, the SKU goes on getting today's share."""
    situation = buyer.situation
    limits = terms_of(pool, situation.shared.capacities(), situation.periods, LIMITED_FOR).limit
    limits = limits / size_in(pool, situation.tree.item)
    if pool[1] or not 0 < limits[0] < np.inf:
        return limits
    today = ordered + ordered_today(
        buyer.sku_plan.sku, situation.periods, supplier=situation.tree.sourcing.supplier_name
    )
    return np.asarray(limits * max(today / limits[0], 1e-12))


def _dearer_at_premium(line: OrderLine, source: Sourcing, most: float) -> float:
    """The units of a regular order that pay a premium for capacity, if `source` brings them as soon for less."""
    capacity, terms, premium = line.facts.capacity, line.terms, line.situation.tree.premium_of(source)
    if not (capacity and capacity.premium_units) or premium is None or source.lead_time > terms.lead_time:
        return 0.0
    within = line.facts.quantity - capacity.premium_units
    moved = line.facts.quantity - round_order(within, terms.pack_size, terms.moq, within)
    lot = source.whole_lot(moved)
    is_cheaper = premium * lot + source.order_cost < capacity.unit_premium * capacity.premium_units
    return moved if is_cheaper and lot <= min(most, 2 * moved) else 0.0


def _without(line: OrderLine, moved: float, source: Sourcing) -> list[OrderLine]:
    facts, quantity = line.facts, line.facts.quantity - moved
    capacity = facts.capacity and replace(
        facts.capacity, premium_units=0.0, moved=moved, moved_to=source.supplier_name or ""
    )
    data = line.data | {"premium_quantity": 0}
    return [replace(line, facts=replace(facts, quantity=quantity, capacity=capacity), data=data)] * (quantity > SLACK)


def _line(
    requirement: Requirement, source: Sourcing, quantity: float, cause: Cause, outlet: Outlet, window: Window
) -> OrderLine:
    situation, tree = requirement.needs.situation, requirement.needs.situation.tree
    price, usual = source.unit_cost_of(quantity), tree.sourcing.unit_cost_of(quantity)
    premium = None if price is None or usual is None else price - usual
    second = requirement.buying.second(source)
    why = SecondSourceFacts(
        cause=cause,
        regular=tree.sourcing.supplier_name or "",
        closure=situation.calendar.closure,
        regular_arrives=situation.periods.start(window.regular_arrives),
        location=tree.names[0],
        supply=outlet.node["position"] - outlet.node["on_order"] + outlet.arriving[: window.regular_arrives].sum(),
        demand=outlet.sales[: window.regular_arrives + second["onward"]].sum(),
        supplier=source.supplier_name or "",
        arrives=situation.periods.start(window.arrives),
        premium=premium,
        extra=(premium or 0.0) * quantity,
        is_weighed=bool(second["is_weighed"] and outlet.place["rate"] > 0),
    )
    record = RecordFacts(source, situation.periods, quantity) if source.record.departs_from_terms else None
    return OrderLine(situation, requirement.needs.sku_plan, source, OrderFacts(plain(quantity), why, record=record))
