"""The interval between purchase orders, and each SKU's order-up-to level for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.model.supplier_calendar import order_periods
from restock_planner.purchasing.joint.basket import Basket
from restock_planner.purchasing.joint.cycle_costs import Cycle, CycleCosts

LONGEST_DAYS = 365  # nothing is added that would take longer to sell
WITHOUT_COSTS_DAYS = 7  # the interval where nothing says what stock costs
GROWTH = 1.12  # between the intervals that are tried


@dataclass(frozen=True)
class Interval:
    periods: int
    own_periods: Floats  # a SKU with an order cost of its own joins only every few orders
    cycle: Cycle
    levels: Floats
    shift: Floats  # what each SKU's level has beyond the cost model's, such as a min_stock or cover for closures
    costs: Floats  # of each SKU for each period, in the long run


class Intervals:
    """The levels go by each SKU's own, which is right for an order at every chance. A longer interval adds to that."""

    def __init__(self, basket: Basket, costs: CycleCosts) -> None:
        candidates = basket.candidates
        self._basket, self._costs, self._known = basket, costs, dict[int, Interval]()
        situation = max((each.situation for each in candidates), key=lambda each: each.calendar.review_period)
        self._situation, self.next_chance = situation, situation.calendar.review_period
        self.longest = max(situation.periods.in_days(LONGEST_DAYS), self.next_chance)
        self.shares = np.array([each.terms.record.share for each in candidates])
        self.positions = np.array([each.position for each in candidates])
        self.order_costs = np.array([each.terms.order_cost for each in candidates]) * costs.has_costs
        self._levels = np.array([each.level for each in candidates])
        self._is_fixed = np.array([each.is_fixed or not each.may_grow for each in candidates]) | (costs.rate <= 0)
        ones = np.ones(len(candidates))
        first = costs.over(self.next_chance * ones).best_level(self._lots(self.next_chance * ones))
        reserves = np.array([each.situation.tree.min_stock.sum() for each in candidates])
        # With an order cost of its own, a SKU's level is for its own long cycle, and says nothing of a short one.
        self._shift = np.where(self.order_costs > 0, reserves, self._levels - first)

    @cached_property
    def chances(self) -> list[int]:
        """The intervals to try. Each ends on a day when the supplier takes orders."""
        situation, chances = self._situation, [self.next_chance]
        supplier, disruptions = situation.tree.sourcing.supplier, situation.shared.disruptions
        is_open = order_periods(supplier, disruptions, situation.periods, self.longest + 1, situation.receivers)
        for period in np.flatnonzero(is_open).tolist():
            if period >= chances[-1] * GROWTH:
                chances.append(period)
        return chances

    def of(self, periods: int) -> Interval:
        if periods not in self._known:
            alone = np.sqrt(2 * self.order_costs / np.maximum(self._costs.holding * self._costs.rate, 1e-12))
            own = periods * np.maximum(np.rint(np.minimum(alone, self.longest) / periods), 1.0)
            cycle, lots = self._costs.over(own), self._lots(own)
            best = cycle.best_level(lots)
            # What makes a level lower, such as dearer holding at the stores, counts only in a cycle's last periods.
            shift = np.maximum(self._shift, self._shift * self.next_chance / own)
            # A fixed level is the top of the cycle. What it has beyond the best level is meant to stay on the shelf.
            shift = np.where(self._is_fixed, np.maximum(self._levels - best, 0.0), shift)
            levels = best + shift
            if self._costs.loses_sales and periods > self.next_chance:
                # An empty shelf would bring the next order forward, so none is planned for.
                levels = np.maximum(levels, (self._costs.lasting(own) - (lots - 1) / 2) * (self._costs.rate * own >= 1))
            levels = np.where(self._is_fixed, self._levels, levels)
            reached = np.minimum(levels, self.positions + self._basket.room * self.shares) - shift
            spread = (cycle.cost(reached + (lots - 1) * part) for part in (1 / 6, 1 / 2, 5 / 6))
            costs = sum(spread) / 3 + self.order_costs / own
            self._known[periods] = Interval(periods, own, cycle, levels, shift, costs)
        return self._known[periods]

    def nearest(self, periods: float) -> Interval:
        return self.of(min(self.chances, key=lambda each: abs(each - periods)))

    def economic(self, order_cost: float, at_most: float) -> tuple[Interval, Flags]:
        """The cheapest interval, and the SKUs that it is for: not those with stock for long after it."""
        counts = self._costs.rate > 0
        if not (order_cost and self._costs.has_costs):
            periods = self._situation.periods.in_days(WITHOUT_COSTS_DAYS) if order_cost else 0
            return self.nearest(min(periods, at_most)), counts
        best = self._cheapest(order_cost, counts, at_most)
        spare = self.positions - best.levels - self._lots(best.own_periods)
        if (is_overstocked := counts & (spare > self._costs.rate * best.periods) & (self._basket.own == 0)).any():
            best = self._cheapest(order_cost, counts := counts & ~is_overstocked, at_most)
        return best, counts

    def _cheapest(self, order_cost: float, counts: Flags, at_most: float) -> Interval:
        """Walks downhill from the square-root formula's interval."""
        chances = [each for each in self.chances if each <= at_most] or self.chances[:1]
        guess = np.sqrt(2 * order_cost / max((self._costs.holding * self._costs.rate)[counts].sum(), 1e-12))
        at = int(np.abs(np.array(chances) - guess).argmin())

        def cost(at: int) -> float:
            return order_cost / chances[at] + float(self.of(chances[at]).costs[counts].sum())

        for way in (-1, 1):
            while 0 <= at + way < len(chances) and cost(at + way) < cost(at):
                at += way
        return self.of(chances[at])

    def _lots(self, periods: Floats) -> Floats:
        """How far rounding up may take a position past its level. A minimum only does where less is sold."""
        basket = self._basket
        return np.asarray(np.maximum(basket.pack, basket.moq - self._costs.rate * periods) * self.shares)
