"""The data of a SKU's page: its inventory positions, open orders, forecast and projected stock."""

from dataclasses import dataclass, field, replace
from datetime import date
from itertools import takewhile
from typing import Any

import numpy as np

from restock.console.demand_ahead import PromotionRow, coming_promotions, spans_of
from restock.console.pages import day_in_words
from restock.console.projection import Grid, grid_of, is_planned_on
from restock.console.sku_suppliers import SupplierRow, suppliers_of
from restock.offline.projection import plan_ahead
from restock.reports.charts import Axis, Line, Plot, Point, number_axis
from restock_connectors.state import read, sku_summaries
from restock_connectors.state.draft import Draft, State
from restock_planner.analysis.forecast_record import ForecastRecord, record_of
from restock_planner.assembly.product_family import ProductFamily
from restock_planner.common.arrays import Floats
from restock_planner.common.demand_tables import intervals
from restock_planner.common.errors import CannotPlan
from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation, situations_of
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.customer_orders import BookedOrder
from restock_planner.inventory.position import OpenSupply
from restock_planner.model.bom import families
from restock_planner.model.money import value_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source
from restock_planner.model.supplier_calendar import with_expected_ends
from restock_planner.model.transactions import Disruption
from restock_planner.projection import stockout_risk
from restock_planner.projection.order_promising import Promise, promises_of
from restock_planner.projection.stock_value import order_value
from restock_planner.projection.time_phased import TimePhased
from restock_planner.reasons.doubts import doubt_in_words
from restock_worker.tasks.plan_skus import sample_state

PAST, LEAST_AHEAD, MOST_AHEAD = {1: 56, 7: 26}, {1: 28, 7: 8}, {1: 182, 7: 52}  # by the days in a period


@dataclass(frozen=True)
class LocationRow:
    name: str
    source: str | None
    is_active: bool
    reported: float
    stock: float
    coming: float
    position: float
    level: float
    demand: float
    value: float | None

    @property
    def differs(self) -> bool:
        return self.reported != self.stock


@dataclass(frozen=True)
class Chart:
    plot: Plot
    summary: str
    bands: list[str] = field(default_factory=list)  # outlines, the widest first
    closed: list[tuple[float, float]] = field(default_factory=list)  # from and to, across the picture
    spans: list[tuple[str, float, float, str]] = field(default_factory=list)  # the same, with a style and a title


@dataclass
class SkuView:
    sku: Sku
    periods: Periods
    closures: list[Disruption]
    why_not: str = ""
    suppliers: list[SupplierRow] = field(default_factory=list)  # the regular one first
    places: list[LocationRow] = field(default_factory=list)
    supply: list[tuple[str, OpenSupply]] = field(default_factory=list)
    order_values: dict[str, float] = field(default_factory=dict)  # by the id of open supply
    orders: list[Promise] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    shown: str = ""  # the location that the charts are for
    has_stores: bool = False
    demand: Chart | None = None
    stock: Chart | None = None
    grid: Grid | None = None
    promotions: list[PromotionRow] = field(default_factory=list)
    record: ForecastRecord | None = None


def warm_up() -> None:
    state, day = sample_state()
    view_of(state, "part", "", day)


def view_of(state: State, name: str, location: str, day: date) -> SkuView:
    draft = Draft(state)  # never committed
    sku, shared = read.read_sku(draft, name), read.shared_for(draft, day, {})
    suppliers = {each.supplier_name for each in every_source(sku.item)}
    closures = [row for row in shared.disruptions if row.supplier in suppliers and (row.end or day) >= day]
    view = SkuView(sku, Periods.of(shared), closures)
    try:
        if not (situations := _situations(draft, sku, shared)):
            is_retired = sku.item and not sku.item.active
            raise CannotPlan(
                "it is not active" if is_retired else "it has no stock, sales or forecast at a known location"
            )
        added = sku_summaries.of_sku(state, name).get("between_visits", {})
        view.places = [place for situation in situations for place in _places(situation, added)]
        view.doubts = [
            doubt_in_words(doubt, each.unit) for each in situations for doubt in each.doubts if not doubt.is_answered
        ]
        places = [(situation, at) for situation in situations for at in range(len(situation.tree))]
        index = next((index for index, (situation, at) in enumerate(places) if situation.tree.names[at] == location), 0)
        situation, at = places[index]
        view.suppliers = suppliers_of(sku.item, situation)
        view.shown, view.has_stores = situation.tree.names[at], bool(situation.tree.child_count[at])
        below = [(situation, each) for each in situation.tree.at_and_below(at).tolist()] if location else places
        view.supply = [
            (own.tree.names[each], row)
            for own, each in below
            for row in (*own.positions[each].on_its_way, *own.positions[each].not_coming)
        ]
        view.supply.sort(key=lambda pair: (bool(pair[1].fate), pair[1].due, pair[0]))
        sku_plan = SkuPlan.open(sku, shared, situations)
        view.order_values = {row.id: own[1] for place, row in view.supply if (own := order_value(row, place, sku_plan))}
        names = {own.tree.names[each] for own, each in below}
        promises = (each for own in situations for each in promises_of(own, ()))
        view.orders = sorted((each for each in promises if each.order.location in names), key=lambda each: each.due)
        count = _periods_ahead(situation)
        view.demand = _demand_chart(sku, situation, at, count)
        view.promotions, view.record = coming_promotions(situation, sku.promotions), record_of(situation, at)
        expected = None
        if ahead := _ahead(draft, sku_plan, count):
            index = ahead.locations.index(situation.tree.names[at])
            flows = ahead.together((situation.tree.at_and_below(at) + index - at).tolist(), index)
            view.grid, expected = grid_of(ahead, flows, situation, at), (flows.closing_stock, ahead.levels[:, index])
        view.stock = _stock_chart(situation, at, count, expected)
        if shared.transport().vehicles:
            view.stock = replace(view.stock, summary=f"{view.stock.summary} The chart leaves vehicles out.")
    except CannotPlan as error:
        view.why_not = str(error)
    return view


def _situations(draft: Draft, sku: Sku, shared: Shared) -> list[Situation]:
    if sku.name not in shared.assembly().skus:
        return situations_of(sku, shared)[0]
    names = next(names for names in families(shared.assembly()) if sku.name in names)
    return ProductFamily([read.read_sku(draft, name) for name in names], shared).situations_of(sku.name)[0]


def _places(situation: Situation, between_visits: dict[str, float]) -> list[LocationRow]:
    tree, coming = (
        situation.tree,
        np.array([sum(row.quantity for row in each.on_its_way) for each in situation.positions]),
    )
    stock = np.array([each.stock for each in situation.positions])
    reported = stock - [each.correction for each in situation.positions]
    levels = situation.levels + np.array(
        [situation.unit.increments(between_visits.get(name, 0.0)) for name in tree.names]
    )
    figures = np.array(
        [reported, stock, coming, tree.echelon(stock + coming), levels, tree.echelon(situation.protection.steady[0])]
    )
    rows: list[list[Any]] = [
        [*own, value_of(tree.item, max(units, 0.0))] for own, units in zip(figures.T.tolist(), stock, strict=True)
    ]
    return [
        LocationRow(name, tree.names[source] if source >= 0 else tree.sourcing.supplier_name, is_active, *own)
        for name, source, is_active, own in zip(
            tree.names, tree.source.tolist(), tree.is_active.tolist(), rows, strict=True
        )
    ]


def _periods_ahead(situation: Situation) -> int:
    periods, most = situation.periods, MOST_AHEAD[situation.periods.days]
    closures = with_expected_ends(situation.tree.sourcing.supplier, situation.shared.disruptions, periods)
    ends = [periods.index((row.end or row.start).toordinal()) for row in closures]
    last = max((end + int(situation.tree.reach[0]) for end in ends if end < most), default=0)
    return min(
        max(max(last, stockout_risk.periods_until_resupply(situation, 0)) + periods.week, LEAST_AHEAD[periods.days]),
        most,
    )


def _ahead(draft: Draft, sku_plan: SkuPlan, count: int) -> TimePhased | None:
    """None for a SKU that is made or is a component, since the simulator cannot run it."""
    sku, shared = sku_plan.sku, sku_plan.situations[0].shared
    if sku.name in shared.assembly().skus:
        return None
    is_planned, usage = is_planned_on(draft, sku.name, shared.date), sku_summaries.shared_usage(draft)
    return plan_ahead(sku_plan, count, usage, is_planned=is_planned)


def _time_axis(periods: Periods, first: int, last: int) -> Axis:
    step = periods.week * -(-(last - first) // (5 * periods.week))
    ticks = [(float(at), day_in_words(periods.start(at))[4:]) for at in range(first, last + 1) if at % step == 0]
    return Axis("", first, last, ticks)


def _demand_chart(sku: Sku, situation: Situation, at: int, count: int) -> Chart:
    periods, unit, below = situation.periods, situation.unit, situation.tree.at_and_below(at)
    outlook, past = situation.forecaster.outlook(situation.tree.names, count), list[tuple[float, float]]()
    if len(sku.sales):
        history, rows = (
            situation.forecaster.history,
            situation.forecaster.rows([situation.tree.names[each] for each in below]),
        )
        is_known, sold = (
            np.asarray((history.has_row | (history.exposure > 0))[rows].any(axis=0)),
            history.sales[rows].sum(axis=0),
        )
        past = [(-ago, sold[-ago]) for ago in range(min(PAST[periods.days], len(sold)), 0, -1) if is_known[-ago]]
    mean, variances = outlook.mean[below].sum(axis=0), (outlook.variance + outlook.level_sd**2)[below]
    ends = intervals(mean, outlook.pooled(variances.sum(axis=0), np.sqrt(variances).sum(axis=0)), (0.95, 0.8))
    orders = _order_marks(situation, {situation.tree.names[each] for each in below}, count)
    heights = [units for _, units in (*past, *(point for point, _ in orders))]
    up = number_axis(f"Units per {periods.unit}", [0.0, *ends[1], *mean, *heights], unit.amount)
    marks = [(point, f"{day_in_words(periods.start(int(point[0])))}: {unit.about(point[1])} sold") for point in past]
    lines = [Line("sales", past, marks), Line("forecast", list(enumerate(mean)), []), Line("orders", [], orders)]
    plot = Plot(_time_axis(periods, int(past[0][0]) if past else 0, count - 1), up, lines)
    bands = [
        plot.path(Line("", [*enumerate(high), *reversed(list(enumerate(low)))], []))
        for low, high in (ends[:2], ends[2:])
    ]
    summary = f"The forecast is about {unit.about(mean.mean())} per {periods.unit} for the next {periods.span(count)}."
    first, names = int(plot.across.low), [situation.tree.names[each] for each in below]
    spans = [
        (each.style, plot.x(max(each.first - 0.5, first)), plot.x(min(each.last + 0.5, count - 1)), each.title)
        for each in spans_of(situation, sku.promotions, names, first, count - 1)
    ]
    return Chart(plot, summary + " No sales are known." * (not past), bands, spans=spans)


def _order_marks(situation: Situation, names: set[str], count: int) -> list[tuple[Point, str]]:
    """A point for each period in which open customer orders are due. Those that are overdue show today."""
    periods, due = situation.periods, dict[int, list[BookedOrder]]()
    for order in (each for each in situation.orders if each.open and each.location in names):
        due.setdefault(max(periods.index(order.due.toordinal()), 0), []).append(order)
    totals = {period: sum(each.open for each in orders) for period, orders in due.items() if period < count}
    return [
        (
            (period, units),
            f"{day_in_words(periods.start(period))}: {situation.unit.amount(units)} for "
            f"{some_of([each.id for each in due[period]])}",
        )
        for period, units in totals.items()
    ]


def _stock_chart(situation: Situation, at: int, count: int, expected: tuple[Floats, Floats] | None) -> Chart:
    periods, supply = situation.periods, stockout_risk.supply_below(situation, at, count)
    alone = supply - stockout_risk.demand_below(situation, at, count)[0]
    runs_out = stockout_risk.risk_of(situation, at, supply).runs_out
    if situation.policy.loses_sales:
        alone -= np.minimum.accumulate(np.minimum(alone, 0.0))
    summary = "If nothing more is ordered or shipped, stock "
    summary += (
        "lasts to the end of the chart."
        if runs_out is None
        else f"runs out on {day_in_words(periods.start(runs_out))}."
    )
    unit = situation.unit
    stock, levels = expected or (np.zeros(0), np.full(count, situation.levels[at]))
    up = number_axis("Closing stock", [0.0, alone[0], alone.max(), *stock, *levels], unit.amount)
    marks = [
        (
            (float(period), units),
            f"{day_in_words(periods.start(period))}: {unit.about(units)}, "
            f"order-up-to level {unit.about(levels[period])}",
        )
        for period, units in enumerate(stock.tolist())
    ]
    lines = [
        Line("level", list(enumerate(levels)), []),
        Line("unaided", list(takewhile(lambda point: point[1] >= up.low, enumerate(alone))), []),
        Line("stock", list(enumerate(stock)), marks),
    ]
    chart = Chart(plot := Plot(_time_axis(periods, 0, count - 1), up, lines), summary)
    spans = [
        (max(periods.index(row.start.toordinal()) - 0.5, 0), min(periods.index(row.end.toordinal()) + 0.5, count - 1))
        for row in with_expected_ends(situation.tree.sourcing.supplier, situation.shared.disruptions, periods)
        if row.end
    ]
    return replace(chart, closed=[(plot.x(first), plot.x(last)) for first, last in spans if first < last])
