"""Today's orders from suppliers other than the regular one, for what that one cannot bring in time."""

from collections import defaultdict
from dataclasses import replace
from typing import Literal

import numpy as np

from restock_planner.alerts import second_source_alerts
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
from restock_planner.purchasing.capacity.used_today import CapacityUsed
from restock_planner.purchasing.order_line import OrderLine
from restock_planner.reasons.buying import SecondSourceFacts
from restock_planner.reasons.order import OrderFacts
from restock_planner.reasons.supplier_record import RecordFacts
from restock_planner.replenishment.requirement import Requirement
from restock_planner.replenishment.terms import BuyingNeed

Cause = Literal["closure", "capacity", "premium", "lead time"]
SOON_SOLD_DAYS = 60


def with_other_sources(
    requirements: list[Requirement], lines: list[list[OrderLine]], sku_plans: list[SkuPlan], shared: Shared
) -> list[list[OrderLine]]:
    """`lines` are by requirement, and hold the orders from regular suppliers, which have first call on a capacity."""
    if not any(each.needs.situation.tree.other_sources for each in requirements):
        return lines
    # A supplier's minimum and order cost are shared by the SKUs that need it. One that drops out leaves the rest more.
    sharing: dict[tuple[str | None, str], set[str]] | None = None
    while True:
        left = CapacityUsed(lines, sku_plans, shared)
        found = [_orders(each, own, left, sharing) for each, own in zip(requirements, lines, strict=True)]
        before, sharing = sharing, _sharing(found)
        if before is None:
            wanted = found
        if sharing == (before or {}):
            break
    for requirement, first, last in zip(requirements, wanted, found, strict=True):
        second_source_alerts.terms_too_dear(first, last)
        second_source_alerts.late_regular_supply(requirement.needs.situation, requirement.needs.sku_plan, last)
    return found


def _sharing(lines: list[list[OrderLine]]) -> dict[tuple[str | None, str], set[str]]:
    """By supplier with joint terms and location, the SKUs that use it as a second source."""
    sharing = defaultdict(set)
    for line in (line for own in lines for line in own if isinstance(line.facts.need, SecondSourceFacts)):
        if line.terms.supplier and line.terms.supplier.has_joint_terms:
            sharing[line.terms.supplier_name, line.situation.tree.names[0]].add(line.sku_plan.sku.name)
    return dict(sharing)


def _orders(
    requirement: Requirement,
    regular: list[OrderLine],
    left: CapacityUsed,
    sharing: dict[tuple[str | None, str], set[str]] | None,
) -> list[OrderLine]:
    """Each source in turn covers the time until one that is tried before it can deliver.

    With no `sharing`, the suppliers' own terms are left out.
    """
    if not (situation := requirement.needs.situation).tree.other_sources:
        return regular
    buying, buyer, tree = requirement.buying, requirement.buyer, situation.tree
    outlet, ordered, others = buying.outlet(), sum(line.facts.quantity for line in regular), list[OrderLine]()
    until = int(tree.lead_time[0]) + situation.calendar.first_order
    cause: Cause = "closure" if situation.calendar.closure else "lead time"
    if buyer.pools and ordered < buyer.ordinary - SLACK:
        until, cause = _count_on_capacity(outlet, buyer, ordered), "capacity"
    for source in tree.other_sources:
        window, terms = buying.window(source)._replace(until=until, is_closed=cause != "lead time"), source
        if sharing is not None and source.supplier and source.supplier.has_joint_terms:
            if tree.item.sku not in (skus := sharing.get((source.supplier_name, tree.names[0]), set())):
                continue
            terms = source.bearing(1 / len(skus))
        if situation.calendar_with(source).takes_orders:
            most = left.units_left(tree.item, source)
            quantity, why = _quantity(buying, outlet, terms, window, most), cause
            if regular and (moved := _dearer_at_premium(regular[0], terms, most - quantity)):
                regular, quantity = _without(regular[0], moved, source), terms.whole_lot(quantity + moved)
                why = cause if cause == "capacity" else "premium"
            if quantity:
                others.append(_line(requirement, source, quantity, why, outlet, window, terms.order_cost))
                left.take(tree.item, source, others[-1].facts.quantity)
                _add(outlet, window.arrives, quantity * source.record.share)
        if not pools_of(tree.item, situation.shared.capacities(), source.supplier_name):
            until = min(until, window.arrives)
    return regular + others


def _quantity(buying: BuyingNeed, outlet: Outlet, terms: Sourcing, window: Window, most: float) -> float:
    second, share = buying.second(terms), terms.record.share
    quantity = round(second_order(outlet, second, window, most * share) / share, 6)
    if second["is_weighed"] and outlet.place["rate"] > 0:
        return quantity
    # With no costs to weigh it by, a minimum may add only what soon sells.
    soon = outlet.place["rate"] * (window.until + buying.needs.situation.periods.in_days(SOON_SOLD_DAYS))
    return quantity * (terms.moq <= max(soon, 2 * buying.need))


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
    requirement: Requirement,
    source: Sourcing,
    quantity: float,
    cause: Cause,
    outlet: Outlet,
    window: Window,
    order_cost: float,
) -> OrderLine:
    situation, tree = requirement.needs.situation, requirement.needs.situation.tree
    price, usual = source.unit_cost_of(quantity), tree.sourcing.unit_cost_of(quantity)
    premium = price - usual if price and usual else None
    second, start = requirement.buying.second(source), situation.periods.start
    coming = (
        each for each in situation.positions[0].on_its_way if window.arrives < each.period < window.regular_arrives
    )
    late = min(coming, key=lambda each: each.period, default=None)
    end = late.period if late else window.regular_arrives
    why = SecondSourceFacts(
        cause=cause,
        regular=tree.sourcing.supplier_name or "",
        closure=situation.calendar.closure,
        regular_arrives=start(end),
        open_order=late.id if late else None,
        location=tree.names[0],
        supply=outlet.node["position"] - outlet.node["on_order"] + outlet.arriving[:end].sum(),
        demand=outlet.sales[: end + second["onward"]].sum(),
        supplier=source.supplier_name or "",
        arrives=start(window.arrives),
        premium=premium,
        order_cost=order_cost,
        extra=(premium or 0.0) * quantity + order_cost,
        is_weighed=bool(second["is_weighed"] and outlet.place["rate"] > 0),
    )
    record = RecordFacts(source, situation.periods, quantity) if source.record.departs_from_terms else None
    return OrderLine(situation, requirement.needs.sku_plan, source, OrderFacts(plain(quantity), why, record=record))
