"""Reviews one SKU's sales and counts against each other: what was really in demand, and what is really in stock."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from restock_planner.beliefs import assumed_sales
from restock_planner.beliefs.count_check import CheckedCounts, CountInputs, check_counts
from restock_planner.beliefs.doubt_list import DoubtList
from restock_planner.beliefs.empty_shelves import Shelves, share_in_stock
from restock_planner.beliefs.phantom_stock import Phantom, floors_in, still_missing, unserved_backorders
from restock_planner.beliefs.sales_typos import is_borne_out, typos_in
from restock_planner.beliefs.stalled_sales import Stall, has_ended_here_only, stalls_in, without_ended_demand
from restock_planner.beliefs.timeline import Timeline, timeline_of
from restock_planner.beliefs.usual_sales import UsualSales, run_totals, usual_sales
from restock_planner.common.arrays import Flags, Floats
from restock_planner.forecasting.firm_demand import one_offs, shipped_by_period
from restock_planner.forecasting.history import History, history_of
from restock_planner.inventory.customer_orders import order_book
from restock_planner.model.doubts import Doubt
from restock_planner.model.master_data import Item
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import every_source

UNHEARD = 3.0  # the surprise from which a run of no sales may be a run of no reports


@dataclass(frozen=True)
class Review:
    reported: History  # less the periods in which a whole location was silent
    history: History
    stock_change: list[float]  # by location: believed stock, less that of the ledger
    unserved: list[float]  # by location: assumed sales beyond that stock
    doubts: list[Doubt]
    ended: list[Stall]

    @property
    def history_to_forecast(self) -> History:
        return without_ended_demand(self.history, self.ended) if self.ended else self.history


def review_records(sku: Sku, names: list[str], on_order: list[float], shared: Shared) -> Review:
    reported = history_of(sku.sales, sku.counts, names, shared)
    if not len(sku.sales):
        return Review(reported, reported, [0.0] * len(names), [0.0] * len(names), [], [])
    timeline = timeline_of(sku, names, reported.sales.shape[1], shared)
    doubts, week = DoubtList(sku, timeline, shared), timeline.periods.week
    reported = replace(reported, exposure=reported.exposure * ~(timeline.silent | timeline.was_closed)[:, :-1])
    sales, exposure = reported.sales.copy(), reported.exposure.copy()
    is_settled = _apply_settled_history(sku, timeline, shared, sales, exposure)

    unordered = timeline
    if book := order_book(sku, shared, timeline.periods.last_day):  # what a customer ordered is no typo
        shipped = shipped_by_period(book, names, timeline.today, timeline.periods)
        unordered = replace(timeline, sold=timeline.sold - shipped)
        sales -= one_offs(reported.sales, shipped[:, :-1]) * ~is_settled[:, :-1]

    typos = typos_in(unordered, sku, shared.holidays())
    if not shared.policy.loses_sales:
        typos = [each for each in typos if not is_borne_out(each, timeline, sku, shared.location_names)]
    excess = doubts.add_typos(typos)
    is_typo = (excess[:, :-1] > 0) & (sales >= timeline.sold[:, :-1])  # and no return has undone it
    sales[is_typo] = exposure[is_typo] = 0.0

    counts = _checked_counts(
        timeline, sales, usual_sales(sales, exposure, week), excess, on_order, doubts, sku.item, shared
    )
    is_unreported = counts.unreported[:, :-1] > 0
    sales[is_unreported], exposure[is_unreported] = counts.unreported[:, :-1][is_unreported], 1.0

    usual, states_stock = usual_sales(sales, exposure, week), _states_in_stock(sku, timeline)
    is_open = ~(states_stock | is_settled)[:, :-1]
    phantoms = (
        floors_in(sales, exposure, usual, counts, week) if shared.policy.loses_sales else unserved_backorders(timeline)
    )
    ended: list[Stall] = []
    for stall in stalls_in(timeline, sales, usual.surprise, _run_totals(sales, usual), counts.closing, states_stock):
        is_held, is_empty = doubts.add_stall(stall, counts)
        exposure[stall.row, stall.start : stall.stop] *= not is_held
        phantoms += [Phantom("phantom stock", stall.row, stall.start, stall.stop - 1, stall.stock)] * is_empty
        ended += [stall] * (not is_held and has_ended_here_only(stall, timeline))
    closing = _without_phantom_stock(phantoms, timeline, counts, doubts)

    is_awaited = any(on_order) or _is_supplier_closed(sku, shared)
    was_empty = is_settled[:, :-1] & (exposure == 0)
    shelves = Shelves(closing, timeline.received + timeline.shipped, counts.is_sure, is_awaited, was_empty)
    exposure *= np.where(is_open, share_in_stock(sales, exposure, shelves, week, shared.policy.loses_sales), 1.0)
    for cell in ((each.row, each.column) for each in typos if not each.is_absurd and each.column < timeline.today):
        sales[cell], exposure[cell] = reported.sales[cell], reported.exposure[cell]
    change = np.nan_to_num(closing[:, -1] - counts.state["reported"])
    history = History(sales * (exposure > 0), exposure, reported.has_row | is_unreported)
    unserved = np.rint(counts.state["unserved"]).tolist()
    return Review(reported, history, np.rint(change).tolist(), unserved, doubts.found, ended)


def _apply_settled_history(sku: Sku, timeline: Timeline, shared: Shared, sales: Floats, exposure: Floats) -> Flags:
    """What was worked out from counts that have since been deleted. It lapses if the period's sales are corrected."""
    is_settled = np.zeros(timeline.sold.shape, bool)
    if len(settled := sku.settled_history):
        row_of = {name: row for row, name in enumerate(timeline.names)}
        rows = np.array([row_of.get(name, -1) for name in shared.location_names])[settled["location"]]
        columns = (settled["day"] - timeline.periods.first_day) // timeline.periods.days + timeline.today
        inside = (rows >= 0) & (columns >= 0) & (columns < timeline.today)
        inside[inside] = np.isclose(sales[rows[inside], columns[inside]], settled["reported"][inside])
        cells = rows[inside], columns[inside]
        sales[cells], exposure[cells], is_settled[cells] = (
            settled["believed"][inside],
            settled["exposure"][inside],
            True,
        )
    return is_settled


def _states_in_stock(sku: Sku, timeline: Timeline) -> Flags:
    """The periods for which the user gives `in_stock`."""
    stated = np.zeros(timeline.sold.shape, bool)
    first, last = (timeline.periods.index(day) + timeline.today for day in sku.in_stock_days)
    stated[:, max(first, 0) : max(last + 1, 0)] = True
    return stated


def _is_supplier_closed(sku: Sku, shared: Shared) -> bool:
    """Or was so lately that no order can have arrived."""
    supplier, since = every_source(sku.item)[0].supplier_name, shared.date - timedelta(weeks=2)
    return any(
        row.supplier == supplier and row.start <= shared.date and (row.end or since) >= since
        for row in shared.disruptions
    )


def _run_totals(sales: Floats, usual: UsualSales) -> Floats:
    run_totals(sales, usual.surprise, totals := np.zeros(usual.surprise.shape))
    return totals


def _checked_counts(
    timeline: Timeline,
    sales: Floats,
    usual: UsualSales,
    excess: Floats,
    on_order: list[float],
    doubts: DoubtList,
    item: Item | None,
    shared: Shared,
) -> CheckedCounts:
    is_unheard = timeline.silent | (_run_totals(sales, usual) >= UNHEARD)
    is_assumed = assumed_sales.in_silent_periods(timeline, usual.surprise, item)
    throughput = _throughput(timeline.names, usual.rate[:, -timeline.periods.week :].mean(axis=1), shared)
    given = CountInputs(
        excess,
        usual.rate,
        usual.surprise,
        is_unheard,
        is_assumed,
        doubts.accepted_counts,
        throughput,
        np.array(on_order, np.float64),
        shared.policy.guard == "hold",
    )
    counts = check_counts(timeline, given, shared.policy.loses_sales)
    if (
        stopped := assumed_sales.after_unreported_sales(timeline, counts)
    ).any():  # only the counts show these, so they come after
        given = given._replace(is_assumed=is_assumed | stopped)
        counts = check_counts(timeline, given, shared.policy.loses_sales)
    doubts.add_counts(counts, given)
    return counts


def _throughput(names: list[str], rates: Floats, shared: Shared) -> Floats:
    row_of, total = {name: row for row, name in enumerate(names)}, np.zeros(len(names))
    for name, rate in zip(names, rates.tolist(), strict=True):
        here: str | None = name
        for _ in names:
            if here not in row_of:
                break
            total[row_of[here]] += rate
            here = place.source if (place := shared.locations.get(here)) else None
    return total


def _without_phantom_stock(
    phantoms: list[Phantom], timeline: Timeline, counts: CheckedCounts, doubts: DoubtList
) -> Floats:
    closing = counts.closing.copy() if phantoms else counts.closing
    for phantom in sorted(phantoms, key=lambda each: each.start):
        missing, own = still_missing(phantom, timeline, counts), counts.closing[phantom.row]
        if doubts.add_phantom_stock(phantom, float(own[-1]), float(missing[-1])):
            closing[phantom.row] = np.fmin(closing[phantom.row], own - missing)
    return closing
