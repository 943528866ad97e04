"""The time-phased plan of one SKU: today's decisions as they were made, and then the policy's on forecast demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.inventory.deliveries import deliveries
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.sourcing import Sourcing
from restock_planner.model.transactions import Shipment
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

    def total_at_and_below(self, places: Sequence[int], top: int) -> Flows:
        """As if these locations were one, which holds what is in transit between them. `top` supplies the others."""
        total = Flows(*(part[:, places].sum(axis=1) for part in self.flows))
        others = [at for at in places if at != top]
        inside = self.flows.in_transit[:, others].sum(axis=1)
        return total._replace(closing_stock=total.closing_stock + inside)


def time_phased(projection: StockProjection, sku: Sku, decided: list[Shipment] | None) -> TimePhased:
    """`decided` is what a plan has just added to the positions. It is None if no plan has been made for today."""
    situations = projection.situations
    names = [name for situation in situations for name in situation.tree.names]
    flows, orders = projection.expected_flows(is_planned=decided is not None), list[PlannedOrder]()
    by_root = {situation.tree.names[0]: situation for situation in situations}
    for name, situation in by_root.items():
        orders += _future_orders(situation, flows.planned_orders[:, names.index(name)])
        orders += _held_orders(situation, projection.first_chance)

    # The rows start from the morning, before today's goods left.
    todays = [each for each in (*sku.shipments, *(decided or ())) if each.sent == situations[0].periods.today]
    for row, own, _ in deliveries(replace(sku, shipments=todays), situations[0].periods):
        if own is None or own.sent != situations[0].periods.today or row.location not in names or not row.quantity:
            continue
        if own.source in names:
            flows.opening_stock[0, names.index(own.source)] += row.quantity
            flows.sent_out[0, names.index(own.source)] += row.quantity
            flows.planned_moves[0, names.index(row.location)] += row.quantity
        elif own.kind == "order" and row.location in by_root:
            terms = by_root[row.location].tree.sourcing
            terms = terms if own.supplier in (None, terms.supplier_name) else Sourcing(own.supplier)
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
    return TimePhased(names, flows, orders)


def _future_orders(situation: Situation, delivered: Floats) -> Iterator[PlannedOrder]:
    terms, periods = situation.tree.sourcing, situation.periods
    for period in np.flatnonzero(delivered).tolist():
        quantity, due = round(delivered[period] / terms.record.share, 4), period + terms.promised_lead_time
        yield PlannedOrder(situation.tree.names[0], terms, period, quantity, periods.start(due), "planned")


def _held_orders(situation: Situation, period: int) -> Iterator[PlannedOrder]:
    """They are taken to be released as soon as the supplier takes orders."""
    terms, (name, position) = situation.tree.sourcing, situation.place(0)
    if held := position.withheld("held"):
        due = situation.periods.start(period + terms.promised_lead_time)
        yield PlannedOrder(name, terms, period, round(held / terms.record.share, 4), due, "held")
