"""Holding orders for a planner's approval, and keeping track of the units that a planner has declined."""

from dataclasses import replace
from statistics import median
from typing import Any

from restock_planner.common.formatting import plain
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.held_supply import stays_declined
from restock_planner.inventory.position import DUST
from restock_planner.model.proposals import Proposal
from restock_planner.policy.lot_sizing import round_order
from restock_planner.projection.stockout_risk import demand_below, supply_below
from restock_planner.purchasing.order_line import OrderLine
from restock_planner.reasons.order import HoldFacts, ProposalFacts

ORDERS_REMEMBERED, FEWEST_FOR_USUAL = 9, 3


def holds_for(lines: list[OrderLine]) -> list[HoldFacts | None]:
    """Why each line of one purchase order is held. Where its supplier has terms for the whole, all are or none."""
    total = sum(line.terms.value_of(line.facts.quantity) or 0.0 for line in lines)
    holds = [_rule_that_holds(line, total) for line in lines]
    held = [line.sku_plan.sku.name for line, hold in zip(lines, holds, strict=True) if hold]
    if held and (supplier := lines[0].terms.supplier) and supplier.has_joint_terms:
        with_the_rest = HoldFacts("purchase order", 0.0, skus=held)
        return [hold or with_the_rest for hold in holds]
    return holds


def place_or_hold(line: OrderLine, hold: HoldFacts | None) -> None:
    """Publish the order, or a proposal if it is held."""
    situation, sku_plan, facts, terms = line.situation, line.sku_plan, line.facts, line.terms
    (location, position), quantity = situation.place(0), plain(facts.quantity)
    lead_time, today = terms.lead_time, situation.periods.today
    data: dict[str, Any] = {"supplier": terms.supplier_name, "premium_quantity": 0} | line.data
    if not hold:
        sku_plan.ship("order", facts, quantity=quantity, takes=lead_time, to=(location, position), terms=terms, **data)
        remember_order(sku_plan, location, quantity)
        return
    dates, held = sku_plan.order_dates(terms), ProposalFacts(facts, hold)
    due, written = dates["due"], {name: str(day) for name, day in dates.items()}
    own_id = sku_plan.publish("proposal", held, location=location, **data, quantity=quantity, **written)
    details = {name: value for name, value in data.items() if name != "supplier"}
    reason, why_held = facts.in_words(sku_plan.unit), hold.in_words(sku_plan.unit)
    sku_plan.proposals[own_id] = Proposal(
        *(own_id, sku_plan.sku.name, today, location, data["supplier"], quantity, reason, why_held, details),
        purchase_order=sku_plan.purchase_order_id(data["supplier"], location),
        value=terms.value_of(quantity),
    )
    position.withhold(own_id, quantity * terms.record.share, due, lead_time, "held")


def _rule_that_holds(line: OrderLine, total: float) -> HoldFacts | None:
    """`total` is the value of its purchase order."""
    situation, sku_plan, quantity = line.situation, line.sku_plan, plain(line.facts.quantity)
    rules, today, location = situation.shared.approval, situation.periods.today, situation.tree.names[0]
    if not rules.has_rule(today):
        return None
    for each in sku_plan.sku.proposals:
        if (
            each.location == location
            and each.declined
            and not each.doubts
            and not stays_declined(each, situation.shared)
        ):
            return HoldFacts("declined", quantity, declined=each)
    if rules.quantity is not None and quantity > (most := sku_plan.unit.increments(rules.quantity)):
        return HoldFacts("quantity", quantity, most)
    if rules.value is not None and ((value := line.terms.value_of(quantity)) is None or total > rules.value + DUST):
        return HoldFacts("value", quantity, rules.value, value=value, total=total)
    if (
        rules.times_usual
        and (usual := _usual_order(situation, sku_plan))
        and quantity > rules.times_usual * usual + DUST
    ):
        return HoldFacts("times_usual", quantity, usual)
    if rules.is_trial(today):
        return HoldFacts("until", quantity, until=rules.until)
    return HoldFacts("all", quantity) if rules.all else None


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


def review_declined(situation: Situation, sku_plan: SkuPlan, need: float) -> None:
    """Declined units stand in for stock. They go as the need is met in another way, or their sales are lost."""
    own = (
        sku_plan.proposals.get(each.id, each)
        for each in sku_plan.sku.proposals
        if each.location == situation.tree.names[0]
    )
    if not (declined_orders := [each for each in own if each and each.declined and each.decided and not each.doubts]):
        return
    sourcing, today, surplus = situation.tree.sourcing, situation.periods.today, max(-need, 0.0)
    unserved = (
        max(demand_below(situation, 0, 1)[0][0] - supply_below(situation, 0, 1)[0], 0.0) * situation.policy.loses_sales
    )
    for each in declined_orders:
        left = declined = each.declined_on(today)
        if situation.calendar.takes_orders and each.is_published and each.decided != today:
            unmet = round_order(declined - surplus, sourcing.pack_size, sourcing.moq, float("inf"))
            left = min(declined, unmet + each.facts.get("pulled_forward", 0)) * stays_declined(each, situation.shared)
            surplus = max(surplus - (declined - left), 0.0)
        would_be_in = situation.periods.index((each.decided or today).toordinal()) + situation.tree.lead_time[0] <= 0
        unserved -= (missed := min(unserved, left) * would_be_in)
        changed = replace(each, declined=plain(left), missed=plain(missed), missed_on=today if missed else None)
        if changed != each:
            sku_plan.proposals[each.id] = changed if left or not each.is_published else None
