"""Open orders that bring too much, or come too early: what to cancel, reduce or defer, and what that saves."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.advice import Action, Advice
from restock_planner.model.capacity import pools_of
from restock_planner.policy.lot_sizing import round_order
from restock_planner.projection.open_orders import OpenOrder
from restock_planner.projection.supply_needs import HIGH_SDS, SupplyNeeds
from restock_planner.reasons.advice import AdviceFacts

LEAST_DEFERRAL_DAYS = 14
LEAST_CUT = 0.25  # of what is open
# Units are cut only if they are not needed for this long after their date: as a rule, where they would be hard to buy
# again, and where they cannot be.
UNNEEDED_DAYS, YEAR_DAYS, LAST_BUY_DAYS = 91, 365, 3650
FEWEST_UNITS = 5


def may_be_early(situation: Situation, orders: list[OpenOrder]) -> bool:
    """A quick look on the forecast that the plan already has, since nearly every order is needed when it comes."""
    outlook, protection = situation.outlook, situation.protection
    sold = outlook.total_mean.sum(axis=0).tolist()
    sds = np.sqrt(outlook.total_variance.sum(axis=0)).tolist()
    root, ahead = situation.positions[0], situation.periods.in_days(LEAST_DEFERRAL_DAYS)
    coming = [(each.period, each.quantity) for each in root.open_supply]
    held = situation.echelon_positions()[0] - root.on_order - max(situation.levels[0] - protection.mean[0], 0.0)
    beyond = int(situation.tree.reach[0] - situation.tree.lead_time[0]) - 1
    for order in orders:
        end = min(order.period + ahead + beyond, outlook.horizon)
        supply = held + sum(quantity for period, quantity in coming if period < order.period + ahead)
        least = order.supply.quantity * (LEAST_CUT if order.open > max(order.terms.pack_size, order.terms.moq) else 1)
        if supply - sold[end] - HIGH_SDS * sds[end] >= least - 1e-6:
            return True
    return False


class EarlySupply:
    """One network's supply, as it will be once the advice so far is followed."""

    def __init__(self, situation: Situation, sku_plan: SkuPlan, orders: list[OpenOrder]) -> None:
        self._situation, self._sku, periods = situation, sku_plan.sku, situation.periods
        self._year = periods.in_days(YEAR_DAYS)
        added = (sku_plan.between_visits or {}).get(situation.tree.names[0], 0.0)
        count = max(each.period for each in orders) + self._year + 1
        self._needs = SupplyNeeds(situation, count, added, self._past_rate())
        self._supply = self._needs.supply.copy()
        self._usual, self._high = self._needs.level_with(0.0), self._needs.level_with(HIGH_SDS)
        # The last period for which earlier advice has said that supply will do.
        cut = (each.reported_due for each in self._sku.memory.advice.values() if each.quantity < each.reported)
        ends = (periods.index(due.toordinal()) + periods.in_days(UNNEEDED_DAYS) for due in cut)
        self._promised = min(max(ends, default=0), count - 1)

    def still_holds(self, order: OpenOrder, advice: Advice) -> bool:
        """It was given for high demand, and stands for as long as it is right for the forecast itself."""
        period, cut = order.period_for(advice.due), order.row.quantity - advice.quantity
        supply = self._after(order, cut, period)
        end = order.period + self._situation.periods.in_days(UNNEEDED_DAYS) // 2 if cut else period - 1
        return bool((supply >= self._usual - 1e-6)[order.period : max(end + 1, period)].all())

    def follow(self, order: OpenOrder, advice: Advice) -> None:
        cut = order.row.quantity - advice.quantity
        self._supply = self._after(order, cut, order.period_for(advice.due))
        self._promised = max(self._promised, self._end_for(order) if cut else 0)

    def advice_on(self, order: OpenOrder) -> AdviceFacts | None:
        """The change that saves most, if it saves enough."""
        cuts = {0.0, *self._cuts(order)}
        changes = {(cut, period) for cut in cuts for period in (order.period, self._needed_in(order, cut))}
        weighed = [self._weigh(order, *change) for change in sorted(changes - {(0.0, order.period)})]
        worthwhile = [(worth, facts) for worth, facts in weighed if worth >= 1]
        # What is not needed at all is cut, although to defer it would save as much for the time being.
        return max(worthwhile, key=lambda pair: (pair[1].advice.action != "defer", pair[0]), default=(0, None))[1]

    def _after(self, order: OpenOrder, cut: float, period: int) -> Floats:
        supply = self._supply.copy()
        supply[order.period :] -= cut * order.share
        supply[order.period : period] -= (order.open - cut) * order.share
        return supply

    def _cuts(self, order: OpenOrder) -> list[float]:
        """All that is not needed, and as much of that as keeps each lower price."""
        end, terms = self._end_for(order), order.terms
        spare = (self._supply - self._high)[order.period : end + 1].min() - self._needs.ordered_after(end)
        if self._is_last_buy:
            spare -= self._high[end] * (LAST_BUY_DAYS / YEAR_DAYS - 1)
        if (needed := order.open - spare / order.share) <= 1e-6:
            return [order.open]
        needed = max(needed, self._usual_lot(order) - order.received)
        aims = [needed, *(each.min_quantity - order.received for each in terms.breaks)]
        moq = max(terms.moq - order.received, 0.0)
        cuts = (order.open - round_order(aim, terms.pack_size, moq, math.inf) for aim in aims if aim >= needed)
        return [cut for cut in cuts if cut >= LEAST_CUT * order.open]

    def _needed_in(self, order: OpenOrder, cut: float) -> int:
        """The latest period in which the rest can come, or its own if that is not much later."""
        if cut >= order.open or order.received or self._is_tied(order):
            return order.period
        last = order.period + self._situation.periods.in_days(UNNEEDED_DAYS)
        is_short = (self._after(order, order.open, order.period) < self._high - 1e-6)[order.period : last + 1]
        needed = order.period + int(is_short.argmax()) if is_short.any() else last
        first = order.period + self._situation.periods.in_days(LEAST_DEFERRAL_DAYS)
        return order.last_chance(first, needed) or order.period

    def _end_for(self, order: OpenOrder) -> int:
        is_hard = self._is_tied(order) or not self._situation.tree.sourcing.is_bought
        own = self._year if is_hard else self._situation.periods.in_days(UNNEEDED_DAYS)
        return max(order.period + own, self._promised)

    def _is_tied(self, order: OpenOrder) -> bool:
        """Whether it holds a place that might not be had again: in a capacity, a truck, a minimum or a closure."""
        situation, supplier = self._situation, order.terms.supplier
        if supplier and (supplier.min_order_value or supplier.truck_size):
            return True
        pools = pools_of(situation.tree.item, situation.shared.capacities(), order.terms.supplier_name)
        closures = (each for each in situation.shared.disruptions if each.supplier == order.terms.supplier_name)
        return bool(pools) or any(each.end is None for each in closures)

    @property
    def _is_last_buy(self) -> bool:
        return not (self._situation.tree.is_replenished or self._sku.successors)

    def _past_rate(self) -> float:
        """A replaced item's forecast dies as its successor sells, but the successor counts on its supply."""
        sales, periods = self._sku.sales, self._situation.periods
        if not (self._sku.successors and len(sales)):
            return 0.0
        return float(sales["quantity"].sum() * periods.days / (np.ptp(sales["day"]) + periods.days))

    @cached_property
    def _holding_cost(self) -> float | None:
        tree = self._situation.tree
        return float(tree.holding_cost[0]) if tree.priced or tree.item.holding_cost is not None else None

    def _usual_lot(self, order: OpenOrder) -> float:
        """As much as restock itself might order: twice the economic lot."""
        situation, terms = self._situation, order.terms
        holding, rate = situation.tree.lot_holding_cost, situation.protection.steady[0].sum()
        order_cost = terms.order_cost + (terms.supplier.order_cost if terms.supplier else 0.0)
        return 2 * math.sqrt(2 * order_cost * rate / holding) if holding else 0.0

    def _weigh(self, order: OpenOrder, cut: float, period: int) -> tuple[float, AdviceFacts]:
        """The facts of a change, after its worth: its saving as a multiple of the least that is worth a message."""
        situation, terms, periods = self._situation, order.terms, self._situation.periods
        action: Action = "defer" if not cut else "cancel" if cut >= order.row.quantity - 1e-6 else "reduce"
        advice = order.advice(action, 0.0 if action == "cancel" else round(order.row.quantity - cut, 6), period)
        # Stock is lower until later orders make up for it. They start once the position falls to its level.
        before, after = np.maximum([self._supply, self._after(order, cut, period)] - self._usual, 0.0)
        unit_periods = float((before - after)[: order.period + self._year].sum())
        units, value = cut or order.open, terms.value_of(order.row.quantity)
        spend = value and value - (terms.value_of(advice.quantity) or 0.0) * bool(cut)
        covers = periods.in_days(LAST_BUY_DAYS) if self._is_last_buy else self._end_for(order)
        facts = replace(order.facts(advice, units), spend=spend, idle=unit_periods / units, covers=covers)
        # All its units lose a price break, since those that are cut are bought later, and perhaps in an order alone.
        prices = [terms.unit_cost_of(each) or 0.0 for each in (advice.quantity or advice.reported, advice.reported)]
        costs = (prices[0] - prices[1]) * order.row.quantity
        costs += terms.supplier.order_cost if terms.supplier and (period > order.period or action == "cancel") else 0.0
        if self._holding_cost is None:
            least = periods.in_days(LEAST_DEFERRAL_DAYS) * max(facts.rate * periods.week, FEWEST_UNITS)
            return (0.0 if prices[0] > prices[1] else unit_periods / least), facts
        saving = self._holding_cost * unit_periods - costs
        return saving / max(situation.policy.least_saving, 1e-6), replace(facts, saving=saving)
