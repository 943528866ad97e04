"""Replays one SKU's history through the agent's policy and the baselines. Each morning knows only the past."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from restock_planner.analysis.backtest.baselines import Baseline, BaselineLevels
from restock_planner.analysis.backtest.multi_policy import FIGURES, run_period
from restock_planner.analysis.backtest.opening_stock import open_from_ledger
from restock_planner.analysis.backtest.own_stockouts import OwnStockouts
from restock_planner.analysis.backtest.recorded_demand import RecordedDemand
from restock_planner.beliefs.sales_and_stock import review_records
from restock_planner.common.arrays import Floats, Records
from restock_planner.context.forecasts import forecaster_for
from restock_planner.context.situation import Situation, forecast_for
from restock_planner.forecasting.history import History
from restock_planner.inventory.customer_orders import BookedOrder, order_book
from restock_planner.levels.tuned_levels import mdfi_threshold
from restock_planner.model.network import Tree
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.supplier_calendar import Closure
from restock_planner.model.transactions import Disruption
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.purchasing.capacity.simulated_shares import Shares, todays_offers
from restock_planner.simulation import engine
from restock_planner.simulation.closures import DAY, day_of
from restock_planner.simulation.setup import SimulationSetup

WARM_UP = 3  # in protection intervals of the buying location
OVERDUE = timedelta(weeks=4)
FIXED_LEAD_TIMES = np.zeros((0, 0), np.int64)


def as_known(shared: Shared) -> Shared:
    """`shared` without the closures that were not yet announced on its date, and without ends that nobody knew."""
    days, known = Periods.of(shared).days, list[Disruption]()
    for row in shared.disruptions:
        if (supplier := shared.suppliers.get(row.supplier)) is None:
            continue
        if row.start <= shared.date + timedelta(days=supplier.disruption_notice * days):
            is_open_ended = supplier.disruption_end == "unknown" and row.end and row.end >= shared.date
            known.append(replace(row, end=None) if is_open_ended else row)
    return replace(shared, disruptions=known)


def with_announced_promotions(sku: Sku, shared: Shared) -> Sku:
    """Only those that start within `promotion_notice` days of the date of `shared`, or have started."""
    last = shared.date + timedelta(days=shared.policy.promotion_notice)
    return replace(sku, promotions=[each for each in sku.promotions if each.start <= last]) if sku.promotions else sku


def known_orders(sku: Sku, shared: Shared) -> list[BookedOrder]:
    """The customer orders that are due within `order_notice` days, as the sales before this morning left them.

    One that is long past its date is left out: the replay's demand is what was shipped, and that may never come.
    """
    last, morning = shared.date + timedelta(days=shared.policy.order_notice), shared.date.toordinal() - 1
    books = (order_book(each, shared, morning) for each in (sku, *sku.predecessors))
    return [
        each
        for book in books
        for each in book
        if each.due <= last and not (each.open and each.due < shared.date - OVERDUE)
    ]


class Replay:
    """Policy 0 is the agent's, and the baselines follow. All run the same daily step, and differ in their levels."""

    def __init__(self, sku: Sku, trees: list[Tree], baselines: list[Baseline], shares: list[Shares]) -> None:
        self._sku, self._trees, self._baselines = sku, trees, BaselineLevels(baselines)
        self._names = [name for tree in trees for name in tree.names]
        self._shares = shares
        self._closure: Closure | None = None
        self.met_a_closure = False

    def run(
        self, mornings: list[Shared], sales: RecordedDemand, after_each: Callable[[engine.Inventory], None]
    ) -> Floats:
        """Figures by period, policy and `FIGURES`."""
        stockouts = OwnStockouts(len(self._names), len(mornings))
        for period, shared in enumerate(mornings):
            sku = with_announced_promotions(self._sku, shared)
            history = review_records(sku, self._names, [0.0] * len(self._names), shared).history_to_forecast
            seen = stockouts.seen(history, Periods.of(shared).week)
            forecaster = forecaster_for(sku, self._names, shared, seen)
            orders = known_orders(self._sku, shared)
            situations = [Situation(tree, [], forecaster, shared, orders=orders) for tree in self._trees]
            (reorder_at, levels), day = self._levels(situations, history), self._day(situations[0])
            forecast = forecast_for(situations)
            offers = todays_offers(situations, self._shares)[:, None]
            forecasts = forecast._replace(offers=offers[0]), forecast._replace(offers=offers[1])
            if period == 0:
                protections = [situation.protection for situation in situations]
                setup = SimulationSetup([protections], shared.policy, offers=offers[0] if any(self._shares) else None)
                stock = self._warmed_up(setup, reorder_at, levels, forecasts)
                open_from_ledger(stock, self._sku, self._trees, shared)
                figures = np.zeros((len(mornings) + 2, len(levels), len(FIGURES)))
            if day["announced"][0]:
                thresholds = [mdfi_threshold(each.protection, shared.policy, shared.cache) for each in situations]
                stock.sites["threshold"][0, stock.nodes["source"][0] < 0] = thresholds
            today = slice(period, period + 1)
            path = engine.Path(period, day, sales.demand[today], sales.emergencies[today], FIXED_LEAD_TIMES)
            opening = stock.nodes["stock"][0].copy()
            run_period(stock, path, reorder_at, levels.copy(), forecasts, setup.rules, figures[period : period + 2])
            if shared.policy.loses_sales:
                stockouts.note(opening, sales.demand[period], stock)
            after_each(stock)
        # The last closing stock is charged after the next morning's expedites.
        last = path._replace(start=path.start + 1)
        run_period(stock, last, reorder_at, levels, forecasts, setup.rules, figures[-2:])
        return figures[1:-1]

    def _levels(self, situations: list[Situation], history: History) -> tuple[Floats, Floats]:
        """The baselines go by the recorded `history`, which no stockout of the replay has cut."""
        both = [
            np.concatenate(([[situation.levels]] * 2, self._baselines.of(situation, history)), axis=1)
            for situation in situations
        ]
        reorder_at, levels = np.ascontiguousarray(np.concatenate(both, axis=2))
        return reorder_at, levels.reshape(len(levels), 1, 1, -1)

    def _day(self, situation: Situation) -> Records:
        calendar = situation.calendar
        announced = calendar.closure_left if calendar.closure != self._closure else 0
        self._closure = calendar.closure
        self.met_a_closure |= calendar.closure is not None
        second = situation.tree.second_source
        return day_of(calendar, situation.calendar_with(second) if second else None, announced)

    def _warmed_up(
        self,
        setup: SimulationSetup,
        reorder_at: Floats,
        levels: Floats,
        forecasts: tuple[Forecast, Forecast],
    ) -> engine.Inventory:
        """Each policy's stock after running for a while on the first morning's forecast."""
        nodes, sites, arriving, expedited_arriving, claims, moves = zip(*map(setup.fresh_stock, levels), strict=True)
        stock = engine.Inventory(
            np.array(nodes), np.array(sites), np.array(arriving), np.array(expedited_arriving), claims[0], moves[0]
        )
        stock.nodes["has_computed_level"][1:], stock.sites["rule"][1:] = False, engine.NEVER
        rate = np.concatenate([protection.steady[0] for protection in setup.protections[0]])
        demand = np.diff(np.rint(np.arange(WARM_UP * setup.reach + 1)[:, None] * rate), axis=0)
        day, unused = np.zeros(1, DAY), np.zeros((2, len(levels), len(FIGURES)))
        day["weight"] = day["takes_orders"] = 1
        for period in range(-len(demand), 0):
            sales = demand[period][None]
            path = engine.Path(period, day, sales, sales * setup.column("emergency_share"), FIXED_LEAD_TIMES)
            run_period(
                stock, path, reorder_at, levels.copy(), forecasts, setup.rules._replace(has_capacity=False), unused
            )
        return stock
