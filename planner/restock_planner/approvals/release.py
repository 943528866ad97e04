"""Publishing the held orders that a planner has released, and noting those rejected."""

from dataclasses import replace
from typing import Any

from restock_planner.approvals.guard import remember_answer
from restock_planner.approvals.hold import remember_order
from restock_planner.common.formatting import plain
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.ledger import positions_of
from restock_planner.inventory.position import DUST
from restock_planner.model.capacity import CapacityTerms, sizes_in, terms_of
from restock_planner.model.closed_locations import closed_locations
from restock_planner.model.master_data import PoolKey
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.proposals import Proposal
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_calendar import calendar_of
from restock_planner.policy.lot_sizing import round_order
from restock_planner.purchasing.capacity.orders import used_by
from restock_planner.reasons.order import LostBreakFacts, OddLotFacts, RejectionFacts, ReleaseFacts

REST_UNDECIDED = "other lines of its purchase order are still to be released or rejected"


def goes_whole(proposal: Proposal, shared: Shared) -> bool:
    """Whether its supplier has terms for a whole purchase order, so that it is ordered with the other lines."""
    return (supplier := shared.suppliers.get(proposal.supplier)) is not None and supplier.has_joint_terms


def carry_out_approvals(sku_plans: list[SkuPlan], shared: Shared) -> None:
    """Before new orders are decided. `sku_plans` are all that share a capacity or a purchase order."""
    due = [
        (sku_plan, each)
        for sku_plan in sku_plans
        for each in sku_plan.sku.proposals
        if each.decided and not each.is_published and each.id not in sku_plan.proposals  # nor withdrawn
    ]
    if not due:
        return
    capacities, used = shared.capacities(), used_by(sku_plans, shared.capacities())
    undecided = {
        each.purchase_order
        for sku_plan in sku_plans
        for each in sku_plan.sku.proposals
        if not each.decided and not each.doubts and each.purchase_order and goes_whole(each, shared)
    }
    for sku_plan, each in sorted(due, key=lambda pair: pair[1].date):
        if each.released:
            sizes = sizes_in(sku_plan.sku.item, capacities, each.supplier)
            left = [_left(pool, sum(used[pool].values()), shared).scaled(1.0, size) for pool, size in sizes.items()]
            if why := _obstacle(each, sku_plan, shared, left) or REST_UNDECIDED * (each.purchase_order in undecided):
                if why != each.waits:
                    sku_plan.proposals[each.id] = replace(each, waits=why)
                continue
            more = _release(each, sku_plan, shared, left)
            for pool, size in sizes.items():
                used[pool][each.sku] = used[pool].get(each.sku, 0.0) + more * size
        else:
            _reject(each, sku_plan, shared)
        remember_answer(each, sku_plan)
        is_kept = each.declined and not each.doubts
        sku_plan.proposals[each.id] = replace(each, is_published=True, waits="") if is_kept else None


def _left(pool: PoolKey, used: float, shared: Shared) -> CapacityTerms:
    """Below 0 where capacity was cut after it was reserved."""
    terms = terms_of(pool, shared.capacities(), Periods.of(shared), 1)
    return CapacityTerms(terms.base - used, terms.limit - used, terms.premium)


def _obstacle(proposal: Proposal, sku_plan: SkuPlan, shared: Shared, left: list[CapacityTerms]) -> str:
    """Why a released order cannot leave today. Units that a planner adds to a proposal need no capacity."""
    item, supplier = sku_plan.sku.item, shared.suppliers.get(proposal.supplier)
    if item is None or not item.active:
        return "the item is not active"
    if not item.sourcing.purchasable:
        return "the item is not purchasable"
    if proposal.location in closed_locations(sku_plan.sku, shared):
        return f"{proposal.location} is not active"
    if supplier is None or not sku_plan.terms_with(proposal.supplier, proposal.location):
        return f"{proposal.supplier} is no longer its supplier"
    if not (calendar := calendar_of(supplier, shared.disruptions, sku_plan.periods)).takes_orders:
        return f"{proposal.supplier} {'is closed' if calendar.closure else 'takes no order today'}"
    needed = min(proposal.released, proposal.quantity) - proposal.reserved_on(shared.date)
    return "it does not fit today's capacity" if any(needed > each.limit[0] + DUST for each in left) else ""


def _release(proposal: Proposal, sku_plan: SkuPlan, shared: Shared, left: list[CapacityTerms]) -> float:
    """Return the units that it takes of today's capacity, beyond those that it had reserved."""
    quantity, location = proposal.released, proposal.location
    terms = sku_plan.terms_with(proposal.supplier, location)
    more = max(quantity - proposal.reserved_on(shared.date), 0.0)
    # The units at a premium, or ahead of need, are the last of an order, so a cut falls on them first.
    data: dict[str, Any] = {
        name: value if name == "peak" else plain(max(value - proposal.declined, 0))
        for name, value in proposal.facts.items()
    }
    over = max((min(more - each.base[0], more) for each in left if each.premium[0]), default=0.0)
    data["premium_quantity"] = plain(data["premium_quantity"] * (proposal.date == shared.date) + max(over, 0.0))
    sku_plan.ship(
        "order",
        ReleaseFacts(proposal),
        quantity=quantity,
        takes=terms.lead_time if terms else 0,
        terms=terms,
        to=(location, positions_of(sku_plan.sku, {location: 1.0}, shared)[location]),
        own_id=proposal.order_id,
        supplier=proposal.supplier,
        proposal=proposal.id,
        approval=proposal.verdict | {"proposed": sku_plan.unit.stock_units(proposal.quantity)},
        **data,
    )
    if terms and quantity != proposal.quantity:
        _warn_of_change(proposal, terms, sku_plan, shared)
    for supply in (supply for situation in sku_plan.situations for supply in situation.positions[0].open_supply):
        if (supply.id, supply.withheld) == (proposal.id, "held"):
            supply.withheld = ""
    if not proposal.doubts:  # it is no usual order
        remember_order(sku_plan, location, quantity)
    sku_plan.released += more
    return more


def _warn_of_change(proposal: Proposal, terms: Sourcing, sku_plan: SkuPlan, shared: Shared) -> None:
    data = {"location": proposal.location, "supplier": proposal.supplier, "proposal": proposal.id}
    lot = round_order(proposal.released, terms.pack_size, terms.moq, float("inf"))
    if lot > proposal.released + DUST and (terms.purchase_size or goes_whole(proposal, shared)):
        sku_plan.publish("alert", OddLotFacts(proposal, lot), kind="terms_not_met", severity="warning", **data)
    passed = [each for each in terms.breaks if proposal.released < each.min_quantity <= proposal.quantity]
    if passed and (unit_cost := terms.unit_cost_of(proposal.released) or 0.0) > passed[-1].unit_cost:
        facts = LostBreakFacts(proposal, unit_cost, terms.whole_lot(passed[-1].min_quantity), passed[-1].unit_cost)
        sku_plan.publish("alert", facts, kind="terms_not_met", severity="warning", **data)


def _reject(proposal: Proposal, sku_plan: SkuPlan, shared: Shared) -> None:
    again = shared.approval.pause_ends(proposal.decided or shared.date, sku_plan.periods.days)
    data = {"location": proposal.location, "proposal": proposal.id, "approval": proposal.verdict}
    sku_plan.publish("alert", RejectionFacts(proposal, again), kind="order_rejected", severity="info", **data)
