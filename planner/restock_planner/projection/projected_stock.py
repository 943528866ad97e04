"""Projects one SKU's stock by simulating the agent's policy from today's ledger, through the known closures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Records
from restock_planner.context.situation import Situation
from restock_planner.forecasting.outlook import Outlook
from restock_planner.levels.methods import levels_of
from restock_planner.levels.tuned_levels import mdfi_threshold
from restock_planner.model.capacity import CapacityTerms
from restock_planner.model.delivery_days import CYCLE
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.supplier_calendar import (
    Calendar,
    calendar_of,
    calendar_with,
    order_periods,
    with_expected_ends,
)
from restock_planner.policy.capacity_rule import BASE, LIMIT
from restock_planner.policy.forecast_arrays import BY_MORNING, Forecast, forecast_ahead
from restock_planner.policy.lot_sizing import round_order
from restock_planner.policy.lots import LOTS_AHEAD_DAYS
from restock_planner.policy.marginal_cache import NO_LADDER
from restock_planner.policy.protection_interval import ProtectionInterval, horizon_for
from restock_planner.purchasing.capacity.offers import offers_ahead
from restock_planner.purchasing.capacity.problem import SHORTEST, CapacityProblem
from restock_planner.purchasing.capacity.simulated_shares import NO_OFFER
from restock_planner.simulation import engine
from restock_planner.simulation.closures import day_of
from restock_planner.simulation.demand import DemandSampler
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import TOTALS

ALIKE = 0.02  # a forecast within this share of an earlier period's takes that period's levels


@dataclass(frozen=True)
class CapacityLimits:
    terms: CapacityTerms
    is_share: bool  # whether this is the SKU's share of a capacity that others draw on too


class Flows(NamedTuple):
    """By period and location. Closing stock = opening stock + arrivals - sent out - demand + lost sales."""

    opening_stock: Floats  # negative is backorders
    demand: Floats
    lost_sales: Floats
    arrivals: Floats
    planned_arrivals: Floats  # those that are not on their way yet
    sent_out: Floats
    closing_stock: Floats
    planned_orders: Floats  # from a supplier, by the period in which they are placed
    from_second_source: Floats  # those of them that are not from the regular one
    planned_moves: Floats  # to it from another location, by the period in which they leave
    in_transit: Floats  # to it from its source, at the close


@dataclass(frozen=True)
class StockProjection:
    """One SKU over the next `count` periods.

    `limits` are by tree. `factors` scale the forecast by period, and the last one applies to all later periods.
    """

    situations: list[Situation]
    count: int
    limits: Mapping[int, CapacityLimits]
    factors: Floats | None = None

    def totals(self, sampled: Floats, random: np.random.Generator) -> Floats:
        """The `TOTALS` of each run, for `sampled` demand by run and period."""
        totals, unused = np.zeros((len(sampled), len(TOTALS))), np.zeros(len(TOTALS))
        for own, demand in zip(totals, sampled, strict=True):
            stock, path = self._opening(), self._path(demand, random)
            # Closing stock is charged the next morning, so last night's is left out and the last period's is added.
            self._run(stock, path, 0, 1, unused, own)
            self._run(stock, path, 1, self.count, own, own)
            self._run(stock, path, self.count, self.count + 1, own, unused)
        return totals

    def expected_flows(self, *, is_planned: bool = False) -> Flows:
        """What happens in each period if demand always equals its forecast, to the nearest whole unit so far.

        With `is_planned`, today's decisions are in the positions already, and no more are made until the next period.
        """
        demand = np.diff(np.rint(np.cumsum(self._forecast.sales[: self.count + 1], axis=0)), axis=0, prepend=0)
        path = self._path(demand, np.random.default_rng(0))
        path = path._replace(lead_times=path.lead_times[:0])
        stock, rows, loses_sales = self._opening(), [], self.situations[0].policy.loses_sales
        known, nodes = stock.arriving.copy(), stock.nodes
        no_sales = path._replace(demand=0 * demand, emergencies=0 * path.emergencies)
        for period in range(self.count):
            opening, on_order = nodes["stock"].copy(), nodes["on_order"].copy()
            is_idle, unsold = is_planned and not period, stock
            if loses_sales:  # the same day without sales tells those that are lost from the goods that left
                self._expect(unsold := engine.Inventory(*(part.copy() for part in stock)), no_sales, period, is_idle)
            self._expect(stock, path, period, is_idle)
            before_sales, arrived = unsold.nodes["stock"] + demand[period] * (not loses_sales), stock.sites["arrived"]
            moved = before_sales - opening - arrived  # a gain is an expedite or a transfer that took no time
            seconds = self._setup.rules.terms.seconds["ordered"].copy()
            arrivals, bought = arrived + np.maximum(moved, 0.0), nodes["sent"] * (nodes["source"] < 0) + seconds
            rows.append(
                Flows(
                    opening_stock=opening,
                    demand=demand[period],
                    lost_sales=nodes["stock"] - before_sales + demand[period],
                    arrivals=arrivals,
                    planned_arrivals=arrivals - known[period],
                    sent_out=np.maximum(-moved, 0.0),
                    closing_stock=nodes["stock"].copy(),
                    planned_orders=bought,
                    from_second_source=seconds,
                    planned_moves=nodes["on_order"] - on_order + arrivals - bought,
                    in_transit=nodes["on_order"] * (nodes["source"] >= 0),
                )
            )
        return Flows(*np.round(rows, 6).transpose(1, 0, 2) + 0.0)

    def _expect(self, stock: engine.Inventory, path: engine.Path, period: int, is_idle: bool) -> None:
        """Run one period. The policy counts what a short supplier will deliver, so its lots are that much smaller."""
        rules, share = self._setup.rules, self.situations[0].tree.sourcing.record.share
        terms = rules.terms._replace(pack_size=rules.terms.pack_size * share, moq=rules.terms.moq * share)
        rules, levels = rules._replace(terms=terms), self._engine_levels
        own, unused = slice(period, period + 1), np.zeros(len(TOTALS))
        part = engine.Path(period, path.days[own].copy(), path.demand[own], path.emergencies[own], path.lead_times)
        waiting = stock.nodes["emergency_backorders"] * is_idle
        if is_idle:
            part.days["takes_orders"] = part.days["second_review"] = 0
            levels = np.full_like(levels, -np.inf)
            rules = rules._replace(features=rules.features._replace(rebalances=False, sends_ahead=False))
            stock.nodes["emergency_backorders"] = 0.0
        engine.run(stock, part, levels, self._forecast, rules, unused, unused)
        if is_idle:
            waiting += stock.nodes["emergency_backorders"]
            stock.nodes["emergency_backorders"] = np.minimum(waiting, np.maximum(-stock.nodes["stock"], 0.0))

    def sample(self, runs: int, random: np.random.Generator) -> Floats:
        """Demand by run, period and location. The forecast's error in the level lasts for a whole run."""
        length = self.count + 1
        mean, variance, level_sd = (
            np.concatenate([getattr(outlook, part)[:, :length] for outlook in self._outlooks]).T
            for part in ("mean", "variance", "level_sd")
        )
        correlation = max(outlook.correlation for outlook in self._outlooks)
        sampler = DemandSampler(mean, variance, level_sd, correlation, length, random)
        return sampler.draw(0, runs * length).reshape(runs, length, -1)

    @cached_property
    def levels(self) -> Floats:
        """Order-up-to levels, by period and location."""
        policy, cache = self.situations[0].policy, self.situations[0].shared.cache
        found = {
            period: np.concatenate([levels_of(protection, policy, cache) for protection in protections])
            for period, protections in self._protections.items()
        }
        return np.array([found[period] for period in self._level_periods])

    @property
    def first_chance(self) -> int:
        """The first period in which the supplier takes orders."""
        return int(np.append(self._days["takes_orders"], 1).argmax())

    def _run(
        self, stock: engine.Inventory, path: engine.Path, start: int, stop: int, night: Floats, day: Floats
    ) -> None:
        own = slice(start, stop)
        part = engine.Path(start, path.days[own], path.demand[own], path.emergencies[own], path.lead_times[own])
        engine.run(stock, part, self._engine_levels, self._forecast, self._setup.rules, night, day)

    def _path(self, demand: Floats, random: np.random.Generator) -> engine.Path:
        return engine.Path(0, self._days, demand, *self._setup.draw_variation(demand, random))

    @cached_property
    def _calendars(self) -> list[Calendar]:
        first = self.situations[0]
        supplier, periods = first.tree.sourcing.supplier, first.periods
        closures = with_expected_ends(supplier, first.shared.disruptions, periods)
        mornings = (replace(periods, today=periods.start(period)) for period in range(self.count + 1))
        calendars = (calendar_of(supplier, closures, morning, first.receivers) for morning in mornings)
        return [each.covering_at_most(first.tree.longest_closure_covered) for each in calendars]

    @cached_property
    def _days(self) -> Records:
        first, days, before = self.situations[0], [], None
        second = first.tree.second_source
        closures = with_expected_ends(second.supplier if second else None, first.shared.disruptions, first.periods)
        for each in self._calendars:
            seconds = calendar_with(second, closures, each.periods, first.receivers) if second else None
            days.append(day_of(each, seconds, each.closure_left * (each.closure != before)))
            before = each.closure
        return np.concatenate(days)

    @cached_property
    def _ahead(self) -> int:
        """The forecast horizon of each simulated morning."""
        reach = max(int(situation.tree.reach[0]) for situation in self.situations)
        lots = any(situation.tree.orders_in_lots for situation in self.situations)
        return lots * self.situations[0].periods.in_days(LOTS_AHEAD_DAYS) + horizon_for(
            reach + max(each.review_period for each in self._calendars) - 1, self._calendars[0].usual_closure
        )

    @cached_property
    def _outlooks(self) -> list[Outlook]:
        horizon = self.count + 1 + max(self._ahead + SHORTEST, *(each.closure_left for each in self._calendars))
        outlooks = [situation.forecaster.outlook(situation.tree.names, horizon) for situation in self.situations]
        if self.factors is not None:
            factors = self.factors[np.minimum(np.arange(horizon), len(self.factors) - 1)]
            outlooks = [
                Outlook.of(each.mean * factors, each.variance * factors, each.level_sd * factors, each.correlation)
                for each in outlooks
            ]
        pairs = zip(self.situations, outlooks, strict=True)
        return [situation.still_to_come(whole) for situation, whole in pairs]

    @cached_property
    def _level_periods(self) -> list[int]:
        """For each period, the earliest period whose levels it can reuse. Computing levels is most of the work."""
        mean, level_periods = np.concatenate([outlook.mean for outlook in self._outlooks]), list[int]()
        reach = max(int(situation.tree.reach[0]) for situation in self.situations)
        known: dict[tuple[int, int, int], list[int]] = {}
        is_weekly = any(situation.tree.has_delivery_days.any() for situation in self.situations)
        for period, calendar in enumerate(self._calendars):
            span = 2 * (reach + calendar.review_period)  # a level also looks at the demand after its interval
            earlier = known.setdefault((calendar.review_period, calendar.order_gap, calendar.weekday * is_weekly), [])
            own = mean[:, period : period + span]
            if any(mask % (1 << min(span, CYCLE)) for mask in calendar.closed_days):
                earlier = []
            alike = (at for at in earlier if (np.abs(mean[:, at : at + span] - own) <= ALIKE * own + 1e-3).all())
            level_periods.append(next(alike, period))
            earlier += [period] * (level_periods[-1] == period)
        return level_periods

    @cached_property
    def _protections(self) -> dict[int, list[ProtectionInterval]]:
        return {
            period: [
                ProtectionInterval(situation.tree, outlook.from_period(period, self._ahead), self._calendars[period])
                for situation, outlook in zip(self.situations, self._outlooks, strict=True)
            ]
            for period in sorted(set(self._level_periods))
        }

    @cached_property
    def _engine_levels(self) -> Floats:
        """The levels to give the simulator.

        The agent ignores open supply that is due after the protection interval, but the simulator counts it all. Each
        level is therefore raised by that supply.
        """
        levels, root = self.levels.copy(), 0
        for at_tree, situation in enumerate(self.situations):
            tree = situation.tree
            ends = np.arange(self.count + 1)[:, None] + [
                self._protections[source][at_tree].periods for source in self._level_periods
            ]
            for at, position in enumerate(situation.positions):
                above = tree.paths[0][(tree.paths[1] == at) & np.isnan(tree.fixed_level[tree.paths[0]])]
                for supply in (each for each in position.on_its_way if not each.is_expedite_or_transfer):
                    levels[:, root + above] += supply.quantity * (supply.period >= ends[:, above])
            root += len(tree)
        return levels[:, None, :]

    @cached_property
    def _offers(self) -> Floats:
        offers, root = np.tile(NO_OFFER, (self.count + 1, self.levels.shape[1], 1)), 0
        for at_tree, situation in enumerate(self.situations):
            if limits := self.limits.get(at_tree):
                sourcing, disruptions = situation.tree.sourcing, situation.shared.disruptions
                is_open = order_periods(sourcing.supplier, disruptions, situation.periods, self.count + SHORTEST)
                protection, outlook = self._protections[0][at_tree], self._outlooks[at_tree]
                problem = CapacityProblem.of(protection, outlook, limits.terms, is_open, situation.policy.loses_sales)
                offers[:, root] = offers_ahead(problem, protection, self.levels[:, root], situation.policy)
                for column in (BASE, LIMIT) if limits.is_share else ():
                    offers[:, root, column] = _in_lots(offers[:, root, column], is_open, sourcing)
            root += len(situation.tree)
        return offers

    @cached_property
    def _setup(self) -> SimulationSetup:
        policy, cache, protections = self.situations[0].policy, self.situations[0].shared.cache, self._protections[0]
        thresholds = tuple(mdfi_threshold(each, policy, cache) for each in protections if self._days["closed"].any())
        return SimulationSetup(
            [protections], policy, offers=self._offers if self.limits else None, thresholds=thresholds
        )

    @cached_property
    def _forecast(self) -> Forecast:
        policy = self.situations[0].policy
        pairs = zip(self.situations, self._outlooks, strict=True)
        whole = forecast_ahead(
            [ProtectionInterval(situation.tree, outlook, self._calendars[0]) for situation, outlook in pairs], policy
        )
        mornings = {period: forecast_ahead(protections, policy) for period, protections in self._protections.items()}
        by_period = {
            name: np.concatenate([getattr(mornings[source], name) for source in self._level_periods])
            for name in BY_MORNING
        }
        ladders = np.repeat(NO_LADDER[None], self.count + 1, axis=0)
        return whole._replace(**by_period, ladders=ladders, offers=self._offers)

    def _opening(self) -> engine.Inventory:
        return engine.Inventory(*(part.copy() for part in self._opening_inventory))

    @cached_property
    def _opening_inventory(self) -> engine.Inventory:
        fresh = self._setup.fresh_stock(self.levels[:, None, :])
        nodes, sites = fresh.nodes, fresh.sites
        arriving, rushed = np.zeros((2, 1 << (len(fresh.arriving) + self.count).bit_length(), len(nodes)))
        wait = self.first_chance  # until held orders can leave
        for at, position in enumerate(each for situation in self.situations for each in situation.positions):
            node = nodes[at]
            node["stock"], node["emergency_backorders"], node["on_order"] = (
                position.stock,
                position.emergency_backorders,
                0.0,
            )
            held = (
                replace(each, period=each.period + wait) for each in position.open_supply if each.withheld == "held"
            )
            for supply in (*position.on_its_way, *position.replaced_stock, *held):
                if supply.is_expedite_or_transfer and supply.period <= 0:
                    node["stock"] += supply.quantity
                    node["emergency_backorders"] = max(node["emergency_backorders"] - supply.quantity, 0.0)
                    continue
                node["on_order"] += supply.quantity
                if supply.period < len(arriving):
                    arriving[max(supply.period, 0), at] += supply.quantity
                    rushed[max(supply.period, 0), at] += supply.quantity * supply.is_expedite_or_transfer
        nodes["due_today"], sites["closing"], sites["expedites_open"] = arriving[0], nodes["stock"], rushed.sum(axis=0)
        return fresh._replace(arriving=arriving, expedited_arriving=rushed)


def _in_lots(share: Floats, is_open: Flags, sourcing: Sourcing) -> Floats:
    """Save up a share of capacity that is too small for an order until it makes one, as if the SKUs took turns."""
    lots, saved = share.copy(), 0.0
    for period in np.flatnonzero(is_open[: len(share)] & np.isfinite(share) & (share > 0)).tolist():
        saved += share[period]
        lots[period] = round_order(saved, sourcing.pack_size, sourcing.moq, saved)
        saved -= lots[period]
    return lots
