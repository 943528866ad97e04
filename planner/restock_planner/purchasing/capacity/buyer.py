"""A buying location that draws on capacity, and the order that it ends with."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.common.formatting import plain
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import CapacityTerms, pools_of
from restock_planner.model.master_data import PoolKey
from restock_planner.model.supplier_calendar import closures_of, order_periods
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.purchasing.capacity.peaks import Peak, peak_of
from restock_planner.purchasing.capacity.problem import CapacityProblem
from restock_planner.reasons.capacity import CapacityFacts, CapacityOwner, DemandPeak

BUSY = 1.1  # times the quietest period's demand, from which a period counts as a peak


@dataclass(frozen=True)
class Buyer:
    """The buying location of one network, with what it would order if there were no limit."""

    situation: Situation
    sku_plan: SkuPlan
    need: float
    room: float
    position: float  # with what will be lost anyway, and without supply that comes too late to count

    @cached_property
    def pools(self) -> list[PoolKey]:
        return pools_of(self.situation.tree.item, self.situation.shared.capacities())

    @property
    def ordinary(self) -> float:
        item = self.situation.tree.item
        return (
            round_order(self.need, item.sourcing.pack_size, item.sourcing.moq, self.room)
            if self.situation.calendar.takes_orders
            else 0.0
        )

    def problem(self, terms: CapacityTerms, count: int) -> CapacityProblem:
        situation = self.situation
        outlook = situation.demand_to_come(count + int(situation.tree.reach[0]))
        takes_orders = order_periods(
            situation.tree.sourcing.supplier,
            situation.shared.disruptions,
            situation.periods,
            count,
            situation.receivers,
        )
        return CapacityProblem.of(situation.protection, outlook, terms, takes_orders, situation.policy.loses_sales)

    def coming_later(self, count: int) -> Floats:
        """Open supply that its level does not count, by the order period whose work it does."""
        coming, situation = np.zeros(count), self.situation
        for supply in situation.positions[0].open_supply if np.isnan(situation.tree.fixed_level[0]) else ():
            if (
                supply.period >= situation.protection.periods[0]
                and (period := supply.period - situation.tree.lead_time[0]) < count
            ):
                coming[period] += supply.quantity
        return coming


@dataclass(frozen=True)
class CapacityShortfall:
    """Demand that the capacity cannot meet, however early it is ordered."""

    units: float  # at the worst
    first: date  # the delivery that first falls short
    worst: date
    cause: Literal["limit", "smallest order", "max_stock"]


@dataclass(frozen=True)
class CapacityOrder:
    buyer: Buyer
    quantity: float
    data: dict[str, object] = field(default_factory=dict)  # for the order's event
    facts: CapacityFacts | None = None  # None where nothing has changed since the last plan
    shortfall: CapacityShortfall | None = None
    unfinished_search: int = 0  # the orders in a joint search that stopped early; only the first of them tells


def covered_demand(buyer: Buyer, problem: CapacityProblem) -> Floats:
    """By order period: all demand from today until the order after that one can reach the customers."""
    return demand_so_far(buyer, problem)[_next_chances(problem.takes_orders) - 1]


def demand_so_far(buyer: Buyer, problem: CapacityProblem) -> Floats:
    """The same, as if an order could be placed in every period."""
    sold = problem.totals[0, problem.reach :]
    todays_cover = min(buyer.situation.calendar.review_period, len(problem))
    return np.asarray(sold - sold[todays_cover - 1] + buyer.situation.protection.mean[0])


def _next_chances(takes_orders: Flags) -> Ints:
    chances = np.append(np.flatnonzero(takes_orders), len(takes_orders))
    return np.asarray(chances[np.searchsorted(chances, np.arange(len(takes_orders)), "right")])


def peak_among(buyers: list[Buyer], problems: list[CapacityProblem], sizes: Floats, base: Floats) -> Peak | None:
    """The first peak in what the buyers need of one capacity, with its cause. `sizes` is 0 for those that need none."""
    drawing, count = np.flatnonzero(sizes).tolist(), len(base)
    sold = np.array([sizes[at] * demand_so_far(buyers[at], problems[at]) for at in drawing])

    def peak_if(is_open: list[Flags]) -> Peak | None:
        needs = np.sum([each[_next_chances(days) - 1] for each, days in zip(sold, is_open, strict=True)], axis=0)
        return peak_of(needs, np.where(np.any(is_open, axis=0), base, 0.0))

    if not (peak := peak_if([problems[at].takes_orders for at in drawing])):
        return None
    situation = buyers[0].situation
    suppliers = [buyers[at].situation.tree.sourcing.supplier for at in drawing]
    closures = [
        (supplier.supplier, closure)
        for supplier in {each.supplier: each for each in suppliers if each}.values()
        for closure in closures_of(supplier, situation.shared.disruptions)
        if (closure.end or date.max) > situation.periods.today
        and closure.start <= situation.periods.start(peak.period + 7)
    ]
    if closures:
        usual = peak_if([order_periods(each, [], situation.periods, count) for each in suppliers])
        if usual is None or usual.excess < peak.excess / 2 or usual.period > peak.period + 7:
            return replace(peak, closure=min(closures, key=lambda each: each[1].start))
    rates = np.diff(
        sold.sum(axis=0),
        prepend=sold[:, 0].sum() - sum(sizes[at] * problems[at].mean[problems[at].reach - 1] for at in drawing),
    )
    return replace(peak, is_busy=bool(rates[1 : peak.period + 7].max() > BUSY * rates.min()))


def capacity_order(
    buyer: Buyer,
    quantity: float,
    *,
    premium: tuple[float, float],
    peak: Peak | None,
    owner: CapacityOwner,
    terms: CapacityTerms,
    is_cut: bool,
    shortfall: CapacityShortfall | None,
    limit_left: float,
    taken_by: dict[str, float] | None = None,
    products: Sequence[str] = (),
) -> CapacityOrder:
    """`premium` is the units that pay one, and its price. `is_cut` is whether a limit cut the order.

    `limit_left` is what other orders leave of today's limit, `taken_by` what they take, and `products` those that the
    item is bought for.
    """
    periods, early, sourcing = buyer.situation.periods, quantity - buyer.ordinary, buyer.situation.tree.sourcing
    data: dict[str, object] = {"premium_quantity": plain(premium[0])}
    demand_peak = None
    if early > SLACK:
        if peak:
            day = periods.start(peak.period + int(buyer.situation.tree.reach[0]) - 1)
            last_order = periods.start(peak.period)
            demand_peak = DemandPeak(day, last_order, peak.needed, peak.capacity, peak.is_busy, peak.closure)
        data |= {
            "pulled_forward": plain(early),
            "peak": str(demand_peak.day) if demand_peak and not demand_peak.closure else None,
        }
    facts = CapacityFacts(
        owner,
        early=early if early > SLACK else 0.0,
        peak=demand_peak,
        postponed=-early if early < -SLACK else 0.0,
        postponed_for="limit" if is_cut else "premium" if terms.limit[0] > terms.base[0] else "other orders",
        limit_left=limit_left,
        todays_premium=terms.premium[0],
        premium_units=premium[0] if premium[0] > SLACK else 0.0,
        unit_premium=premium[1],
        taken_by=taken_by or {},
        products=tuple(products),
        pack_size=sourcing.pack_size,
        moq=sourcing.moq
        if quantity - sourcing.pack_size < sourcing.moq - SLACK and sourcing.moq > sourcing.pack_size
        else 0.0,
        is_all_early=buyer.ordinary <= 0,
    )
    return CapacityOrder(buyer, quantity, data, facts, shortfall)


def shortfall_of(buyer: Buyer, problem: CapacityProblem, supply: Floats, is_cut: bool) -> CapacityShortfall | None:
    """`supply` is the most that each order period will bring, and `is_cut` whether a limit cut today's order."""
    tree, periods = buyer.situation.tree, buyer.situation.periods
    demand = demand_so_far(buyer, problem)
    short = demand - buyer.position - np.cumsum(supply)
    # What max_stock keeps from being ordered ahead is missing later.
    # A period with no limit can bring all that is needed, so nothing is short from then on.
    spare = np.where(np.isfinite(short), -short, 0.0)
    unstored = np.maximum.accumulate(np.maximum(spare - max(tree.max_stock.sum(), buyer.position - demand[0]), 0.0))
    short += unstored
    if is_cut and not np.isnan(tree.fixed_level[0]):
        short[0] = max(short[0], min(buyer.need, buyer.ordinary) - supply[0])
    if not short.max() >= 0.5:
        return None
    first, worst = (periods.start(at + tree.reach[0] - 1) for at in ((short >= 0.5).argmax(), short.argmax()))
    if max(tree.sourcing.pack_size, tree.sourcing.moq) > 1 and not supply.any():
        return CapacityShortfall(short.max(), first, worst, "smallest order")
    return CapacityShortfall(short.max(), first, worst, "max_stock" if unstored[short.argmax()] >= 0.5 else "limit")
