"""Builds the simulator's arrays from one SKU's trees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.model.network import Tree
from restock_planner.model.settings import Policy
from restock_planner.model.sourcing import Supplier
from restock_planner.model.supplier_calendar import calendar_with
from restock_planner.policy.centralisation import average_costs, centralising, fixed_choice
from restock_planner.policy.daily_step import features_of
from restock_planner.policy.forecast_arrays import Forecast, forecast_ahead
from restock_planner.policy.marginal_cache import ladder_of
from restock_planner.policy.moves import room_for_moves
from restock_planner.policy.nodes import CLAIM, nodes_of
from restock_planner.policy.protection_interval import ProtectionInterval
from restock_planner.simulation import engine
from restock_planner.simulation.closures import Closures, day_of, days_of
from restock_planner.simulation.demand import DemandSampler
from restock_planner.simulation.purchases import terms_of
from restock_planner.simulation.totals import TOTALS

SPELL = 4  # a forecast's error lasts this many protection intervals of the buying location
MOST_RUNGS, LADDER_CELLS = 1024, 1 << 20
LATEST_ARRIVAL = 5  # standard deviations past the lead time
DAYS_OFF = 21  # more than weekends and holidays can add to a short lead time


@dataclass(frozen=True)
class SimulationSetup:
    """All that the simulator needs for one SKU, apart from its levels and a sample path.

    `protections` holds each tree's protection interval, for each period of a cycle that repeats.
    """

    protections: list[list[ProtectionInterval]]
    policy: Policy
    highest_sds: float = 5.0  # how far above mean demand the stores' levels may lie; a wrong guess costs only time
    offers: Floats | None = None  # by period of the cycle and location, where there is capacity
    thresholds: tuple[float, ...] = ()  # each tree's for MDFI, as a multiple of the paper's; 1 if there are none

    @cached_property
    def trees(self) -> list[Tree]:
        return [protection.tree for protection in self.protections[0]]

    @property
    def supplier(self) -> Supplier:
        return self.trees[0].sourcing.supplier or Supplier("", 0)

    @property
    def usual_closure(self) -> float:
        return self.protections[0][0].calendar.usual_closure

    @cached_property
    def reach(self) -> int:
        """The most periods from one order until the next has reached the customers."""
        return max(int(protection.periods[0]) for phase in self.protections for protection in phase)

    def fresh_stock(self, levels: Floats) -> engine.Inventory:
        """The opening inventory, which a warm-up then spreads over the network.

        Each buying location has a steady flow on order, and the rest of its level on hand.
        """
        nodes, sites = self._nodes.copy(), self._sites.copy()
        longest = max(self._longest_lead_time.max(), nodes["expedite_time"].max(), nodes["transfer_time"].max())
        longest = max(longest, self.rules.terms.seconds["lead_time"].max())
        if any(each.supplier and each.supplier.working_lead_time for tree in self.trees for each in tree.sources):
            longest += DAYS_OFF + longest // 4
        arriving, expedited_arriving = np.zeros((2, 1 << int(longest + 1).bit_length(), len(nodes)))
        for root, protection in zip(np.flatnonzero(nodes["source"] < 0).tolist(), self.protections[0], strict=True):
            level, lead_time = np.floor(levels[0, 0, root]), nodes["lead_time"][root]
            arriving[:lead_time, root] = min(level, protection.mean[0]) // protection.periods[0]
            nodes["on_order"][root] = arriving[:, root].sum()
            nodes["stock"][root] = sites["closing"][root] = np.floor(
                min(level - nodes["on_order"][root], nodes["max_stock"][root])
            )
        claims = np.zeros(len(nodes), CLAIM)
        return engine.Inventory(nodes, sites, arriving, expedited_arriving, claims, room_for_moves(nodes))

    def run(self, stock: engine.Inventory, path: engine.Path, levels: Floats) -> Floats:
        """The path's totals, in the order of `TOTALS`."""
        totals = np.zeros(len(TOTALS))
        engine.run(stock, path, levels, self._forecast, self.rules, totals, totals)
        return totals

    def demand_sampler(self, random: np.random.Generator) -> DemandSampler:
        mean, variance, level_sd = (
            np.array(
                [
                    np.concatenate([getattr(protection.outlook, part)[:, 0] for protection in phase])
                    for phase in self.protections
                ]
            )
            for part in ("mean", "variance", "level_sd")
        )
        correlation = max(protection.outlook.correlation for protection in self.protections[0])
        return DemandSampler(mean, variance, level_sd, correlation, SPELL * self.reach, random)

    def path(self, start: int, demand: Floats, closures: Closures, random: np.random.Generator) -> engine.Path:
        days = days_of(self.supplier, closures, self._cycle, start, len(demand))
        return engine.Path(start, days, demand, *self.draw_variation(demand, random))

    def draw_variation(self, demand: Floats, random: np.random.Generator) -> tuple[Floats, Ints]:
        """Which sales are emergencies, and how long each shipment takes. Either is empty where it does not vary."""
        shares, spread = self.column("emergency_share"), self.column("lead_time_sd")
        emergencies, lead_times = np.zeros((0, 0)), np.zeros((0, 0), np.int64)
        if (shares < 1).any():
            emergencies = random.binomial(demand.astype(np.int64), shares).astype(float)
        if spread.any():
            drawn = np.rint(self._nodes["lead_time"] + spread * random.standard_normal(demand.shape))
            lead_times = np.clip(drawn, 0, self._longest_lead_time).astype(np.int64)
        return emergencies, lead_times

    def column(self, name: str) -> Floats:
        return np.concatenate([getattr(tree, name) for tree in self.trees])

    @cached_property
    def _cycle(self) -> Records:
        calendars, second = [phase[0].calendar for phase in self.protections], self.trees[0].second_source
        return np.concatenate(
            [
                day_of(each, calendar_with(second.without_holidays(), [], each.periods) if second else None)
                for each in calendars
            ]
        )

    @cached_property
    def _longest_lead_time(self) -> Floats:
        return np.ceil(self.column("lead_time") + LATEST_ARRIVAL * self.column("lead_time_sd"))

    @cached_property
    def _nodes(self) -> Records:
        return nodes_of(self.trees, self.policy)

    @cached_property
    def _sites(self) -> Records:
        sites, source = np.zeros(len(self._nodes), engine.SITE), self._nodes["source"]
        sites["handling_cost"], sites["crossdock_cost"] = self.column("handling_cost"), self.column("crossdock_cost")
        sites["threshold"][source < 0] = self.thresholds or 1.0
        sites["transit_cost"] = np.where(source >= 0, self._nodes["holding_cost"][source], 0.0)
        sites["centralises"] = np.concatenate([centralising(tree, self.policy) for tree in self.trees])
        for root, tree in zip(np.flatnonzero(source < 0), self.trees, strict=True):
            sites["stores"][root] = (tree.child_count == 0).sum()
            if choice := fixed_choice(tree, self.policy):
                sites["rule"][root] = engine.ALWAYS if choice[0] else engine.NEVER
            else:
                sites["rule"][root] = engine.WEIGHED
                sites["mean_expedite_cost"][root], sites["mean_shortage_cost"][root] = average_costs(tree)
        return sites

    @cached_property
    def rules(self) -> engine.Rules:
        sites = self._sites
        return engine.Rules(
            terms=terms_of(self.trees),
            has_terms=any(tree.has_buying_terms for tree in self.trees),
            features=features_of(self._nodes, self.policy.loses_sales),
            has_capacity=self.offers is not None,
            has_handling=bool((sites["handling_cost"] + sites["crossdock_cost"]).any()),
        )

    @cached_property
    def _forecast(self) -> Forecast:
        phases = [forecast_ahead(phase, self.policy) for phase in self.protections]
        cycle = Forecast(*(np.array([part[0] for part in parts]) for parts in zip(*phases, strict=True)))
        ladders, nodes = [], self._nodes.copy()
        rungs = min(max(LADDER_CELLS // (len(phases) * len(nodes)), 16), MOST_RUNGS) if len(nodes) > 1 else 0
        for nodes["echelon_shortage_cost"], tables in zip(cycle.places["shortage_cost"], cycle.chances, strict=True):
            ladders.append(ladder_of(nodes, tables, self.highest_sds, rungs))
        periods = max(self.reach + 4 * round(self.usual_closure) + 8, len(phases[0].sales))
        ahead = np.arange(len(phases) + periods) % len(phases)
        return cycle._replace(
            sales=cycle.sales[ahead],
            sales_below=cycle.sales_below[ahead],
            spread=cycle.spread[ahead],
            ladders=np.array(ladders),
            offers=cycle.offers if self.offers is None else self.offers,
        )
