"""Open orders that come after stock has run short: what to advance, and what that saves."""

from dataclasses import replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.model.advice import Advice
from restock_planner.projection.open_orders import OpenOrder
from restock_planner.projection.supply_needs import SupplyNeeds
from restock_planner.reasons.advice import AdviceFacts

LEAST_SHORT_DAYS = 3
LOW_SDS = -1.0  # the shortage must come even if demand runs this low
FEWEST_UNITS = 5


def soonest(order: OpenOrder) -> int:
    """An order is not asked for sooner than its terms promise. Where its date of ordering is not known, tomorrow."""
    if (sent := order.sent) is None:
        return 1
    periods = order.situation.periods
    promised = periods.start(periods.index(sent.toordinal()) + order.terms.promised_lead_time + order.terms.delay(sent))
    return max(order.period_for(promised), 1)


def can_come_sooner(order: OpenOrder) -> bool:
    return order.period - soonest(order) >= order.situation.periods.in_days(LEAST_SHORT_DAYS)


class LateSupply:
    """One network's supply, with the orders that restock will place, as it will be once the advice is followed."""

    def __init__(self, situation: Situation, orders: list[OpenOrder]) -> None:
        self._situation = situation
        self._needs = SupplyNeeds(situation, max(each.period for each in orders) + 1)
        self._supply = self._needs.supply.copy()

    def still_holds(self, order: OpenOrder, advice: Advice) -> bool:
        return bool(self._short(0.0)[: order.period].max() >= 0.5)

    def follow(self, order: OpenOrder, advice: Advice) -> None:
        self._supply[max(order.period_for(advice.due), 0) : order.period] += order.supply.quantity

    def advice_on(self, order: OpenOrder) -> AdviceFacts | None:
        situation, first, units = self._situation, soonest(order), order.supply.quantity
        periods, tree, least = situation.periods, situation.tree, situation.periods.in_days(LEAST_SHORT_DAYS)
        if order.period - first < least or (self._short(LOW_SDS)[first : order.period] >= 0.5).sum() < least:
            return None
        short = self._short(0.0)
        runs_short = first + int((short[first:] >= 0.5).argmax())
        # It should come while the safety stock is still there, but no more than a week before that is needed.
        dips = first + int((self._supply < self._needs.level_with(0.0))[first:].argmax())
        wanted = min(max(dips, runs_short - periods.in_days(7)), runs_short)
        chances = (order.last_chance(first, last) for last in range(wanted, order.period - least + 1))
        if (period := next(filter(None, chances), None)) is None:
            return None
        served = np.minimum(short[period : order.period], units)
        if situation.policy.loses_sales:  # what was lost before then stays lost
            served = np.minimum(np.maximum(short[period : order.period] - short[:period].max(), 0.0), units)
        facts = order.facts(order.advice("advance", order.row.quantity, period), float(served.max()))
        runs_short = int((short >= 0.5).argmax())
        facts = replace(facts, runs_short=periods.start(runs_short + self._needs.to_customers * bool(runs_short)))
        if not tree.priced:
            return facts if facts.units >= max(facts.rate * least, FEWEST_UNITS) else None
        shortage = served.max() if situation.policy.loses_sales else served.sum()
        saving = situation.protection.shortage_cost[0] * shortage - tree.holding_cost[0] * (units - served).sum()
        return replace(facts, saving=float(saving)) if saving >= max(situation.policy.least_saving, 1e-6) else None

    def _short(self, sds: float) -> Floats:
        """The demand that is not met by each period, of which restock's next orders make good what they can."""
        needs, situation = self._needs, self._situation
        short = np.maximum(needs.sales_with(sds) - self._supply, 0.0)
        arrivals = needs.next_orders_arrive[needs.next_orders_arrive < len(short)]
        if not len(arrivals):
            return short
        bought = np.zeros(len(short))
        if np.isnan(situation.tree.fixed_level[0]):
            bought[arrivals[0] :] = np.inf
        else:  # a fixed level counts every open order, however late it comes
            sold = np.append(np.zeros(situation.tree.reach[0]), needs.sales_with(sds))[arrivals]
            bought[arrivals] = situation.levels[0] - situation.echelon_positions()[0] + sold
        capacity = np.inf if situation.tree.other_sources else situation.tree.usual_capacity
        most = capacity * np.maximum(np.arange(len(short)) - arrivals[0] + 1, 1e-9)
        return np.asarray(np.maximum(short - np.minimum(np.maximum.accumulate(np.maximum(bought, 0.0)), most), 0.0))
