"""All that is known about one tree on the morning of the plan."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from restock_planner.beliefs.beliefs import beliefs_of
from restock_planner.beliefs.supplier_record import with_supplier_record
from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.unit import Unit
from restock_planner.context.forecasts import forecaster_for
from restock_planner.context.replaced_stock import enter_replaced
from restock_planner.forecasting.firm_demand import forecast_used, open_by_period, share_by_order
from restock_planner.forecasting.forecaster import Forecaster
from restock_planner.forecasting.outlook import Outlook
from restock_planner.inventory.customer_orders import BookedOrder, enter_overdue, order_book
from restock_planner.inventory.held_supply import enter_proposals
from restock_planner.inventory.position import Position
from restock_planner.levels.leftovers import demand_falls
from restock_planner.levels.methods import levels_of
from restock_planner.model.causes import Cause
from restock_planner.model.doubts import Doubt, is_withdrawn
from restock_planner.model.holidays import Receivers
from restock_planner.model.money import DAYS_IN_YEAR, with_costs_from_prices
from restock_planner.model.network import Tree, trees_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.settings import Policy
from restock_planner.model.sources import Usage, surcharge
from restock_planner.model.sourcing import Sourcing, Volume
from restock_planner.model.supplier_calendar import Calendar, calendar_of, calendar_with
from restock_planner.policy.forecast_arrays import Forecast, forecast_ahead
from restock_planner.policy.lots import LOTS_AHEAD_DAYS
from restock_planner.policy.protection_interval import ProtectionInterval, horizon_for

PEAKS_WITHIN_DAYS = 91
USAGE_DAYS = 28


@dataclass(frozen=True)
class Situation:
    """Costly parts are worked out when first asked for: a check for shortages needs few of them."""

    tree: Tree
    positions: list[Position]
    forecaster: Forecaster
    shared: Shared
    doubts: list[Doubt] = field(default_factory=list, kw_only=True)
    orders: list[BookedOrder] = field(default_factory=list, kw_only=True)  # of all the SKU's locations

    @property
    def policy(self) -> Policy:
        return self.shared.policy

    @property
    def unit(self) -> Unit:
        return self.tree.item.unit

    @property
    def is_made(self) -> bool:
        return self.tree.sourcing.supplier is None and self.tree.item.sku in self.shared.assembly().skus

    @cached_property
    def periods(self) -> Periods:
        return Periods.of(self.shared)

    @cached_property
    def calendar(self) -> Calendar:
        calendar = calendar_of(self.tree.sourcing.supplier, self.shared.disruptions, self.periods, self.receivers)
        return calendar.covering_at_most(self.tree.longest_closure_covered)

    def calendar_with(self, source: Sourcing) -> Calendar:
        return calendar_with(source, self.shared.disruptions, self.periods, self.receivers)

    @cached_property
    def receivers(self) -> Receivers | None:
        """None where no closed day can stop a delivery."""
        if self.periods.days > 1 or not self.shared.holidays().has_closures:
            return None
        return Receivers(self.shared.holidays(), self.tree.names, self.tree.lead_time.tolist())

    @cached_property
    def outlook(self) -> Outlook:
        calendar = self.calendar
        covered = int(self.tree.reach[0]) + calendar.review_period - 1
        horizon = max(horizon_for(covered, calendar.usual_closure), calendar.closure_left)
        return self.demand_to_come(horizon + self.periods.in_days(LOTS_AHEAD_DAYS) * self.tree.orders_in_lots)

    def demand_to_come(self, horizon: int) -> Outlook:
        """The forecast, with customer orders, less the part of today's demand that is already out of stock."""
        return self.still_to_come(self.forecaster.outlook(self.tree.names, horizon))

    def still_to_come(self, forecast: Outlook) -> Outlook:
        whole = replace(forecast, foreseen=self.forecaster.foreseen_periods())
        left = whole.with_today_cut_to(self.share_left(whole.mean[:, 0]))
        if not self.orders:
            return left
        names, forecaster = self.tree.names, self.forecaster
        by_order = share_by_order(self.orders, names, forecaster.history, forecaster.rows(names), self.periods)
        used = forecast_used(left, self.orders, names, by_order, forecaster.monthly_rows(), self.periods)
        firm = open_by_period(self.orders, names, left.horizon, self.periods, overdue=self.overdue_is_demand)
        return left.with_firm(firm, used) if firm.any() or used.any() else left

    @property
    def overdue_is_demand(self) -> bool:
        """Whether customer orders past their date count as today's demand, since positions have no backorders."""
        return self.policy.loses_sales or not self.positions

    def orders_within(self, rows: Ints, periods: Ints) -> dict[str, float]:
        """By id, the open customer orders that are demand at these locations in each one's number of periods."""
        ends = {self.tree.names[row]: end for row, end in zip(rows.tolist(), periods.tolist(), strict=True)}
        first = -np.inf if self.overdue_is_demand else 0
        due = ((each, self.periods.index(each.due.toordinal())) for each in self.orders if each.location in ends)
        return {each.id: each.open for each, period in due if first <= period < ends[each.location] and each.open}

    def share_left(self, expected: Floats) -> Floats:
        """Of the demand `expected` today. Sales use it up, and a count ends all the days that it includes."""
        left, periods = np.ones(len(self.tree)), self.periods
        if not self.positions:  # a backtest's morning, which must not see that day's sales
            return left
        if (sold := self.forecaster.sold_today(self.tree.names)).any():
            left -= np.minimum(sold / np.maximum(expected, 1e-12), 1.0)
        for at, (name, position) in enumerate(zip(self.tree.names, self.positions, strict=True)):
            # Where sales are reported, a count that comes without today's may be this morning's, with no time given.
            has_feed = self.shared.reported_until.get(name, 0) >= periods.first_day - 7
            if position.counted_today and (position.last_sale >= periods.first_day or not has_feed):
                days_left = periods.last_day - periods.close(position.counted_today.toordinal())
                left[at] = min(left[at], days_left / periods.days)
        return left

    @cached_property
    def protection(self) -> ProtectionInterval:
        return ProtectionInterval(self.tree, self.outlook, self.calendar)

    @cached_property
    def forecast_arrays(self) -> Forecast:
        return forecast_for([self])

    @cached_property
    def largest_lot(self) -> float:
        """The most that the buying terms may add to an order that is needed."""
        tree, rule = self.tree, self.forecast_arrays.places[0, 0]
        breaks = (each.min_quantity for each in tree.sourcing.breaks if each.min_quantity <= rule["most_beyond"])
        return float(
            max([rule["beyond"] + tree.sourcing.pack_size, *breaks, *(each.whole_lot(0) for each in tree.sources)])
        )

    @cached_property
    def next_other_arrival(self) -> float:
        """The first period in which an order after today's can come from a supplier other than the regular one."""
        calendars = ((each, self.calendar_with(each)) for each in self.tree.other_sources)
        return min(
            (each.lead_time + max(own.review_period, own.closure_left) for each, own in calendars), default=np.inf
        )

    @cached_property
    def peaks_ahead(self) -> Floats:
        """By echelon, what orders, promotions and seasons will add to the usual demand after the near term."""
        near, week = 2 * int(self.protection.usual_periods.max()), self.periods.week
        total = self.demand_to_come(near + self.periods.in_days(PEAKS_WITHIN_DAYS)).total_mean
        weeks = np.diff(total[:, near::week])
        usual = np.minimum(np.median(weeks, axis=1), total[:, 1 + week] - total[:, 1])
        beyond = np.cumsum(weeks - usual[:, None], axis=1).max(axis=1, initial=0.0)
        orders = [each for each in self.orders if each.due >= self.periods.start(near + weeks.shape[1] * week)]
        later = [sum(each.open for each in orders if each.location == name) for name in self.tree.names]
        return self.tree.echelon(np.floor(beyond + later + 1e-6))

    @cached_property
    def levels(self) -> Floats:
        return levels_of(self.protection, self.policy, self.shared.cache)

    @cached_property
    def cut_for_leftovers(self) -> Floats:
        """How much higher the levels would be if demand did not fall after their protection interval."""
        if not demand_falls(self.protection, self.policy):
            return np.zeros(len(self.tree))
        return levels_of(self.protection, self.policy, self.shared.cache, looks_past_peaks=False) - self.levels

    def added_within(self, at: int) -> dict[Cause, float]:
        """What promotions and holidays add to the demand that a location's level covers."""
        (above, below, _), ends = self.tree.paths, self.protection.path_periods
        rows, ends = below[above == at], ends[above == at, None]
        return {
            cause: float((units[rows] * (np.arange(len(units.T)) < ends)).sum()) for cause, units in self._added.items()
        }

    @cached_property
    def _added(self) -> dict[Cause, Floats]:
        added = self.forecaster.added_by(self.tree.names, int(self.protection.periods.max()))
        if not added:
            return added
        # Today's sales and customer orders use up their share of each part.
        left = self.outlook.without_firm().mean / np.maximum(self.outlook.unconsumed.mean, 1e-12)
        return {cause: units * left[:, : len(units.T)] for cause, units in added.items()}

    def place(self, at: int) -> tuple[str, Position]:
        return self.tree.names[at], self.positions[at]

    def echelon_positions(self) -> Floats:
        return self.tree.echelon(np.array([position.stock + position.on_order for position in self.positions]))


def forecast_for(situations: list[Situation]) -> Forecast:
    policy = situations[0].policy
    forecast = forecast_ahead([each.protection for each in situations], policy)
    if policy.rebalancing == "siblings" or any(any(each.tree.partners) for each in situations):
        forecast.places["peaks"] = np.concatenate([each.peaks_ahead for each in situations])
    return forecast


def situations_of(sku: Sku, shared: Shared) -> tuple[list[Situation], list[str]]:
    """Position and forecast for each of the SKU's trees, and the locations that fit in none."""
    if sku.item and not sku.item.active:
        return [], []
    sku = with_costs_from_prices(with_supplier_record(sku, shared), shared.policy, shared.date)
    trees, unplaced = trees_of(sku, shared)
    shares = {
        name: share for tree in trees for name, share in zip(tree.names, tree.emergency_share.tolist(), strict=True)
    }
    beliefs = beliefs_of(sku, shares, shared)
    positions, forecaster = beliefs.positions, forecaster_for(sku, list(shares), shared, beliefs.history)
    if any(tree.other_sources for tree in trees):
        trees = trees_of(sku, shared, {tree.names[0]: _usage(tree, positions, forecaster, shared) for tree in trees})[0]
    orders = order_book(sku, shared, Periods.of(shared).last_day)
    if not shared.policy.loses_sales:
        enter_overdue(orders, positions, sku, shared)
    for older in sku.predecessors:
        orders = sorted(orders + enter_replaced(older, positions, shared), key=lambda each: (each.due, each.id))
    if sku.proposals:
        proposals = [each for each in sku.proposals if not is_withdrawn(each, beliefs.doubts)]
        enter_proposals(
            proposals, positions, {tree.names[0]: tree.sources for tree in trees if tree.is_replenished}, shared
        )

    def situation_of(tree: Tree) -> Situation:
        doubts = [each for each in beliefs.doubts if each.location in tree.names]
        return Situation(
            tree, [positions[name] for name in tree.names], forecaster, shared, doubts=doubts, orders=orders
        )

    return list(map(situation_of, trees)), unplaced


def _usage(tree: Tree, positions: dict[str, Position], forecaster: Forecaster, shared: Shared) -> Usage:
    periods = Periods.of(shared)
    rate = float(forecaster.outlook(tree.names, periods.in_days(USAGE_DAYS)).mean.sum(axis=0).mean())
    position = sum(positions[name].stock + positions[name].on_order for name in tree.names)
    lot = max(tree.fixed_level[0] - position, 0.0) if tree.has_fixed_network_level else 0.0
    usage, surcharges = Usage(rate, tree.lot_holding_cost, lot), {}
    for source in tree.sources:
        if (supplier := source.supplier) and (supplier.min_order_value or supplier.order_cost):
            volumes = shared.volumes(supplier.supplier).items()
            others = [each for (location, sku), each in volumes if location == tree.names[0] and sku != tree.item.sku]
            total = Volume(sum(each.value for each in others), sum(each.holding_cost for each in others))
            surcharges[source.supplier_name] = surcharge(source, usage, total, periods.in_days(DAYS_IN_YEAR))
    return replace(usage, surcharges=surcharges)
