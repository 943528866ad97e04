"""The time-phased plan of one SKU: today's decisions as they were made, and then the policy's on forecast demand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.deliveries import deliveries
from restock_planner.model.sourcing import Sourcing
from restock_planner.projection.projected_stock import Flows, StockProjection

Status = Literal["ordered", "held", "planned"]


@dataclass(frozen=True)
class PlannedOrder:
    location: str
    terms: Sourcing
    period: int  # in which it is placed
    quantity: float
    due: date
    status: Status


@dataclass(frozen=True)
class TimePhased:
    locations: list[str]
    flows: Flows
    orders: list[PlannedOrder]
    levels: Floats  # order-up-to, by period and location

    def beside(self, other: "TimePhased") -> "TimePhased":
        """With the locations of another network."""
        flows = Flows(*(np.hstack(parts) for parts in zip(self.flows, other.flows, strict=True)))
        orders = sorted(self.orders + other.orders, key=lambda each: each.period)
        return TimePhased(self.locations + other.locations, flows, orders, np.hstack([self.levels, other.levels]))

    def together(self, places: list[int], at_top: int) -> Flows:
        """As if these locations were one, which also holds what is on its way from the top one to the others."""
        flows, others = self.flows, [at for at in places if at != at_top]
        total, top = (Flows(*(part[:, own].sum(axis=1) for part in flows)) for own in (places, [at_top]))
        left = total.sent_out - flows.planned_moves[:, others].sum(axis=1)  # negative for a transfer from outside
        arrivals, sent_out = top.arrivals + np.maximum(-left, 0.0), np.maximum(left, 0.0)
        closing = total.closing_stock + total.in_transit - top.in_transit
        return total._replace(
            opening_stock=np.round(closing - arrivals + sent_out + total.demand - total.lost_sales, 6),
            arrivals=arrivals,
            planned_arrivals=top.planned_arrivals,
            sent_out=sent_out,
            closing_stock=closing,
            planned_moves=top.planned_moves,
            in_transit=top.in_transit,
        )


def time_phased(projection: StockProjection, sku_plan: SkuPlan, *, is_planned: bool) -> TimePhased:
    """`is_planned` is whether today's plan has been made, by `sku_plan` or before it."""
    situations, sku = projection.situations, sku_plan.sku
    names = [name for situation in situations for name in situation.tree.names]
    flows, orders = projection.expected_flows(is_planned=is_planned), list[PlannedOrder]()
    by_root = {situation.tree.names[0]: situation for situation in situations}
    for name, situation in by_root.items():
        bought, seconds = (part[:, names.index(name)] for part in (flows.planned_orders, flows.from_second_source))
        orders += _future_orders(
            situation, situation.tree.sourcing, (bought - seconds) / situation.tree.sourcing.record.share
        )
        if second := situation.tree.second_source:
            orders += _future_orders(situation, second, seconds)
        orders += _held_orders(situation, projection.first_chance, sku_plan)

    # The rows start from the morning, before today's goods left.
    todays = [each for each in (*sku.shipments, *sku_plan.shipments) if each.sent == sku_plan.periods.today]
    for row, own, _ in deliveries(replace(sku, shipments=todays), sku_plan.periods):
        if own is None or own.sent != sku_plan.periods.today or row.location not in names or not row.quantity:
            continue
        if own.source in names:
            flows.opening_stock[0, names.index(own.source)] += row.quantity
            flows.sent_out[0, names.index(own.source)] += row.quantity
            flows.planned_moves[0, names.index(row.location)] += row.quantity
        elif own.kind == "order" and row.location in by_root:
            supplier = own.supplier or sku_plan.sourcing.supplier_name
            terms = sku_plan.terms_with(supplier, row.location) or Sourcing(supplier)
            orders.append(PlannedOrder(row.location, terms, 0, row.quantity, row.due, "ordered"))

    # The simulator has already put in stock the expedites and transfers that are due today.
    for at, position in enumerate(each for situation in situations for each in situation.positions):
        due = sum(each.quantity for each in position.on_its_way if each.is_expedite_or_transfer and each.period <= 0)
        flows.opening_stock[0, at] -= due
        flows.arrivals[0, at] += due

    flows.planned_orders[:] = 0.0
    orders = sorted((each for each in orders if each.period < projection.count), key=lambda each: each.period)
    for order in orders:
        flows.planned_orders[order.period, names.index(order.location)] += order.quantity
    return TimePhased(names, flows, orders, projection.levels[: projection.count])


def _future_orders(situation: Situation, terms: Sourcing, ordered: Floats) -> Iterator[PlannedOrder]:
    for period in np.flatnonzero(ordered).tolist():
        yield _order(situation, terms, period, ordered[period], "planned")


def _held_orders(situation: Situation, first_chance: int, sku_plan: SkuPlan) -> Iterator[PlannedOrder]:
    """They are taken to be released as soon as the supplier takes orders."""
    (name, position), regular = situation.place(0), situation.tree.sourcing
    proposals = (*sku_plan.sku.proposals, *filter(None, sku_plan.proposals.values()))
    terms = {each.id: sku_plan.terms_with(each.supplier, name) for each in proposals}
    for source in situation.tree.sources:
        own = (
            each
            for each in position.open_supply
            if each.withheld == "held" and (terms.get(each.id) or regular) == source
        )
        if held := sum(each.quantity for each in own):
            yield _order(situation, source, first_chance * (source is regular), held / source.record.share, "held")


def _order(situation: Situation, terms: Sourcing, period: int, quantity: float, status: Status) -> PlannedOrder:
    start = situation.periods.start
    due = start(period + terms.promised_lead_time + terms.delay(start(period)))
    return PlannedOrder(situation.tree.names[0], terms, period, round(quantity, 4), due, status)
