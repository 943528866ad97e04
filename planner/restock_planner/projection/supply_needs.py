"""How much must have reached a buying location by each period, beside what its stock and open orders will bring."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.context.situation import Situation
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.supplier_calendar import order_periods

HIGH_SDS = 2.0  # how far demand may run above its forecast before advice for less goes wrong
LAST_DAYS = 28  # of a forecast that stops, which stand for the time after it


@dataclass(frozen=True)
class SupplyNeeds:
    """One network over the next `count` periods. All figures are cumulative, and by the period of arrival."""

    situation: Situation
    count: int
    added_to_level: float = 0.0
    least_rate: float = 0.0  # demand is taken to be at least this, in each period

    @cached_property
    def supply(self) -> Floats:
        """Stock and open supply. What lies at a store counts only as far as that store will use it."""
        tree, positions = self.situation.tree, self.situation.positions
        own = np.zeros((len(tree), self.count))
        for at, position in enumerate(positions):
            own[at, 0] = position.stock
            for each in (*position.on_its_way, *position.replaced_stock):
                if (period := 0 if at else max(each.period, 0)) < self.count:
                    own[at, period] += each.quantity
        own, used = own.cumsum(axis=1), self._outlook.total_mean[:, self._covered]
        for at in range(len(tree) - 1, 0, -1):
            own[tree.source[at]] += np.minimum(own[at], used[at] + self._safety[at])
            used[tree.source[at]] += used[at]
        return np.asarray(own[0])

    def level_with(self, sds: float) -> Floats:
        """The least supply with which restock would order nothing, if demand runs `sds` above its forecast."""
        sold, situation = self._sold(sds), self.situation
        needed = sold[self._covered] + self._safety[0]
        if not np.isnan(situation.tree.fixed_level[0]):
            needed = np.maximum(needed, situation.levels[0] + sold[np.maximum(self._placed, 0)])
        return np.asarray(needed + self.added_to_level)

    def sales_with(self, sds: float) -> Floats:
        """The demand that no later arrival can serve in time."""
        tree, arrival = self.situation.tree, np.arange(self.count)
        reach = tree.paths[2][tree.root_paths] - tree.lead_time[0]
        mean = np.take_along_axis(self._outlook.total_mean, reach[:, None] + arrival, axis=1).sum(axis=0)
        return np.asarray(mean + (self._sold(sds) - self._sold(0.0))[arrival + self.to_customers + 1])

    @cached_property
    def to_customers(self) -> int:
        """The periods from an arrival until its goods can be sold at the furthest store."""
        tree = self.situation.tree
        return int(tree.reach[0] - tree.lead_time[0] - 1)

    @cached_property
    def next_orders_arrive(self) -> Ints:
        """When each later chance to order would bring its goods, from any supplier."""
        tree, other = self.situation.tree, self.situation.next_other_arrival
        regular = np.flatnonzero(self._is_open[1:] & tree.sourcing.is_bought) + 1 + int(tree.lead_time[0])
        return np.union1d(regular, np.arange(int(min(other, self.count)), self.count))

    def ordered_after(self, period: int) -> float:
        """Open customer orders that are due too late for the level of that period."""
        situation, end = self.situation, self._covered[period]
        later = (each for each in situation.orders if situation.periods.index(each.due.toordinal()) >= end)
        return sum(each.open for each in later if each.location in situation.tree.names)

    @property
    def _placed(self) -> Ints:
        return np.arange(self.count) - int(self.situation.tree.lead_time[0])

    @cached_property
    def _is_open(self) -> Flags:
        situation = self.situation
        if (supplier := situation.tree.sourcing.supplier) is None:
            return np.ones(2 * self.count, bool)
        return order_periods(
            supplier, situation.shared.disruptions, situation.periods, 2 * self.count, situation.receivers
        )

    @cached_property
    def _covered(self) -> Ints:
        """The periods of demand that each arrival must cover, which run until the next order reaches the customers."""
        chances = np.append(np.flatnonzero(self._is_open[1:]) + 1, len(self._is_open))
        following = chances[np.searchsorted(chances, self._placed, side="right")]
        protection, calendar = self.situation.protection, self.situation.calendar
        # Supply that comes before any new order could must last until the next open order, which may be due next.
        return np.asarray(
            np.where(self._placed < 0, self._placed + 1, following) + protection.periods[0] - calendar.review_period
        )

    @cached_property
    def _safety(self) -> Floats:
        return np.maximum(self.situation.levels - self.situation.protection.mean, 0.0)

    @cached_property
    def _outlook(self) -> Outlook:
        situation, horizon = self.situation, max(int(self._covered[-1]), self.count + self.to_customers)
        outlook = situation.outlook if horizon <= situation.outlook.horizon else situation.demand_to_come(horizon)
        if not 0 < outlook.foreseen < outlook.horizon:
            return outlook
        parts, end = np.array([outlook.mean, outlook.variance, outlook.level_sd]), outlook.foreseen
        last = parts[:, :, max(end - situation.periods.in_days(LAST_DAYS), 0) : end]
        parts[:, :, end:] += last.mean(axis=2, keepdims=True)
        return Outlook.of(parts[0], parts[1], parts[2], outlook.correlation)

    def _sold(self, sds: float) -> Floats:
        """Entry k is the network's demand over the first k periods."""
        outlook = self._outlook
        variance = outlook.pooled(outlook.total_variance.sum(axis=0), np.sqrt(outlook.total_variance).sum(axis=0))
        mean = np.maximum(outlook.total_mean.sum(axis=0), self.least_rate * np.arange(outlook.horizon + 1))
        return np.maximum.accumulate(np.maximum(mean + sds * np.sqrt(variance), 0.0))
