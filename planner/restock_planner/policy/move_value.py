"""What one more unit at a location is worth, in the periods before a normal delivery could bring it.

The unit takes the place of one in that delivery, so from then on nothing differs. Until then it helps on every night
on which the location would be short, and not only on the first: without it, the next arrival goes to the backorders.
"""

from typing import NamedTuple

from restock_planner.common.arrays import Records
from restock_planner.common.demand_tables import chance_of_more
from restock_planner.common.jit import inlined, kernel
from restock_planner.model.delivery_days import LONGEST_WAIT
from restock_planner.policy.forecast_arrays import LEVEL_SD, VARIANCE, Forecast, receives
from restock_planner.policy.moves import Morning

# Of a period. A customer who is waiting now is served this much sooner than by a delivery later in the day.
ALREADY_WAITING = 0.5
# Of a unit's value. It is worth this to send it now with the others, rather than in a shipment of its own.
ONE_SHIPMENT = 0.02


class Value(NamedTuple):
    total: float
    now: float  # the part that a move on a later day would come too late for
    later_chance: float  # that the unit is needed after that
    chance: float  # that it is needed at all


@inlined
def next_arrival(place: Records, earliest: int) -> int:
    for period in range(earliest, earliest + LONGEST_WAIT):
        if receives(place, period):
            return period
    return earliest + LONGEST_WAIT


@kernel
def normal_delivery(morning: Morning, forecast: Forecast, at: int) -> int:
    """The periods until goods could arrive in the usual way: from the nearest stock or open supply upstream."""
    nodes, arriving = morning.nodes, morning.arriving
    periods, source = nodes[at].lead_time, nodes[at].source
    if source < 0:
        periods += nodes[at].closed_for
    while source >= 0 and nodes[source].stock < 1:
        node, wait, left = nodes[source], 0, nodes[source].stock
        while wait < node.lead_time:  # its own customers come first
            left += arriving[(morning.today + wait) % len(arriving), source]
            left -= forecast.sales[morning.phase + wait, source]
            if left >= 1:
                break
            wait += 1
            left = max(left, 0.0) if morning.loses_sales else left
        periods += 1 + wait
        if wait < node.lead_time:
            break
        periods, source = periods + node.closed_for, node.source
    arrives: int = next_arrival(forecast.places[morning.phase, at], periods + nodes[at].next_dispatch)
    return min(arrives, len(forecast.sales) - morning.phase)


@kernel
def _nights(
    morning: Morning, forecast: Forecast, at: int, unit: float, first: int, last: int, only_emergencies: bool
) -> tuple[Value, float]:
    """The shortage that the unit prevents, in nights or lost sales; and the nights for which it lies unsold."""
    node, arriving = morning.nodes[at], morning.arriving
    stock, share = node.stock, 1.0
    if only_emergencies:
        stock, share = -node.emergency_backorders, node.emergency_share
    again = next_arrival(forecast.places[morning.phase, at], first + 1)
    mean = variance = level_sd = total = now = later_chance = worst = unsold = 0.0
    for period in range(last):
        row = morning.phase + period
        stock += arriving[(morning.today + period) % len(arriving), at] if period < len(arriving) else 0.0
        mean += share * forecast.sales[row, at]
        variance += share * forecast.spread[row, at, VARIANCE]
        level_sd += share * forecast.spread[row, at, LEVEL_SD]
        if period < first:
            stock = max(stock, mean) if morning.loses_sales else stock
            continue
        short = chance = chance_of_more(mean, variance + level_sd**2, stock + unit - 1)
        if morning.loses_sales:  # a unit is sold once
            short, chance = max(chance - worst, 0.0), max(chance, worst)
        elif period == 0 and node.day_under_way:
            short *= ALREADY_WAITING
        total, worst, unsold = total + short, max(worst, chance), unsold + 1 - chance
        if period < again:
            now += short
        else:
            later_chance = max(later_chance, chance)
    return Value(total, now, later_chance, worst), unsold


@kernel
def value_of(
    morning: Morning, forecast: Forecast, at: int, unit: float, first: int, last: int, waiting: float
) -> Value:
    """In money, of the `unit`-th more that location `at` has from period `first` until `last`.

    Its own last unit is number 0, and the one before that -1. Units up to `waiting` go to emergency backorders.
    """
    node = morning.nodes[at]
    short, unsold = _nights(morning, forecast, at, unit, first, last, False)
    is_mixed = waiting > 0 and node.emergency_cost != node.waiting_cost
    cost = node.waiting_cost if is_mixed else node.shortage_cost
    total, now = cost * short.total, cost * short.now
    if is_mixed:
        urgent, _ = _nights(morning, forecast, at, unit, first, last, True)
        total += (node.emergency_cost - cost) * urgent.total
        now += (node.emergency_cost - cost) * urgent.now
    other = node.shipping_cost
    if node.is_priced:
        upstream = morning.nodes[node.source].holding_cost if node.source >= 0 else 0.0
        other += upstream * max(last - first, 0) - node.holding_cost * unsold
        held = other - node.shipping_cost
        now -= held * (1 - 1 / max(last - first, 1))  # only the first night's holding is decided now
    if unit - 1 < waiting and first == 0 and not node.day_under_way:
        other += ALREADY_WAITING * node.emergency_cost
    return Value(total + other, now + other, short.later_chance, short.chance)


@inlined
def gain_of(value: Value, cost: float) -> float:
    """What is gained by paying `cost` today, against waiting and paying it only if the unit is still needed."""
    later = cost * value.later_chance
    return value.now + min(value.total - value.now, later + min(ONE_SHIPMENT * value.total, later), cost) - cost
