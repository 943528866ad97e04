"""Advice on open orders. It is given once, and stands unchanged until the order changes or it stops being right."""

from dataclasses import replace

from restock_planner.common.formatting import plain
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.advice import Advice
from restock_planner.projection.early_supply import EarlySupply, may_be_early
from restock_planner.projection.late_supply import LateSupply, can_come_sooner
from restock_planner.projection.open_orders import OpenOrder, open_orders
from restock_planner.reasons.advice import AdviceFacts

KIND = "change_supply"
QUIET_DAYS = 28  # after advice on an order has ended, before there is more
Standing = tuple[OpenOrder, Advice]


def advise_on_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    if not (orders := open_orders(situation, sku_plan)) or sku_plan.sku.name in situation.shared.assembly().skus:
        return
    if not _is_sure(situation):
        for _, advice in (*_standing(orders, sku_plan, True), *_standing(orders, sku_plan, False)):
            sku_plan.keep_alerts(_key(advice), exactly=True)
        return

    standing = _standing(orders, sku_plan, True)
    late = [each for each in orders if can_come_sooner(each) and _is_open_to_advice(each, sku_plan, True)]
    if late or standing:
        late.sort(key=lambda each: (each.period, each.row.id))
        _advise(LateSupply(situation, orders), standing, late, sku_plan)

    standing = _standing(orders, sku_plan, False)
    early = [each for each in orders if _is_open_to_advice(each, sku_plan, False) and not _is_overtaken(each, sku_plan)]
    if standing or may_be_early(situation, early):
        early.sort(key=lambda each: (-each.open, -each.period, each.row.id))  # so that few orders have to change
        _advise(EarlySupply(situation, sku_plan, orders), standing, early, sku_plan)


def _advise(
    supply: LateSupply | EarlySupply, standing: list[Standing], others: list[OpenOrder], sku_plan: SkuPlan
) -> None:
    """Each order is judged as if the advice before it were followed, so that all of it can be."""
    for order, advice in standing:
        if supply.still_holds(order, advice):
            supply.follow(order, advice)
            sku_plan.keep_alerts(_key(advice), exactly=True)
    for order in others:
        earlier, facts = _earlier(order, sku_plan), supply.advice_on(order)
        is_again = earlier and not earlier.is_for_sooner  # an order that was put off or cut is not trimmed bit by bit
        if facts and not (is_again and facts.advice.action in ("defer", "reduce")):
            supply.follow(order, facts.advice)
            _publish(facts, sku_plan)


def close_advice(sku_plan: SkuPlan) -> None:
    """Advice that this plan did not keep has ended. It is remembered for as long as its order is."""
    if not (remembered := sku_plan.memory.advice):
        return
    sku, today = sku_plan.sku, sku_plan.periods.today
    known = {name for row in sku.supply for name in (row.id, row.decision)} | {each.id for each in sku.shipments}
    sku_plan.memory.advice = {
        name: each if each.ended or _key(each) in sku_plan.memory.alerts else replace(each, ended=today)
        for name, each in remembered.items()
        if name in known
    }


def _earlier(order: OpenOrder, sku_plan: SkuPlan) -> Advice | None:
    """The ERP may have given one of restock's orders a number of its own since."""
    advice = sku_plan.memory.advice
    return advice.get(order.row.id) or advice.get(order.row.decision or "")


def _standing(orders: list[OpenOrder], sku_plan: SkuPlan, is_for_sooner: bool) -> list[Standing]:
    """The advice that has been given, and neither acted on nor dropped."""
    given = ((each, own) for each in orders if (own := _earlier(each, sku_plan)) and own.is_for_sooner == is_for_sooner)
    return [(each, own) for each, own in given if not own.ended and own.is_about(each.row)]


def _is_sure(situation: Situation) -> bool:
    """Whether its demand is known, and no record that the advice would rest on is in doubt."""
    has_demand = situation.outlook.total_mean[:, -1].any() or any(each.last_sale for each in situation.positions)
    return bool(has_demand) and all(each.is_answered for each in situation.doubts)


def _is_open_to_advice(order: OpenOrder, sku_plan: SkuPlan, is_for_sooner: bool) -> bool:
    """Advice that is ignored is never repeated. A shortage is always told, if the last advice was the opposite."""
    if (earlier := _earlier(order, sku_plan)) is None or (is_for_sooner and not earlier.is_for_sooner):
        return True
    if earlier.is_for_sooner == is_for_sooner and earlier.is_about(order.row):
        return False
    return not _is_recent(earlier, sku_plan)


def _is_overtaken(order: OpenOrder, sku_plan: SkuPlan) -> bool:
    """To put one order off because another has just been brought forward would only swap them."""
    advanced = (each for each in sku_plan.memory.advice.values() if each.is_for_sooner and _is_recent(each, sku_plan))
    return any(order.row.due < each.reported_due for each in advanced)


def _is_recent(advice: Advice, sku_plan: SkuPlan) -> bool:
    return advice.ended is None or abs((sku_plan.periods.today - advice.ended).days) < QUIET_DAYS


def _episode(advice: Advice) -> str:
    return f"{advice.supply} {advice.action} {advice.given}"


def _key(advice: Advice) -> str:
    return f"{KIND} {_episode(advice)}"


def _publish(facts: AdviceFacts, sku_plan: SkuPlan) -> None:
    advice = facts.advice
    data = {"location": facts.location, "supplier": facts.supplier, "supply": advice.supply, "action": advice.action}
    figures = {"quantity": plain(advice.quantity), "due": str(advice.due)}
    amounts = {"saving": facts.saving, "spend": facts.spend}
    given = data | figures | {name: plain(round(value, 2)) for name, value in amounts.items() if value}
    given = {name: value for name, value in given.items() if value is not None}
    message = facts.in_words(sku_plan.unit)
    sku_plan.raise_alert(_episode(advice), KIND, "warning" if advice.is_for_sooner else "info", message, "", **given)
    sku_plan.alerts[_key(advice)] |= {"supply": advice.supply, "action": advice.action, "stake": given.get("saving")}
    sku_plan.memory.advice = sku_plan.memory.advice | {advice.supply: advice}
