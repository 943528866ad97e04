"""One plant on the morning of the plan: its members, and the level of each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from restock_planner.assembly.decay_rate import bottleneck, decay_rates
from restock_planner.assembly.demand_and_capacity import FORECAST, REGIMES
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.site_items import SiteItem
from restock_planner.assembly.stage_levels import stage_levels
from restock_planner.common.arrays import Floats, Ints
from restock_planner.context.situation import Situation
from restock_planner.forecasting.forecaster import Forecaster
from restock_planner.forecasting.outlook import Outlook
from restock_planner.policy.protection_interval import USUAL_SAFETY

HIGHEST_LOAD = 0.97  # nearer to capacity, a small error in an estimate would multiply the levels


class _StageForecaster(Forecaster):
    """Adds demand at the buying location that no forecast of the SKU's own shows."""

    def __init__(self, member: SiteItem, added: Callable[[int], Floats]) -> None:
        super().__init__(member.sku, member.situation.tree.names, member.situation.shared)
        self._own, self._top, self._added = member.situation.forecaster, member.location, added

    def outlook(self, names: list[str], horizon: int) -> Outlook:
        own = self._own.outlook(names, horizon)
        parts = np.array([own.mean, own.variance])
        parts[:, [name == self._top for name in names]] += self._added(horizon)[:, None]
        return Outlook.of(parts[0], parts[1], own.level_sd, own.correlation)


@dataclass(frozen=True)
class _StageSituation(Situation):
    given_levels: Floats

    @cached_property
    def levels(self) -> Floats:
        return self.given_levels


@dataclass(frozen=True)
class Site:
    """A member's own level counts its stock and its stores'. Its echelon level adds what is built into others."""

    members: list[SiteItem]
    plant: Plant
    method: str

    @property
    def location(self) -> str:
        return self.members[0].location

    @cached_property
    def strained(self) -> list[int]:
        """The stages whose estimated demand leaves too little capacity to meet a target with."""
        strained = []
        for at in np.flatnonzero(self.plant.loads > HIGHEST_LOAD).tolist():
            users = [each.demand for each, units in zip(self.members, self.plant.contents[:, at], strict=True) if units]
            if self.plant.loads[at] >= 1 - 1e-9 or any(each.basis != REGIMES for each in users if each):
                strained.append(at)
        return strained

    @cached_property
    def _stable_plant(self) -> Plant:
        plant = self.plant
        for at in self.strained:
            stage, factor = plant.stages[at], self.plant.loads[at] / HIGHEST_LOAD
            more = None
            if stage.capacity and stage.mean_capacity > 0:
                more = stage.capacity.with_amounts(
                    np.ceil(stage.capacity.values * factor / stage.pack_size) * stage.pack_size
                )
            plant = plant.with_stage(at, replace(stage, capacity=more))
        return plant

    @cached_property
    def _store_levels(self) -> Floats:
        return np.array([each.store_levels for each in self.members])

    @cached_property
    def _found(self) -> Floats:
        """Echelon levels without the stores', which the plant sees only as customers."""
        fixed = np.array([each.fixed_level for each in self.members]) - self._store_levels @ self.plant.contents
        return stage_levels(self._stable_plant, fixed, self.method, self.members[0].situation.shared.cache)

    @cached_property
    def usual_buffers(self) -> Floats:
        """What each stage keeps at the plant itself, on an average day."""
        return self.plant.buffers_of(self._echelon_levels(np.zeros(len(self.plant)))) - self._store_levels

    @cached_property
    def levels(self) -> Floats:
        """Today's echelon levels."""
        return self._echelon_levels(
            self.plant.buffers_of(self._forecast_shift() + self._customer_orders()) + self._until_next_order()
        )

    def _echelon_levels(self, added: Floats) -> Floats:
        plant, levels = self.plant, np.zeros(len(self.plant))
        buffers = plant.buffers_of(self._found) + added
        for at, member in enumerate(self.members):
            tree = member.situation.tree
            least = tree.min_stock[0] + plant.mean_demand[at] * (tree.lead_time[0] + 1) * (tree.min_stock[0] > 0)
            level = max(buffers[at], least) + member.store_levels + levels @ plant.quantities[:, at]
            levels[at] = math.ceil(level - 1e-6) if math.isnan(member.fixed_level) else member.fixed_level
        return levels

    def _forecast_shift(self) -> Floats:
        """How far the demand to come lies above its usual mean, in the periods until each stage's work is sold."""
        plant, shift = self.plant, np.zeros(len(self.plant))
        for at, member in enumerate(self.members):
            if not member.demand:
                continue
            stage = plant.stages[at]
            spans = plant.delays_to(at).astype(int) + (stage.at_close or stage.shortage_cost is not None)
            if member.demand.basis != REGIMES:
                today = member.situation.outlook
                used_up = (today.unconsumed.mean[:, 0] - today.mean[:, 0] + member.ordered(today.horizon)[:, 0]).sum()
                shift -= plant.contents[at] * np.rint(used_up) * (spans > 0)
            if member.demand.basis == FORECAST:
                above = np.cumsum([0.0, *(member.expected(int(spans.max()) + 1)[0] - member.demand.chain.mean)])
                shift += plant.contents[at] * np.rint(above[spans])
        return shift

    def _customer_orders(self) -> Floats:
        """What they add to the demand until each stage's next work can be sold. The stores' levels have their part."""
        added = np.zeros(len(self.plant))
        for at, member in enumerate(self.members):
            if member.situation.orders:
                ends = self._order_periods(at)
                totals = np.pad(member.ordered(int(ends.max()) + 1), ((0, 0), (1, 0))).cumsum(axis=1)
                rows = np.arange(len(ends))[:, None]
                units = (totals[rows, ends] - totals[rows, member.onward[:, None]]).sum(axis=0)
                added += self.plant.contents[at] * np.ceil(units - 1e-6)
        return added

    def _order_periods(self, product: int) -> Ints:
        """By the product's location and by stage, the periods whose customer orders the stage's level allows for."""
        waits = np.array([each.situation.calendar.review_period for each in self.members])
        return np.asarray(self.members[product].onward[:, None] + self.plant.delays_to(product).astype(int) + waits)

    def orders_for(self, at: int) -> dict[str, float]:
        """By id, the units of a stage that customer orders need."""
        found: dict[str, float] = {}
        for product, (member, units) in enumerate(zip(self.members, self.plant.contents[:, at], strict=True)):
            if units and member.situation.orders and not member.is_idle:
                ends = self._order_periods(product)[:, at]
                own = member.situation.orders_within(np.arange(len(ends)), ends)
                found |= {name: units * quantity for name, quantity in own.items()}
        return found

    def _until_next_order(self) -> Floats:
        """Demand on the days that a supplier takes no order. The search has not allowed for an announced closure."""
        plant, added = self.plant, np.zeros(len(self.plant))
        for at, member in enumerate(self.members):
            calendar = member.situation.calendar
            usual, today = (plant.delays[at] + gap for gap in (calendar.order_gap, calendar.review_period))
            safety = USUAL_SAFETY * math.sqrt(plant.demand_variance[at]) * (math.sqrt(today) - math.sqrt(usual))
            added[at] = round((calendar.review_period - 1) * plant.mean_demand[at] + safety)
        return added

    def periods_covered(self, at: int) -> int:
        """From today's work until that of the next chance to order or make can be sold."""
        sellers = [each for each, units in zip(self.members, self.plant.contents[:, at], strict=True) if units]
        to_stores = max(int(each.situation.tree.reach[0] - each.situation.tree.lead_time[0]) - 1 for each in sellers)
        return int(self.plant.delays[at]) + self.members[at].situation.calendar.review_period + to_stores

    def positions(self) -> Floats:
        """Echelon positions, as the ledger has them now."""
        return np.asarray([each.situation.echelon_positions()[0] for each in self.members] @ self.plant.contents)

    @cached_property
    def rates(self) -> Floats:
        return decay_rates(self.plant)

    def bottleneck_of(self, at: int) -> str | None:
        found = bottleneck(self.plant, self.rates, np.maximum(self._found, 1.0), at)
        return None if found is None else self.members[found].name

    def slowest_of(self, at: int) -> str | None:
        """The stage that takes longest to catch up. It is the bottleneck unless its level makes up for that."""
        found = bottleneck(self.plant, self.rates, self.plant.contents[at], at)
        return None if found is None else self.members[found].name

    @cached_property
    def situations(self) -> list[Situation]:
        """Each member's tree with its own level at the buying location. They share the members' positions."""
        situations: list[Situation] = []
        for at, (member, own) in enumerate(zip(self.members, self.plant.buffers_of(self.levels), strict=True)):
            situation = member.situation
            if member.runs_down:
                situations.append(situation)
                continue
            lower = (
                situation.levels[1:] if member.has_stores and not member.is_idle else np.zeros(len(situation.tree) - 1)
            )
            forecaster = _StageForecaster(member, partial(self._unforecast_demand, at))
            situations.append(
                _StageSituation(
                    situation.tree,
                    situation.positions,
                    forecaster,
                    situation.shared,
                    np.append(own, lower),
                    doubts=situation.doubts,
                    orders=situation.orders,
                )
            )
        return situations

    def _unforecast_demand(self, at: int, horizon: int) -> Floats:
        """Mean and variance by period: what production will use from tomorrow on, and what only regimes give."""
        added, member = np.zeros((2, horizon)), self.members[at]
        for user, units in zip(self.members[:at], self.plant.contents[:at, at].tolist(), strict=True):
            if units and user.demand:
                added[:, 1:] += np.array([[units], [units**2]]) * user.expected(horizon)[:, :-1]
            if units and user.situation.orders:
                added[0, 1:] = np.maximum(added[0, 1:] + units * user.ordered(horizon).sum(axis=0)[:-1], 0.0)
        if member.demand and member.demand.basis == REGIMES and not member.situation.outlook.mean.any():
            added += member.expected(horizon)
        return added
