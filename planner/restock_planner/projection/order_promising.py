"""When each open customer order can be met: available to promise."""

import math
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.inventory.customer_orders import BookedOrder
from restock_planner.inventory.position import DUST


@dataclass(frozen=True, slots=True)
class Promise:
    order: BookedOrder
    due: int  # the period
    met: int | None  # the period, which is no earlier than that or today; None if nothing more can be bought
    uncovered: float  # what stock and earlier supply will not cover in time, after the other demand until then
    unordered: float  # what nothing that is on its way covers
    is_near: bool  # whether today's levels allow for it

    @property
    def is_late(self) -> bool:
        return self.met is None or self.met > max(self.due, 0)

    @property
    def is_pressing(self) -> bool:
        return self.is_late or (self.is_near and self.uncovered >= 0.5)


@dataclass(slots=True)
class _Lot:
    leaves: int  # the period in which it can be sent on
    arrives: int
    quantity: float


def promises_of(situation: Situation, decided: Container[str] | None) -> list[Promise]:
    """Earlier orders are served first, from the location's own stock and supply and then from those above it.

    `decided` has the ids of what this plan has bought or made, and is None if today's orders are still to be placed.
    """
    tree, index = situation.tree, {name: at for at, name in enumerate(situation.tree.names)}
    if not (orders := [each for each in situation.orders if each.open and each.location in index]):
        return []
    lots, earlier = _lots(situation, ()), _lots(situation, decided or ())
    forecast, promises, unordered = situation.protection.uncertain.outlook.total_mean, [], 0.0
    sold, window = np.zeros(len(tree)), situation.protection.order_periods[tree.root_paths]
    for order in orders:
        at, due = index[order.location], situation.periods.index(order.due.toordinal())
        met, left = _take(lots, situation, at, order.open, math.inf)
        others, sold[at] = sold[at], forecast[at, min(max(due, 0), forecast.shape[1] - 1)]
        uncovered = min(_take(earlier, situation, at, order.open + sold[at] - others, max(due, 0))[1], order.open)
        unordered += left
        bought = _next_supply(situation, at, unordered, is_planned=decided is not None) if left else 0
        met_in = None if bought is None else max(met, bought, due)
        promises.append(Promise(order, due, met_in, uncovered, left, bool(due < window[at])))
    return promises


def _lots(situation: Situation, leaving_out: Container[str]) -> list[list[_Lot]]:
    """By location. Other backorders are a negative lot, which is filled first."""
    return [
        [_Lot(0, 0, position.stock + position.overdue_orders)]
        + [
            _Lot(max(each.period, 0) + 1, max(each.period, 0), each.quantity)
            for each in (*position.on_its_way, *position.replaced_stock)
            if each.id not in leaving_out
        ]
        for position in situation.positions
    ]


def _take(lots: list[list[_Lot]], situation: Situation, at: int, units: float, by: float) -> tuple[int, float]:
    """Take the units that can reach a location soonest. Return when the last of them does, and how many are missing."""
    tree, reach, above, transit = situation.tree, [(lot.arrives, lot) for lot in lots[at]], at, -1
    while tree.source[above] >= 0:
        transit, above = transit + int(tree.lead_time[above]) + 1, int(tree.source[above])
        reach += [(lot.leaves + transit, lot) for lot in lots[above]]
    last = 0
    for period, lot in sorted(reach, key=lambda pair: pair[0]):
        if period <= by and units > DUST and (taken := min(lot.quantity, units)):
            lot.quantity, units, last = lot.quantity - taken, units - taken, period
    return last, units if units > DUST else 0.0


def _next_supply(situation: Situation, at: int, units: float, *, is_planned: bool) -> int | None:
    """The first period in which so many new units can have reached a location."""
    tree, calendar = situation.tree, situation.calendar
    if not (tree.is_replenished and (tree.sourcing.is_bought or situation.is_made)) or tree.usual_capacity <= 0:
        return None
    can_order = not is_planned and (calendar.takes_orders or situation.is_made)
    placed = 0 if can_order else max(calendar.closure_left, calendar.review_period)
    waiting = max(math.ceil(units / tree.usual_capacity) - 1, 0)
    arrives = min(placed + can_order * calendar.delay + waiting + tree.lead_time[0], situation.next_other_arrival)
    return int(arrives - tree.lead_time[0] + tree.paths[2][tree.root_paths[at]]) - 1


def commitments(situation: Situation) -> tuple[Floats, Floats]:
    """By location: the stock that it must keep for customer orders below it, and the least that it must get today.

    A warehouse's level pools its stores, but stock that has gone to one store cannot serve an order at another.
    """
    # What is kept goes by the morning's stock, or a second plan would free some of it.
    supply = (each for position in situation.positions for each in position.on_its_way)
    today = {each.id for each in supply if each.decided and each.decided.sent >= situation.periods.today}
    morning = _lots(situation, today)
    for source, position in zip(situation.tree.source[1:].tolist(), situation.positions[1:], strict=True):
        morning[source][0].quantity += position.allocated
    return _committed(situation, morning)[0], _committed(situation, _lots(situation, ()))[1]


def _committed(situation: Situation, lots: list[list[_Lot]]) -> tuple[Floats, Floats]:
    tree, index = situation.tree, {name: at for at, name in enumerate(situation.tree.names)}
    kept, missing = np.zeros((2, len(tree)))
    above, below, transit = (each.tolist() for each in tree.paths)
    paths = zip(transit, situation.protection.order_periods.tolist(), strict=True)
    path_of = dict(zip(zip(above, below, strict=True), paths, strict=True))
    for order in (each for each in situation.orders if each.open and each.location in index):
        seller = at = index[order.location]
        left, due, is_sent_on = order.open, situation.periods.index(order.due.toordinal()), True
        while at >= 0 and due < path_of[0, seller][1]:
            reach, window = path_of[at, seller]
            leaves = due - reach + int(tree.lead_time[at]) + 2  # the last period in which a lot is in time
            useful = (each for each in lots[at] if each.leaves <= max(leaves, tree.lead_time[at] + 1))
            # The latest that is in time goes first, so that stock on hand is kept back only where it must be.
            for lot in sorted(useful, key=lambda each: (each.leaves > leaves, abs(each.leaves - leaves))):
                taken = min(max(lot.quantity, 0.0), left)
                lot.quantity, left = lot.quantity - taken, left - taken
                kept[at] += taken * (lot.leaves == 0 and not is_sent_on)
            is_sent_on = due < window
            missing[at] += left * (is_sent_on and at != seller)
            at = int(tree.source[at])
    return kept, missing
