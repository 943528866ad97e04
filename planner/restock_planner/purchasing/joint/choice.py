"""Whether to place a purchase order today, and with what.

With an order cost, it is placed once going without would cost more than an average period does, order cost included.
Where a minimum or a truck sets its size, it is placed once the coming period costs less with it than without.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.joint.basket import Basket, last_that
from restock_planner.purchasing.joint.cycle_costs import Cycle, CycleCosts
from restock_planner.purchasing.joint.interval import Interval, Intervals
from restock_planner.purchasing.joint.last_packs import with_last_packs

NEARLY_FULL = 1.2  # a load this much above the economic one costs under 2% more, so the truck is filled
EMPTY_SHARE = 0.05  # of the SKUs or of the turnover. Among thousands, some shelf is always empty.
SECOND_ORDER = 1.5  # only news, and not what the last truck left behind, is worth another order on the same day
FULL_ENOUGH = 0.995


@dataclass(frozen=True)
class Choice:
    outcome: Literal["order", "wait", "too slow", "no room"]  # the last two cannot reach the minimum
    quantities: Floats
    economic: Floats  # what the interval alone asks for
    periods: int  # until the next purchase order is expected
    is_due: bool = False  # some SKU will run out unless an order is placed today
    is_for_minimum: bool = False  # or else for the truck, where quantities pass `economic`
    turnover: float = 0.0  # the value sold in a period


def choose(basket: Basket, costs: CycleCosts, has_ordered_today: bool) -> Choice:
    return _Chooser(basket, costs).choose(has_ordered_today)


class _Chooser:
    def __init__(self, basket: Basket, costs: CycleCosts) -> None:
        self._basket, self._costs, self._supplier = basket, costs, basket.supplier
        self._intervals = intervals = Intervals(basket, costs)
        self._rates = rates = costs.rate / intervals.shares
        self._ones = np.ones(len(rates))
        self._capacity_lasts = min(basket.left / np.maximum(basket.draws @ rates, 1e-12), default=np.inf)
        self._base, self._counts = intervals.economic(self._supplier.order_cost, self._capacity_lasts)
        truck_lasts = basket.space(1) / max(basket.size(rates), 1e-12)
        self._fills = truck_lasts <= (
            NEARLY_FULL * self._base.periods if self._supplier.order_cost else intervals.longest
        )
        if self._fills:
            self._base = intervals.nearest(min(truck_lasts, self._capacity_lasts))
        self._turnover = float(basket.prices @ rates)
        minimum_lasts = self._supplier.min_order_value / max(self._turnover, 1e-12)
        self._long = intervals.nearest(max(self._base.periods, minimum_lasts))
        self._soon = costs.over(intervals.next_chance * self._ones, self._long.own_periods)

        candidates = basket.candidates
        self._lost = np.array([each.lost for each in candidates])
        in_a_year = np.maximum(self._unrounded(intervals.longest), 0.0)
        may_grow = np.array([each.may_grow for each in candidates]) & (rates > 0)
        self._most = np.maximum(np.minimum(basket.room, in_a_year * may_grow), basket.own)
        self._most_unasked = np.where([each.is_fixed for each in candidates], basket.own, self._most)

    def choose(self, has_ordered_today: bool) -> Choice:
        basket, nothing = self._basket, 0 * self._ones
        is_urgent = self._urgent()
        economic = self._economic()
        must_order = bool(is_urgent.any() or self._outgrows_capacity()) and not has_ordered_today
        must_order |= any(each.is_empty or not each.is_usual_source for each in compress(basket.candidates, is_urgent))
        position = self._intervals.positions
        is_due = must_order or bool(((basket.own > 0) & (position < self._until_next_delivery())).any())

        def outcome(name: Literal["order", "wait", "too slow", "no room"], quantities: Floats = nothing) -> Choice:
            is_for_minimum = not self._supplier.accepts(basket.value(economic))
            return Choice(name, quantities, economic, self._long.periods, is_due, is_for_minimum, self._turnover)

        is_loaded = self._fills or basket.trucks(economic) > 1
        can_reach = self._supplier.accepts(basket.value(basket.rounded(self._most, self._most)))
        if can_reach and not (must_order or is_loaded or self._pays_its_order_cost(economic)):
            return outcome("wait")
        options = self._loads(economic, is_urgent) if is_loaded else [self._with_minimum(economic)]
        if not (valid := [each for each in options if each is not None and each.any()]):
            if self._supplier.accepts(basket.value(economic)):
                return outcome("wait")
            is_slow = self._turnover * self._intervals.longest < self._supplier.min_order_value
            return outcome("too slow" if is_slow else "no room")
        best = min(valid, key=self._cost_soon)
        is_sized = is_loaded or not self._supplier.accepts(basket.value(economic))
        margin = SECOND_ORDER if has_ordered_today else 1.0
        if is_sized and not must_order and self._cost_soon(nothing) <= margin * self._cost_soon(best):
            return outcome("wait")
        return outcome("order", best)

    def _until_next_delivery(self) -> Floats:
        return np.array([each.situation.protection.mean[0] for each in self._basket.candidates])

    def _urgent(self) -> Flags:
        """The SKUs whose own orders do not wait. An empty shelf does only if it will hardly be asked for."""
        candidates, turnover = self._basket.candidates, self._basket.prices * self._rates
        has_backorders = [each.own and each.net_stock < -SLACK for each in candidates]
        is_missed = (self._costs.rate * self._long.periods >= 1) | np.array(has_backorders, bool)
        is_empty = np.array([each.is_empty for each in candidates]) & is_missed
        if self._supplier.order_cost and not self._costs.loses_sales:
            # Where backorders cost less than holding stock all cycle, a few at its end are the plan.
            is_empty &= self._base.levels > self._costs.lasting(self._base.own_periods)
        is_empty &= is_empty.mean() >= EMPTY_SHARE or turnover[is_empty].sum() > EMPTY_SHARE * self._turnover
        has_no_forecast = (self._basket.own > 0) & (self._costs.rate <= 0)
        return np.asarray(is_empty | has_no_forecast | [each.is_bound for each in candidates])

    def _outgrows_capacity(self) -> bool:
        """Whether the needs would no longer fit at the next chance, so that waiting would lose capacity for good."""
        basket = self._basket
        later = basket.own + self._rates * self._intervals.next_chance
        is_limited = np.array([any(pool[1] for pool in each.pools) for each in basket.candidates])
        return not basket.fits(later) or bool((is_limited & (basket.own > 0) & (later > basket.room)).any())

    def _economic(self) -> Floats:
        """Each SKU up to its level for the interval, as far as the capacity goes."""
        basket, base, intervals = self._basket, self._base, self._intervals
        need = (base.levels - intervals.positions - 0.5) / intervals.shares
        if (can_skip := intervals.order_costs > 0).any():
            until_next = self._costs.over(base.periods * self._ones, base.own_periods)
            need *= ~can_skip | (basket.own > 0) | (until_next.cost(intervals.positions - base.shift) > base.costs)

        def part(share: float) -> Floats:
            return np.maximum(basket.rounded(basket.own + share * (need - basket.own), self._most_unasked), basket.own)

        quantities = part(last_that(lambda share: basket.fits(part(share)), 0.0, 1.0))
        raised = basket.to_free_breaks(quantities, self._most_unasked)
        return raised if basket.fits(raised) else quantities

    def _pays_its_order_cost(self, quantities: Floats) -> bool:
        base, intervals = self._base, self._intervals
        if not self._supplier.order_cost:
            return True
        now = intervals.positions - base.shift
        waiting = self._without_order(self._costs.over(intervals.next_chance * self._ones, base.own_periods), base)
        ordering = base.cycle.cost(now + quantities * intervals.shares) + intervals.order_costs / base.own_periods
        counts = self._counts & ((quantities > 0) | (intervals.order_costs == 0))
        order_cost = self._supplier.order_cost
        if not self._costs.has_costs:  # the one that would make this interval the economic one
            order_cost = float(self._costs.holding @ self._costs.rate) * base.periods**2 / 2
        return bool((waiting - ordering)[counts].sum() > order_cost / base.periods)

    def _without_order(self, periods: Cycle, interval: Interval) -> Floats:
        """The position counts sales that will be lost as stock, which would hide how surely the next ones are too."""
        positions = self._intervals.positions - interval.shift
        return np.maximum(periods.cost(positions), periods.cost(positions - self._lost))

    def _cost_soon(self, quantities: Floats) -> float:
        """Until the next chance to order, with what is paid for space that stays empty."""
        basket, intervals = self._basket, self._intervals
        positions = intervals.positions - self._long.shift + quantities * intervals.shares
        costs = np.where(quantities > 0, self._soon.cost(positions), self._without_order(self._soon, self._long))
        cost = float(costs.sum()) * intervals.next_chance
        if self._supplier.truck_size and quantities.any() and (self._fills or basket.trucks(quantities) > 1):
            empty = basket.trucks(quantities) - basket.size(quantities) / self._supplier.truck_size
            cost += self._supplier.order_cost * empty * self._costs.has_costs
        return cost

    def _loads(self, economic: Floats, is_urgent: Flags) -> list[Floats | None]:
        """The last truck filled, left out, or as it is."""
        basket = self._basket
        has_break = [bool(each.terms.breaks) for each in basket.candidates]
        least = basket.own * (is_urgent | has_break)
        trucks = basket.trucks(economic if self._supplier.order_cost or not self._fills else basket.own)
        fewer = [trucks - 1] if trucks > 1 and basket.fits(least, basket.space(trucks - 1)) else []
        loads = [self._with_minimum(self._filled(least, count), fills=True) for count in (trucks, *fewer)]
        is_weighed = self._supplier.order_cost and self._costs.has_costs and (trucks > 1 or not self._fills)
        return [*loads, self._with_minimum(economic)] if is_weighed or not self._fills else loads

    def _filled(self, least: Floats, trucks: int) -> Floats:
        basket, space = self._basket, self._basket.space(trucks)
        periods = self._last_cover(lambda cover: basket.fits(self._covering(cover, least, self._most_unasked), space))
        if periods >= self._intervals.longest:  # limits keep the bulky goods out, and a year of the rest is no help
            return self._covering(2 * self._long.periods, least, self._most_unasked)
        load = self._covering(periods, least, self._most_unasked)
        if basket.size(load) >= FULL_ENOUGH * space:
            return load
        filled = self._last_packs(load, self._most_unasked, space, fills=True)
        return load if filled is None else filled

    def _with_minimum(self, least: Floats, *, fills: bool = False) -> Floats | None:
        """A fixed level is passed only if the other SKUs cannot make up the value."""
        if self._supplier.accepts(self._basket.value(least)):
            return least
        for most in (self._most_unasked, self._most):
            if (found := self._to_minimum(least, most)) is not None:
                return self._filled(found, self._basket.trucks(found)) if fills else found
        return None

    def _to_minimum(self, least: Floats, most: Floats) -> Floats | None:
        basket, accepts = self._basket, self._supplier.accepts

        def covering(periods: float) -> Floats:
            return self._covering(periods, least, most)

        periods = self._last_cover(lambda each: not accepts(basket.value(load := covering(each))) and basket.fits(load))
        short = covering(periods)
        for space in dict.fromkeys((basket.space(basket.trucks(short)), np.inf)):
            if (found := self._last_packs(short, most, space, fills=False)) is not None:
                return found
        found = self._last_packs(
            least, most, np.inf, fills=False
        )  # the capacity may have gone to goods of little value
        enough = covering(self._last_cover(lambda each: not accepts(basket.value(covering(each)))) + 1e-3)
        return enough if found is None and accepts(basket.value(enough)) and basket.fits(enough) else found

    def _last_packs(self, start: Floats, most: Floats, space: float, *, fills: bool) -> Floats | None:
        waits = (start - self._unrounded(self._long.periods)) / np.maximum(self._rates, 1e-9)
        return with_last_packs(self._basket, start, most, waits, self._rates, space=space, fills=fills)

    def _last_cover(self, holds: Callable[[float], bool]) -> float:
        longest = float(self._intervals.longest)
        return last_that(holds, -longest, longest)

    def _covering(self, periods: float, least: Floats, most: Floats) -> Floats:
        """What makes every SKU last equally long. As `periods` grows, the pack that is needed soonest comes next."""
        return np.maximum(self._basket.rounded(self._unrounded(periods), most), least)

    def _unrounded(self, periods: float) -> Floats:
        long, intervals = self._long, self._intervals
        ties = np.arange(len(self._ones)) * 1e-4  # so that equal SKUs take turns
        more = self._costs.sold_within(long.own_periods + periods - long.periods - ties)
        more -= self._costs.sold_within(long.own_periods)
        return np.asarray((long.levels + more - intervals.positions - 0.5) / intervals.shares)
