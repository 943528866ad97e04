"""One SKU at one plant, and the stage that stands for it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from restock_planner.assembly.demand_and_capacity import REGIMES, StageProcess
from restock_planner.assembly.plant import Plant, Stage
from restock_planner.common.arrays import Floats, Ints
from restock_planner.context.situation import Situation
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.sourcing import WEEKDAYS

LEAST_HOLDING = 1e-3  # as a share of the plant's highest, so that free holding does not ask for endless stock


@dataclass(frozen=True)
class SiteItem:
    """One SKU at one site. An idle one is neither made nor bought, though production may use up its stock."""

    sku: Sku
    situation: Situation
    demand: StageProcess | None = None
    capacity: StageProcess | None = None
    is_idle: bool = False
    runs_down: bool = False  # idle, but what stock it has is still sent to its stores

    @property
    def name(self) -> str:
        return self.sku.name

    @property
    def location(self) -> str:
        return self.situation.tree.names[0]

    @property
    def has_stores(self) -> bool:
        return len(self.situation.tree) > 1

    @property
    def holding_cost(self) -> float | None:
        row = next((row for row in self.sku.stocking if row.location == self.location), None)
        return row.holding_cost if row and row.holding_cost is not None else self.situation.tree.item.holding_cost

    @property
    def fixed_level(self) -> float:
        """The level that `stocking` fixes, or NaN where the level is computed."""
        tree = self.situation.tree
        return float(np.maximum(tree.fixed_level[0], tree.min_stock[0]))

    @cached_property
    def store_levels(self) -> float:
        if not self.has_stores or self.is_idle:
            return 0.0
        return float(self.situation.levels[self.situation.tree.source == 0].sum())

    def expected(self, horizon: int) -> Floats:
        """The mean and variance of its own and its stores' demand, by period."""
        if self.demand is None:
            return np.zeros((2, horizon))
        if self.demand.basis == REGIMES:
            return np.repeat([[self.demand.chain.mean], [self.demand.chain.variance]], horizon, axis=1)
        outlook: Outlook = self.situation.forecaster.outlook(self.situation.tree.names, horizon)
        return np.array([outlook.mean.sum(axis=0), outlook.variance.sum(axis=0)])

    @cached_property
    def onward(self) -> Ints:
        """For each of its locations, the periods that goods take from the plant."""
        tree = self.situation.tree
        return np.asarray(tree.paths[2][tree.root_paths] - tree.lead_time[0] - 1)

    def ordered(self, horizon: int) -> Floats:
        """By location and period, what open customer orders add to the forecast."""
        outlook = self.situation.demand_to_come(horizon) if self.situation.orders else None
        if self.is_idle or outlook is None or outlook.firm is None or outlook.used is None:
            return np.zeros((len(self.situation.tree), horizon))
        return outlook.firm - outlook.used


def plant_of(members: list[SiteItem]) -> Plant:
    """`members` are at one location, each before its components."""
    index, bom = {each.name: at for at, each in enumerate(members)}, members[0].situation.shared.assembly().bom

    def used_in(product: Sku) -> Iterator[tuple[int, float]]:
        """The increments of each component in one increment of the product."""
        for part, units in bom.get(product.name, {}).items():
            if part in index:
                yield index[part], members[index[part]].sku.unit.increments(product.unit.per_increment(units))

    uses = [() if each.runs_down else tuple(sorted(used_in(each.sku))) for each in members]
    stages = []
    first_of: dict[str, int] = {}
    for at, (member, holding_cost) in enumerate(zip(members, _holding_costs(members, uses), strict=True)):
        stage, supplier = _stage(member, holding_cost, uses[at]), member.situation.tree.sourcing.supplier
        if supplier and supplier.disruption_rate and not (member.capacity and member.capacity.basis == REGIMES):
            stage = replace(stage, fails_with=first_of.setdefault(supplier.supplier, at))
        stages.append(stage)
    return Plant(tuple(stages))


def _holding_costs(members: list[SiteItem], uses: list[tuple[tuple[int, float], ...]]) -> list[float]:
    """Each item's holding cost. A blank becomes the cost of its components plus the least cost in the plant."""
    given = [each.holding_cost for each in members]
    least, costs = min(filter(None, given), default=1.0), [0.0] * len(members)
    for at in reversed(range(len(members))):
        cost = given[at]
        costs[at] = least + sum(units * costs[part] for part, units in uses[at]) if cost is None else cost
    return [cost or min(LEAST_HOLDING * max(costs), least) or least for cost in costs]


def _stage(member: SiteItem, holding_cost: float, uses: tuple[tuple[int, float], ...]) -> Stage:
    situation, tree = member.situation, member.situation.tree
    item, supplier = tree.item, tree.sourcing.supplier
    is_priced = bool(member.demand and tree.priced)
    is_promised = not member.is_idle and (item.has_service_level or (member.demand and not is_priced))
    stage = Stage(
        member.name,
        holding_cost,
        uses,
        demand=member.demand.chain if member.demand else None,
        capacity=member.capacity.chain if member.capacity else None,
        risk=round(1 - item.service_level, 12) if is_promised else None,
        # Stores, lost-sales customers and customers of a bought item are served from stock, not by tomorrow's
        # production.
        at_close=bool(member.demand and (member.has_stores or supplier or situation.policy.loses_sales)),
        shortage_cost=_shortage_cost(member) if is_priced else None,
        lead_time=int(tree.lead_time[0]),
        unit=item.unit,
    )
    if supplier is None:
        return stage
    return replace(
        stage,
        lead_time_sd=tree.sourcing.lead_time_sd,
        pack_size=tree.sourcing.pack_size,
        moq=tree.sourcing.moq,
        order_days=tuple(situation.periods.days > 1 or day in supplier.order_days for day in WEEKDAYS),
    )


def _shortage_cost(member: SiteItem) -> float:
    """With stores, the plain mean of theirs. A mean weighted by demand would change daily, and start a new search."""
    tree = member.situation.tree
    return math.fsum(costs := tree.shortage_cost[tree.child_count == 0]) / len(costs)
