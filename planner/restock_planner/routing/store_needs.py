"""What the stores on one source's routes need of a SKU, and what the source has to send."""

from dataclasses import replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.inventory.position import arrivals
from restock_planner.model.delivery_days import CYCLE
from restock_planner.model.supplier_calendar import order_periods
from restock_planner.policy.allocation import ration
from restock_planner.replenishment.requirement import Requirement
from restock_planner.routing.ambiguity_set import AmbiguitySet
from restock_planner.routing.demand_bounds import demand_of, from_variance
from restock_planner.routing.shelf import DUST, Shelf, ShelfLevel


class SkuAtSource:
    """One SKU at a source that has vehicles."""

    def __init__(self, requirement: Requirement, source: int, periods: int) -> None:
        """`requirement` has what the routes of lower sources add."""
        self.requirement, self.needs, self.situation = requirement, requirement.needs, requirement.needs.situation
        self.source, self.periods = source, periods
        tree = self.situation.tree
        self.children: list[int] = np.flatnonzero(tree.source == source).tolist()
        self._outlook = self.situation.demand_to_come(periods + int(tree.reach[source]))
        self._arriving = arrivals(self.situation.positions, self._outlook.horizon)

    @property
    def name(self) -> str:
        return self.needs.sku_plan.sku.name

    @property
    def is_centralised(self) -> bool:
        return bool(self.requirement.nodes["centralised"][self.children].any())

    @property
    def used_in_production(self) -> float:
        """By earlier plans for this date, which took only what their routes left."""
        here = self.situation.tree.names[self.source], self.situation.periods.today
        shipments = self.needs.sku_plan.sku.shipments
        return sum(each.quantity for each in shipments if each.used_in and (each.source, each.sent) == here)

    def shelves(self, sku: int, stores: dict[str, int]) -> dict[int, Shelf]:
        """By place in the tree, for those that are among the `stores`."""
        names = self.situation.tree.names
        shelves = {at: self._shelf(at, sku, stores[names[at]]) for at in self.children if names[at] in stores}
        shares = self._rationed(shelves)
        return {
            at: replace(shelves[at], most_today=min(most, shelves[at].most_today), is_rationed=True)
            for at, most in shares.items()
        } or shelves

    def stock(self, rationed: float | None) -> Floats:
        """The most that can have been sent by each period. `rationed` is today's, where a rule has divided it."""
        situation, at, node = self.situation, self.source, self.requirement.nodes[self.source]
        own = np.append(0.0, np.cumsum(self._outlook.mean[at, 1 : self.periods]))
        coming = np.append(0.0, np.cumsum(self._arriving[: self.periods - 1, at]))  # it goes on the morning after
        stock = node["stock"] + coming - own - np.ceil(node["own_level"] - DUST)
        stock[0] = self._spare if rationed is None else rationed
        supplied = np.ones(self.periods, bool)
        if at == 0 and not situation.is_made:
            supplied = order_periods(
                situation.tree.sourcing.supplier, situation.shared.disruptions, situation.periods, self.periods
            )
        if supplied.any() and situation.levels[at] > 0:
            stock[supplied.argmax() + situation.tree.lead_time[at] + 1 :] = np.inf
        return np.maximum.accumulate(np.maximum(np.floor(stock + DUST), 0.0))

    @property
    def _spare(self) -> float:
        node = self.requirement.nodes[self.source]
        return float(np.floor(node["stock"] + DUST) - max(np.ceil(node["own_level"] - node["due_today"] - DUST), 0.0))

    def _rationed(self, shelves: dict[int, Shelf]) -> dict[int, float]:
        """Today's shares by the `rationing` rule, where stock cannot last every store until tomorrow's delivery."""
        situation, nodes = self.situation, self.requirement.nodes.copy()
        if not self.is_centralised:
            wanted = dict.fromkeys(self.children, 0.0)
            for at, shelf in shelves.items():
                safety = shelf.level.safety if shelf.level else shelf.demand.above[: shelf.lag + 1].sum()
                wanted[at] = np.clip(np.ceil(shelf.min_stock + safety - shelf.idle[shelf.lag] - DUST), 0, shelf.room[0])
            if sum(wanted.values()) <= max(self._spare, 0.0) and situation.policy.rationing != "fixed-share":
                return {}
            children = nodes[self.children]
            nodes["level"][self.children] = (
                children["position"] - children["later"] - children["surplus"] + children["lost"] + [*wanted.values()]
            )
            nodes["room"][self.children] = list(wanted.values())
        ration(nodes, self.source, situation.protection.chances)
        if (
            not self.is_centralised
            and (nodes["sent"] >= nodes["wanted"])[self.children].all()
            and nodes["sent"][self.children].sum() <= self._spare
        ):
            return {}
        return {at: float(nodes["sent"][at]) for at in shelves}

    def _shelf(self, at: int, sku: int, store: int) -> Shelf:
        situation, tree, node = self.situation, self.situation.tree, self.requirement.nodes[at]
        lag, is_store = int(tree.reach[at]) - 1, not tree.child_count[at]
        below, count = tree.paths[1][tree.paths[0] == at], self.periods + lag
        mean, variance, level_sd, arriving = (
            part[below, :count].sum(axis=0)
            for part in (self._outlook.mean, self._outlook.variance, self._outlook.level_sd, self._arriving.T)
        )
        if is_store:
            demand, variance, is_bounded = demand_of(situation, self.needs.sku_plan.sku, at, mean, variance)
        else:
            low, high, mad = from_variance(mean, variance)
            demand, is_bounded = AmbiguitySet(low, mean, high, mad), False

        has_max, is_fixed = is_store and tree.max_stock[at] < np.inf, not np.isnan(tree.fixed_level[at])
        is_fixed = is_fixed and not (has_max and mean.any())  # a window says more than a level
        stock = sum(situation.positions[each].stock for each in below)
        idle = (node["position"] if is_fixed else stock + np.cumsum(arriving)) - np.cumsum(mean)
        if situation.policy.loses_sales and not is_fixed:
            idle -= idle[:lag].min(initial=0.0) if is_store else -node["lost"]

        min_stock, level = float(tree.min_stock[below].sum()), None
        if is_fixed or not mean.any() or situation.shared.routing.objective == "cost" or not (has_max or is_bounded):
            safety = node["level"] - mean[: lag + 1].sum() - min_stock
            if not is_fixed:
                computed = np.isnan(tree.fixed_level[at]) and (variance.any() or not is_store)
                safety = (
                    situation.levels[at]
                    + self.requirement.deliveries.between_visits.get(at, 0.0)
                    - situation.protection.mean[at]
                    - min_stock
                ) * computed
            short = situation.protection.shortage_cost[at] + tree.holding_cost[at]
            level = ShelfLevel(float(safety), is_fixed, variance, level_sd * variance.any(), float(short))
        return Shelf(
            store=store,
            sku=sku,
            size=tree.item.size,
            lag=lag,
            demand=demand,
            idle=np.round(idle, 9),
            min_stock=min_stock,
            max_stock=float(tree.max_stock[at]) if is_store else np.inf,
            holding_cost=self._holding_cost(at, has_max, level is None),
            level=level,
            most_today=np.inf if is_store else max(float(np.floor(node["room"] + DUST)), 0.0),
            pack_size=float(tree.pack_size[at]),
            closed=self._closed(at),
        )

    def _closed(self, at: int) -> tuple[int, ...]:
        tree, calendar = self.situation.tree, self.situation.calendar
        closed, lead_time = calendar.closed_days[at] if calendar.closed_days else 0, int(tree.lead_time[at])
        return tuple(
            day - lead_time
            for day in range(lead_time, lead_time + self.periods)
            if not tree.delivery_days[at] >> (calendar.weekday + day) % 7 & 1 or closed >> day % CYCLE & 1
        )

    def _holding_cost(self, at: int, has_max: bool, by_index: bool) -> float:
        tree = self.situation.tree
        added = float(tree.holding_cost[at] - tree.holding_cost[self.source])
        if has_max:
            return 0.0 if self.situation.shared.routing.objective == "service" or by_index else added
        # With no limit, what a store takes early is bought early too.
        is_replenished = tree.sourcing.supplier or self.situation.is_made
        return float(tree.holding_cost[at]) if is_replenished and np.isnan(tree.fixed_level[0]) else max(added, 0.0)
