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
QUIET_DAYS = 28  # after advice on an order has ended, before there is more in the same direction


def advise_on_supply(situation: Situation, sku_plan: SkuPlan) -> None:
    if not (orders := open_orders(situation, sku_plan)) or sku_plan.sku.name in situation.shared.assembly().skus:
        return
    earlier = {each.row.id: advice for each in orders if (advice := _earlier(each, sku_plan))}
    standing = [
        (each, own) for each in orders if (own := earlier.get(each.row.id)) and not own.ended and own.is_about(each.row)
    ]
    if not _is_sure(situation):
        for _, advice in standing:
            sku_plan.keep_alerts(_key(advice), exactly=True)
        return
    advised: set[str] = set()
    for is_for_sooner in (True, False):
        kept = [pair for pair in standing if pair[1].is_for_sooner == is_for_sooner]
        free = [
            each
            for each in orders
            if each.row.id not in advised and not _is_quiet(earlier.get(each.row.id), is_for_sooner, situation)
        ]
        supply: LateSupply | EarlySupply
        if is_for_sooner:
            free = sorted(filter(can_come_sooner, free), key=lambda each: (each.period, each.row.id))
            if not (free or kept):
                continue
            supply = LateSupply(situation, orders)
        else:
            free = [each for each in free if not _is_overtaken(each, sku_plan)]
            free.sort(key=lambda each: (-each.open, -each.period, each.row.id))  # so that few orders have to change
            if not (kept or may_be_early(situation, free)):
                continue
            supply = EarlySupply(situation, sku_plan, orders)
        for order, advice in kept:
            if supply.still_holds(order, advice):
                supply.follow(order, advice)
                sku_plan.keep_alerts(_key(advice), exactly=True)
                advised.add(order.row.id)
        for order in free:
            if facts := supply.advice_on(order):
                supply.follow(order, facts.advice)
                _publish(facts, sku_plan)
                advised.add(order.row.id)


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
    advice = sku_plan.sku.memory.advice
    return advice.get(order.row.id) or advice.get(order.row.decision or "")


def _is_sure(situation: Situation) -> bool:
    """Whether its demand is known, and no record that the advice would rest on is in doubt."""
    has_demand = situation.outlook.total_mean[:, -1].any() or any(each.last_sale for each in situation.positions)
    return bool(has_demand) and all(each.is_answered for each in situation.doubts)


def _is_quiet(advice: Advice | None, is_for_sooner: bool, situation: Situation) -> bool:
    if advice is None or advice.is_for_sooner != is_for_sooner:
        return False
    return advice.ended is None or abs((situation.periods.today - advice.ended).days) < QUIET_DAYS


def _is_overtaken(order: OpenOrder, sku_plan: SkuPlan) -> bool:
    """To put one order off because another has just been brought forward would only swap them."""
    others = (each for each in sku_plan.memory.advice.values() if each.supply not in (order.row.id, order.row.decision))
    return any(_is_quiet(each, True, order.situation) and order.row.due < each.reported_due for each in others)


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
