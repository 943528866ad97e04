"""Summarises a SKU's old records, so that they can be archived without changing any inventory position.

The records are as they are stored, in stock units.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from restock_planner.common.arrays import Ints, Records
from restock_planner.inventory.deliveries import deliveries
from restock_planner.inventory.ledger import positions_of
from restock_planner.inventory.position import DUST
from restock_planner.model.conversion import in_increments
from restock_planner.model.increment import unit_of
from restock_planner.model.network import trees_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import Receipt, Shipment, Supply

Balance = tuple[float, float, float]  # as in a count: on hand, backorders and emergency orders


@dataclass
class CompletedDelivery:
    """A delivery of which no more will arrive."""

    last_day: int = 0
    moves: list[tuple[int, int, int, float]] = field(default_factory=list)  # as `MOVE` has them


def latest_counts(sku: Sku, shared: Shared, until: int) -> dict[str, int]:
    known = sku.counts[sku.counts["day"] <= until]
    return {shared.location_names[code]: day for code, day in known[["location", "day"]].tolist()}


def uncounted(moves: Records, counted_on: Ints) -> Records:
    """The moves that the count of each location's given day does not include. The others will not matter again."""
    return moves[np.maximum(moves["day"] - 1, moves["after_count"]) >= counted_on[moves["location"]]]


def completed_deliveries(
    sku: Sku, shared: Shared, closed: date | None, written_off: Collection[str] = ()
) -> dict[str, CompletedDelivery]:
    """The deliveries that can be archived, keyed by their decision, or else by their id.

    Records dated up to `closed` can no longer change. No more is awaited of the supply in `written_off`.
    """
    periods, code = Periods.of(shared), {name: at for at, name in enumerate(shared.location_names)}
    counted = latest_counts(sku, shared, periods.first_day - 1)
    group_of = {row.id: row.decision or row.id for row in sku.supply}
    named = {*group_of.values(), *(shipment.id for shipment in sku.shipments)}
    # Where a row's id is also another row's decision, what one of them means depends on the other.
    needed = {name for key in named if group_of.get(key, key) != key for name in (key, group_of[key])}
    needed |= {group_of.get(each.supply, each.supply) for each in sku.receipts if each.date >= periods.today}
    dust = DUST * unit_of(sku).increment
    completed: dict[str, CompletedDelivery] = defaultdict(CompletedDelivery)
    for row, decided, receipts in _arrivals(sku, shared):
        key = row.decision or row.id
        after_count, sent = (_day(decided.after_count), _day(decided.sent)) if decided else (0, 0)
        moves = [(row.location, day, after_count, units) for day, units in receipts]
        if decided and decided.source:
            moves.append((decided.source, sent, _day(decided.after_source_count), -row.quantity))
        last = max([sent, *(day for day, _ in receipts)])
        is_done = row.quantity - row.lost - sum(units for _, units in receipts) <= dust or row.id in written_off
        if not row.location:  # components follow the production quantity until a count includes them
            is_done = all(max(day - 1, after) < counted.get(location, 0) for location, day, after, _ in moves)
            moves = []
        elif decided and decided.kind == "production" and key in group_of.values():  # so keep its ERP rows longer
            is_done &= last < _day(closed) - 28
        # A location that only this row names would no longer be planned.
        is_named = not (row.id in group_of and row.quantity) or row.location in counted
        if not (is_done and is_named and last < periods.first_day and all(move[0] in code for move in moves)):
            needed.add(key)
            continue
        completed[key].last_day = max(completed[key].last_day, _day(row.due), last)
        completed[key].moves += [(code[location], day, after, units) for location, day, after, units in moves]
    return {key: each for key, each in completed.items() if key not in needed}


def _day(day: date | None) -> int:
    return day.toordinal() if day else 0


def balances(sku: Sku, shared: Shared, day: date) -> dict[str, Balance]:
    """The ledger's balance at the close of a past period, at each location where goods moved since its last count."""
    periods = Periods.of(shared)
    close = periods.close(day.toordinal())
    counted = latest_counts(sku, shared, close)
    sales = sku.sales[sku.sales["day"] <= close]
    moved = {shared.location_names[code]: sold for code, sold in sales[["location", "day"]].tolist()}
    # What was decided after a count of this date stays outside a balance of this date, as the ledger expects.
    archived = sku.moves[(sku.moves["day"] <= close) & (sku.moves["after_count"] != day.toordinal())]
    for code, when in archived[["location", "day"]].tolist():
        moved[shared.location_names[code]] = max(moved.get(shared.location_names[code], 0), when)
    supply, shipments, received = [], [], []
    for number, (row, decided, receipts) in enumerate(_arrivals(sku, shared)):
        name, moves = str(number), []
        if not (decided and decided.after_count == day):
            moves = [(row.location, when) for when, _ in receipts if when <= close]
            received += [Receipt("", date.fromordinal(when), name, units) for when, units in receipts if when <= close]
        if decided and decided.sent.toordinal() <= close:
            source = None if decided.after_source_count == day else decided.source
            shipments.append(replace(decided, id=name, source=source))
            moves += [(source, decided.sent.toordinal())] if source else []
        supply.append(Supply(name, row.location, row.quantity, row.due))
        for location, when in moves:
            moved[location] = max(moved.get(location, 0), when)
    counts = sku.counts[sku.counts["day"] <= close]
    past = replace(
        sku, counts=counts, sales=sales, supply=supply, shipments=shipments, receipts=received, moves=archived
    )
    then = replace(shared, date=day + timedelta(periods.days), policy=replace(shared.policy, receipts="reported"))
    shares = {
        name: share
        for tree in trees_of(sku, shared)[0]
        for name, share in zip(tree.names, tree.emergency_share.tolist(), strict=True)
    }
    unit = unit_of(sku)  # the ledger rounds, so it must count increments
    return {
        name: (
            unit.stock_units(max(position.stock, 0.0)),
            unit.stock_units(max(-position.stock, 0.0)),
            unit.stock_units(position.emergency_backorders),
        )
        for name, position in positions_of(in_increments(past, unit), shares, then).items()
        if moved.get(name, 0) > counted.get(name, 0) < day.toordinal()
        and (name in counted or sku.memory.first_planned.get(name, periods.today) <= day)
    }


def _arrivals(sku: Sku, shared: Shared) -> list[tuple[Supply, Shipment | None, list[tuple[int, float]]]]:
    """Each delivery with its receipts, the assumed ones included."""
    periods, is_assumed = Periods.of(shared), shared.policy.receipts == "assumed"
    return [
        (row, decided, receipts or [(row.due.toordinal(), row.quantity)] * (is_assumed and row.due < periods.today))
        for row, decided, receipts in deliveries(sku, periods)
    ]
