"""The ledger: works out each location's inventory position.

It starts from the latest count, and applies the sales, supply, receipts and decisions that came after it.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.inventory.deliveries import deliveries
from restock_planner.inventory.position import DUST, OpenSupply, Position
from restock_planner.inventory.roll_forward import roll_forward
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import MOVE


@dataclass(slots=True)
class _Movement:
    day: int
    quantity: float
    after_count: date | None = None
    normal: float = 0.0  # of a sale, the units that are no emergency, and so are served last
    sent_today: str = ""  # the kind of decision, where an earlier plan for this period took the goods out


def positions_of(sku: Sku, emergency_shares: dict[str, float], shared: Shared) -> dict[str, Position]:
    """The SKU's inventory position on the morning of the plan, at each location in `emergency_shares`."""
    periods = Periods.of(shared)
    positions = {name: Position(share) for name, share in emergency_shares.items()}
    _enter_counts(sku, positions, shared, periods)
    movements = _enter_supply(sku, positions, shared, periods)

    closed, code = {}, {name: at for at, name in enumerate(shared.location_names)}
    for name, position in positions.items():
        if position.counted:
            closed[name] = periods.close(position.counted.toordinal())
        else:
            # With no count, old sales are history and not backorders. The ledger starts from zero stock when goods
            # first move.
            first_planned = sku.memory.first_planned.get(name, periods.today).toordinal()
            archived = sku.moves["day"][sku.moves["location"] == code.get(name, -1)].min(initial=first_planned)
            closed[name] = min([int(archived), *(move.day for move in movements[name])]) - 1
        movements[name] = [
            move
            for move in movements[name]
            if move.day > closed[name] or (move.after_count and move.after_count == position.counted)
        ]

    counted = {name: position.stock for name, position in positions.items()}
    _enter_past(sku, positions, movements, closed, shared, periods)
    _enter_sales(sku, positions, movements, closed, shared, periods)
    end = periods.start(1)
    has_receipts = any(periods.today <= receipt.date < end for receipt in sku.receipts)
    for name, position in positions.items():
        position.day_under_way = has_receipts or position.last_sale >= periods.first_day
        change: dict[int, float] = defaultdict(float)
        normal: dict[int, float] = defaultdict(float)
        free, sent_on = counted[name], 0.0
        for move in movements[name]:
            if move.day >= periods.first_day:
                change[periods.index(move.day)] += move.quantity
                normal[periods.index(move.day)] += move.normal
                if move.sent_today == "allocation":
                    sent_on -= move.quantity
                elif move.sent_today:
                    free += move.quantity
        for period in sorted(change):
            for_emergencies = max(position.stock, 0.0) + change[period] + normal[period]
            position.emergency_backorders = max(position.emergency_backorders - for_emergencies, 0.0)
            position.stock += change[period]
            if shared.policy.loses_sales and position.stock < 0:
                if period == 0:
                    _sell_from_todays_delivery(position, periods)
                position.stock = 0.0
        # Backorders that today's rationing passed over wait for the next morning, so a second plan adds no expedite.
        passed_over = min(max(sent_on - max(free, 0.0), 0.0), position.counted_backorders)
        position.emergency_backorders = max(position.emergency_backorders - passed_over, 0.0)
        position.stock = round(position.stock, 6)
        whole_units = (
            position.emergency_backorders if position.emergency_share == 1 else round(position.emergency_backorders)
        )
        position.emergency_backorders = min(round(whole_units, 6), max(-position.stock, 0.0))
    _reserve(positions, periods)
    return positions


def movements_of(sku: Sku, names: list[str], shared: Shared) -> tuple[Ints, Ints, Floats]:
    """Every receipt and shipment that is on record: its location's index in `names`, its day, and its effect on stock.

    One that was decided after a day's count is dated the period after, since that count does not include it.
    """
    periods, index = Periods.of(shared), {name: at for at, name in enumerate(names)}
    positions = {name: Position(1.0) for name in names}
    _enter_counts(sku, positions, shared, periods)
    listed = [
        (index[name], each.day, each.after_count.toordinal() if each.after_count else 0, each.quantity)
        for name, own in _enter_supply(sku, positions, shared, periods).items()
        if name in index
        for each in own
    ]
    archived = sku.moves.copy()
    archived["location"] = np.array([index.get(name, -1) for name in shared.location_names])[archived["location"]]
    moves = np.concatenate([np.array(listed, MOVE), archived[archived["location"] >= 0]])
    days = np.maximum(moves["day"], moves["after_count"] + periods.days).astype(np.int64)
    return moves["location"].astype(np.int64), days, moves["quantity"]


def _reserve(positions: dict[str, Position], periods: Periods) -> None:
    """A move that is still to be sent takes its stock now. What its source lacks does not count at either end."""
    waiting = [
        (each.decided.sent, each.id, positions[each.decided.source], each)
        for position in positions.values()
        for each in position.open_supply
        if each.decided and each.decided.sent.toordinal() > periods.last_day and each.decided.source in positions
    ]
    for _, _, source, supply in sorted(waiting, key=lambda each: each[:2]):
        supply.quantity = min(supply.quantity, max(source.stock, 0.0))
        source.stock = round(source.stock - supply.quantity, 6)


def _enter_counts(sku: Sku, positions: dict[str, Position], shared: Shared, periods: Periods) -> None:
    known = sku.counts[sku.counts["day"] <= periods.last_day]  # sorted by location, then day
    latest = known[[*(known["location"][1:] != known["location"][:-1]), True]] if len(known) else known
    for code, day, on_hand, backorders, emergency in latest.tolist():
        position = positions.get(shared.location_names[code])
        if position is None:
            continue
        position.counted = date.fromordinal(day)
        position.counted_today = position.counted if periods.index(day) == 0 else None
        if shared.policy.loses_sales:
            position.stock, position.written_off = max(on_hand, 0.0), max(-on_hand, 0.0)
        else:
            position.stock = on_hand - backorders
            # After an older count, the backorders have already been filled from the stock that was there.
            if shared.policy.rationing != "myopic" and periods.index(day) >= -1:
                position.counted_backorders = backorders
            owed = backorders + max(-on_hand, 0.0)
            position.emergency_backorders = max(position.emergencies_in(owed, emergency) - max(on_hand, 0.0), 0.0)


def _enter_past(
    sku: Sku,
    positions: dict[str, Position],
    movements: dict[str, list[_Movement]],
    closed: dict[str, int],
    shared: Shared,
    periods: Periods,
) -> None:
    """Apply all movements between the counts and the plan's period.

    Where nobody counts there are very many of them, so this works on arrays.
    """
    today, in_order = periods.first_day, list(positions.values())
    row_of = {name: at for at, name in enumerate(positions)}
    # The extra last row is for locations that are not planned, so that none of their movements count.
    row = np.array([row_of.get(name, -1) for name in shared.location_names], np.int64)
    closes = np.array([*(closed[name] for name in positions), today])[row]
    counts = np.array([*(each.counted.toordinal() if each.counted else -1 for each in in_order), -1])[row]
    days, moves = sku.sales["day"], sku.moves
    sales = sku.sales[(days > closes[sku.sales["location"]]) & (days < today)]
    moves = moves[(moves["day"] > closes[moves["location"]]) | (moves["after_count"] == counts[moves["location"]])]
    listed = [
        (at, each.day, each.quantity) for name, at in row_of.items() for each in movements[name] if each.day < today
    ]
    if not (len(sales) or len(moves) or listed):
        return
    own, sold, seller = np.array(listed, np.float64).reshape(-1, 3).T, sales["quantity"], row[sales["location"]]
    usual = np.array([each.emergency_share for each in in_order])[seller] * sold
    emergencies = np.maximum(np.minimum(sold, np.where(np.isnan(sales["emergency"]), usual, sales["emergency"])), 0.0)
    stock, urgent = roll_forward(
        np.array([each.stock for each in in_order]),
        np.array([each.emergency_backorders for each in in_order]),
        np.concatenate([row[moves["location"]], own[0].astype(np.int64), seller]),
        (np.concatenate([moves["day"], own[1].astype(np.int64), sales["day"]]) - today) // periods.days,
        np.concatenate([moves["quantity"], own[2], -sold]),
        np.concatenate([np.zeros(len(moves) + len(listed)), np.maximum(sold, 0.0) - emergencies]),
        loses_sales=shared.policy.loses_sales,
    )
    for position, units, emergency in zip(in_order, stock.tolist(), urgent.tolist(), strict=True):
        position.stock, position.emergency_backorders = units, emergency


def _enter_sales(
    sku: Sku,
    positions: dict[str, Position],
    movements: dict[str, list[_Movement]],
    closed: dict[str, int],
    shared: Shared,
    periods: Periods,
) -> None:
    """Add the sales of the plan's own period to `movements`, and note when each location last sold."""
    is_known = sku.sales["day"] <= periods.last_day
    codes, days = sku.sales["location"][is_known], sku.sales["day"][is_known]
    lasts = np.flatnonzero(np.diff(codes, append=-1))
    for code, day in zip(codes[lasts].tolist(), days[lasts].tolist(), strict=True):
        if position := positions.get(shared.location_names[code]):
            position.last_sale = day
    for code, day, _, sold, _, emergency in sku.sales[is_known & (sku.sales["day"] >= periods.first_day)].tolist():
        if (name := shared.location_names[code]) in positions and day > closed[name]:
            normal = max(sold, 0.0) - positions[name].emergencies_in(sold, emergency)
            movements[name].append(_Movement(day, -sold, normal=normal))


def _enter_supply(
    sku: Sku, positions: dict[str, Position], shared: Shared, periods: Periods
) -> dict[str, list[_Movement]]:
    """Enter what is still open as open supply. Returns the shipments and receipts, as movements by location."""
    movements: dict[str, list[_Movement]] = defaultdict(list)
    for supply, decided, receipts in deliveries(sku, periods):
        sent_today = decided.kind if decided and decided.sent >= periods.today else ""
        if decided and decided.source and decided.sent.toordinal() <= periods.last_day:
            left = _Movement(decided.sent.toordinal(), -supply.quantity, decided.after_source_count, 0.0, sent_today)
            movements[decided.source].append(left)
        position = positions.get(supply.location)
        if position is None:
            continue
        position.allocated += supply.quantity * (sent_today == "allocation")
        after_count = decided.after_count if decided else None
        due = supply.due.toordinal()
        if not receipts and shared.policy.receipts == "assumed":
            counted_today = position.counted_today
            in_count = counted_today and counted_today != after_count
            if due < periods.first_day or (
                counted_today and in_count and due <= periods.close(counted_today.toordinal())
            ):
                receipts = [(due, supply.quantity)]
        movements[supply.location] += [_Movement(day, quantity, after_count) for day, quantity in receipts]
        if receipts:
            position.last_due_received = max(position.last_due_received, due)
        still_open = supply.quantity - supply.lost - sum(quantity for _, quantity in receipts)
        if still_open > DUST:
            each = OpenSupply(supply.id, min(still_open, supply.quantity), supply.due, periods.index(due), decided)
            each.row, each.last_receipt = supply, max((day for day, units in receipts if units), default=0)
            each.is_sent_back = any(units < 0 for _, units in receipts)
            position.open_supply.append(each)
    return movements


def _sell_from_todays_delivery(position: Position, periods: Periods) -> None:
    """Take sales beyond the stock from today's deliveries, which must have come though no receipt says so yet."""
    for supply in position.open_supply:
        if supply.period == 0 and not (supply.decided and supply.decided.sent >= periods.today):
            sold = min(supply.quantity, -position.stock)
            supply.quantity -= sold
            position.stock += sold
