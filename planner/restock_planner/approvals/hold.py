"""Holding orders for a planner, and carrying out the verdicts."""

from dataclasses import replace
from statistics import median
from typing import Any

from restock_planner.common.formatting import about, amount, plain
from restock_planner.context.decisions import SkuPlan
from restock_planner.context.situation import Situation
from restock_planner.inventory.held_supply import stays_declined
from restock_planner.inventory.position import DUST, Position
from restock_planner.model.proposals import Proposal
from restock_planner.policy.lot_sizing import round_order
from restock_planner.projection.stockout_risk import demand_below, supply_below

ORDERS_REMEMBERED, FEWEST_FOR_USUAL = 9, 3
PATIENCE_DAYS = 3


def place_order(situation: Situation, sku_plan: SkuPlan, quantity: float, reason: str, facts: dict[str, Any]) -> None:
    """Publish the order, or propose it where a rule holds it back."""
    (location, position), lead_time, quantity = situation.place(0), int(situation.tree.lead_time[0]), plain(quantity)
    reason += _counted_too(position)
    if not (why := _why_held(situation, sku_plan, quantity)):
        sku_plan.ship("order", reason, quantity=quantity, takes=lead_time, to=(location, position), **facts)
        remember_order(sku_plan, location, quantity)
        return
    due, held = situation.periods.start(lead_time), f"It waits for approval: {why}."
    own_id = sku_plan.write("proposal", f"{reason} {held}", location=location, **facts, quantity=quantity, due=str(due))
    terms = {name: value for name, value in facts.items() if name != "supplier"}
    sku_plan.proposals[own_id] = Proposal(
        own_id, sku_plan.sku.name, situation.periods.today, location, facts["supplier"], quantity, reason, held, terms
    )
    position.withhold(own_id, quantity, due, lead_time, "held")


def _why_held(situation: Situation, sku_plan: SkuPlan, quantity: float) -> str:
    rules, today, location = situation.shared.approval, situation.periods.today, situation.tree.names[0]
    if not rules.has_rule(today):
        return ""
    for each in sku_plan.sku.proposals:
        if each.location == location and each.declined and not stays_declined(each, situation.shared):
            return f"{each.verdict['by']} declined {amount(each.declined)} on {each.decided}, and the need remains"
    if rules.quantity is not None and quantity > rules.quantity:
        return f"it is above {amount(rules.quantity)}"
    if (
        rules.times_usual
        and (usual := _usual_order(situation, sku_plan))
        and quantity > rules.times_usual * usual + DUST
    ):
        return f"it is {about(quantity / usual)} times the usual order of {about(usual)}"
    if rules.is_trial(today):
        return f"all orders do until {rules.until}"
    return "all orders do" if rules.all else ""


def _usual_order(situation: Situation, sku_plan: SkuPlan) -> float:
    """The median of the last orders. Sales stand in until there are enough, and the forecast only without sales."""
    tree, location = situation.tree, situation.tree.names[0]
    unarchived = (each for each in sku_plan.sku.shipments if (each.kind, each.location) == ("order", location))
    by_day = {each.sent.toordinal(): each.quantity for each in unarchived} | dict(
        sku_plan.memory.orders.get(location, ())
    )
    past = [by_day[day] for day in sorted(by_day)[-ORDERS_REMEMBERED:]]
    if len(past) < FEWEST_FOR_USUAL:
        past += [row.quantity for row in sku_plan.sku.supply if row.location == location and not row.decision]
    past = [quantity for quantity in past if quantity > 0]
    if len(past) >= FEWEST_FOR_USUAL:
        return float(median(past))
    sales = sum(map(situation.forecaster.usual_sales, tree.names)) if len(sku_plan.sku.sales) else 0.0
    need = (sales or situation.protection.steady[0].sum()) * situation.calendar.order_gap
    return float(max([round_order(need, tree.sourcing.pack_size, tree.sourcing.moq, float("inf")), *past]))


def remember_order(sku_plan: SkuPlan, location: str, quantity: float) -> None:
    by_day, today = dict(sku_plan.memory.orders.get(location, ())), sku_plan.periods.first_day
    by_day[today] = by_day.get(today, 0) + quantity
    sku_plan.memory.orders = sku_plan.memory.orders | {location: [*by_day.items()][-ORDERS_REMEMBERED:]}


def _counted_too(position: Position) -> str:
    held, declined = position.withheld("held"), position.withheld("declined")
    parts = [f"{amount(held)} that are held back"] * bool(held) + [f"{amount(declined)} declined"] * bool(declined)
    return f" What it holds also counts {' and '.join(parts)}." if parts else ""


def review_declined(situation: Situation, sku_plan: SkuPlan, need: float) -> None:
    """Declined units stand in for stock. They go as the need is met in another way, or their sales are lost."""
    own = (
        sku_plan.proposals.get(each.id, each)
        for each in sku_plan.sku.proposals
        if each.location == situation.tree.names[0]
    )
    if not (judged := [each for each in own if each and each.declined and each.decided]):
        return
    item, today, surplus = situation.tree.item, situation.periods.today, max(-need, 0.0)
    unserved = (
        max(demand_below(situation, 0, 1)[0][0] - supply_below(situation, 0, 1)[0], 0.0) * situation.policy.loses_sales
    )
    for each in judged:
        left = declined = each.declined_on(today)
        if situation.calendar.takes_orders and each.is_published and each.decided != today:
            unmet = round_order(declined - surplus, item.sourcing.pack_size, item.sourcing.moq, float("inf"))
            left = min(declined, unmet + each.facts.get("pulled_forward", 0)) * stays_declined(each, situation.shared)
            surplus = max(surplus - (declined - left), 0.0)
        would_be_in = situation.periods.index((each.decided or today).toordinal()) + situation.tree.lead_time[0] <= 0
        unserved -= (missed := min(unserved, left) * would_be_in)
        changed = replace(each, declined=plain(left), missed=plain(missed), missed_on=today if missed else None)
        if changed != each:
            sku_plan.proposals[each.id] = changed if left or not each.is_published else None


def warn_of_waiting(sku_plan: SkuPlan) -> None:
    periods = sku_plan.periods
    known = (sku_plan.proposals.get(each.id, each) for each in sku_plan.sku.proposals)
    waiting = [each for each in known if each and each.is_open]
    if waiting and -periods.index(min(each.date for each in waiting).toordinal()) >= periods.in_days(PATIENCE_DAYS):
        reason = (
            f"Orders for {amount(sum(each.pending for each in waiting))} are held back, the first since "
            f"{min(each.date for each in waiting)}, and nothing is ordered in their place. See approvals."
        )
        sku_plan.warn("", "awaiting_approval", "warning", reason)
