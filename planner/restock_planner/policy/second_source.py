"""Buying from a second supplier what the regular one cannot bring in time, where that is worth what it costs.

The regular order then leaves out what the second supplier is expected to bring before it arrives.
"""

import math
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.demand_tables import chance_of_more
from restock_planner.common.jit import inlined, kernel
from restock_planner.model.network import Tree
from restock_planner.model.sourcing import Sourcing
from restock_planner.policy.lost_sales import LOGISTIC, SAFE, expected_shortage
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.policy.order_up_to import shortfall
from restock_planner.policy.protection_interval import HIGHEST_FRACTILE

LIKELY = 0.5  # where cost does not decide, an open regular supplier is passed over only for a shortage this likely
LIMITED_FOR = 60  # periods; how far ahead a regular supplier's capacity is followed
POINTS = 4  # at which the worth of an order is sampled

SECOND = np.dtype(
    [
        ("is_used", "i8"),
        ("lead_time", "i8"),
        ("onward", "i8"),  # the periods from the buying location to its farthest customers
        ("pack_size", "f8"),
        ("moq", "f8"),
        ("order_cost", "f8"),
        ("premium", "f8"),  # what a unit costs more; 0 if that is not known
        ("is_weighed", "i8"),  # whether the premium is set against the cost of a shortage
        ("is_routine", "i8"),  # if not, it only steps in when the regular supplier cannot deliver in time
        ("ordered", "f8"),  # today, in a simulation
    ],
    align=True,
)


class Window(NamedTuple):
    """The periods, from today, that an order from the second supplier is for."""

    arrives: int
    next_arrives: int  # its next order
    regular_arrives: int
    until: int  # from then on, the regular supplier can bring all that is needed
    limit: float  # what it brings in each period before that
    is_closed: bool


class Outlet(NamedTuple):
    """A buying location's supply and its network's demand, both by period from today."""

    node: Records
    place: Records
    arriving: Floats  # a ring
    today: int
    sales: Floats
    at: int  # its column in both
    loses_sales: bool


def second_of(tree: Tree, source: Sourcing | None) -> Records:
    second, regular = np.zeros(1, SECOND), tree.sourcing
    if source:
        premium = tree.premium_of(source)
        is_weighed = tree.priced and premium is not None
        onward = tree.reach[0] - tree.lead_time[0] - 1
        lots = source.pack_size, source.moq, source.order_cost
        is_routine = is_weighed and source.rank == regular.rank
        second[0] = 1, source.lead_time, onward, *lots, premium or 0.0, is_weighed, is_routine, 0.0
    return second


@inlined
def _arrivals(outlet: Outlet, period: int) -> float:
    arrives: float = outlet.arriving[(outlet.today + period) % len(outlet.arriving), outlet.at]
    return arrives if period < len(outlet.arriving) else 0.0


@inlined
def _sales(outlet: Outlet, period: int) -> float:
    sales: float = outlet.sales[min(period, len(outlet.sales) - 1), outlet.at]
    return sales


@inlined
def _holding_cost(node: Records) -> float:
    holding: float = max(node.holding_cost, (1 - HIGHEST_FRACTILE) * node.echelon_shortage_cost)
    return holding


@inlined
def _variance(place: Records, demand: float) -> float:
    variance: float = place.dispersion * demand + (place.error * demand) ** 2
    return variance


@kernel
def _usual_safety(outlet: Outlet, second: Records, window: Window) -> float:
    """Roughly the safety stock below which the second supplier gets an order on a later day."""
    holding, covered = _holding_cost(outlet.node), 0.0
    lasts = 1.0 if outlet.loses_sales else math.sqrt(max(window.until - window.arrives, 1))
    risk = min((holding + second.premium / lasts) / (holding + outlet.node.echelon_shortage_cost + 1e-12), 0.99)
    for period in range(window.arrives + second.onward + 1):
        covered += _sales(outlet, period)
    return LOGISTIC * math.log(1 / max(risk, 1e-9) - 1) * math.sqrt(_variance(outlet.place, covered))


class _Worth(NamedTuple):
    prevented: float  # the shortage
    held: float  # periods
    bought_later: float  # the chance that a later order from the second supplier would bring it anyway
    closing_stock: float  # expected at the end, without it


@kernel
def _worth(outlet: Outlet, second: Records, window: Window, units: float, end: int) -> _Worth:
    """Of one more unit after `units`, over the periods from its arrival to `end`."""
    node, place = outlet.node, outlet.place
    supply, mean, variance, total = node.position - node.on_order - node.surplus, 0.0, 0.0, 0.0
    prevented = held = bought_later = seen = 0.0
    safety = _usual_safety(outlet, second, window) if end > window.next_arrives else 0.0
    for period in range(-second.onward, end):
        demand = _sales(outlet, period + second.onward)
        variance += place.dispersion * demand + place.error**2 * demand * (2 * total + demand)
        mean, total = mean + demand, total + demand
        if period >= 0:
            supply += _arrivals(outlet, period) + (window.limit if period >= window.regular_arrives else 0.0)
        if period >= window.arrives:
            chance = chance_of_more(mean, variance, supply + units)
            if period >= window.regular_arrives and chance * node.echelon_shortage_cost <= (1 - chance) * _holding_cost(
                node
            ):
                break  # the regular supplier has caught up
            prevented = max(prevented, chance) if outlet.loses_sales else prevented + chance
            held += 1 - chance
            if period >= window.next_arrives and bought_later < 0.999:
                spare = supply + units - np.floor(mean - seen + safety + 0.5)
                bought_later = max(bought_later, chance_of_more(seen, _variance(place, seen), spare))
            seen += _sales(outlet, period - window.arrives)
        elif outlet.loses_sales and variance > 0:
            scale = LOGISTIC * math.sqrt(variance)
            in_stock = 1 / (1 + math.exp(min((mean - supply) / scale, SAFE)))
            variance *= in_stock * math.sqrt(in_stock) if supply > 0 else 0.0
            mean = max(mean - expected_shortage(mean - supply, scale), 0.0) if supply > 0 else 0.0
        elif outlet.loses_sales:
            mean = min(mean, max(supply, 0.0))
    return _Worth(prevented, held, bought_later, supply - mean)


@inlined
def _saving(node: Records, worth: _Worth) -> float:
    saving: float = node.echelon_shortage_cost * worth.prevented - _holding_cost(node) * worth.held
    return saving


@inlined
def _gain(outlet: Outlet, second: Records, window: Window, units: float) -> float:
    """Of one more unit, against waiting for the regular supplier."""
    premium: float = second.premium * second.is_weighed
    return _saving(outlet.node, _worth(outlet, second, window, units, window.until)) - premium


@kernel
def _is_wanted(outlet: Outlet, second: Records, window: Window, units: float) -> bool:
    """Whether one more unit is better bought now than with the second supplier's next order, or not at all."""
    soon = _worth(outlet, second, window, units, min(window.next_arrives, window.until))
    if _saving(outlet.node, soon) <= 0 or not (second.is_routine or window.is_closed or soon.prevented >= LIKELY):
        return False
    whole, premium = _worth(outlet, second, window, units, window.until), second.premium * second.is_weighed
    # After the next order could come, it saves at most that order's premium, and only if it is not sold by then.
    later = premium * max(whole.bought_later - soon.prevented * outlet.loses_sales, 0.0)
    return bool(min(_saving(outlet.node, whole), _saving(outlet.node, soon) + later) > premium)


@inlined
def _gain_between(outlet: Outlet, second: Records, window: Window, low: float, high: float) -> float:
    points, total = int(min(np.ceil(high - low), POINTS)), 0.0
    for point in range(points):
        total += _gain(outlet, second, window, low + np.floor((high - low) * (point + 0.5) / points)) / points
    return total * (high - low)


@kernel
def _gap(outlet: Outlet, second: Records, window: Window) -> float:
    low, high = -1.0, 0.0
    while high < 1e15 and _is_wanted(outlet, second, window, high):
        low, high = high, max(2 * high + 1, np.floor(outlet.place.sd / 2))
    while high - low > 1:
        middle = np.floor((low + high) / 2)
        low, high = (middle, high) if _is_wanted(outlet, second, window, middle) else (low, middle)
    return high


@kernel
def second_order(outlet: Outlet, second: Records, window: Window, most: float) -> float:
    """Today's order from the second supplier, of at most `most`."""
    node, place = outlet.node, outlet.place
    if window.arrives >= window.until:
        return 0.0
    if place.rate <= 0 and not node.has_computed_level:  # the level is all that is known
        return round_order(shortfall(node) * window.is_closed, second.pack_size, second.moq, min(most, node.room))
    gap = _gap(outlet, second, window)
    if gap <= 0:
        return 0.0
    wanted, uncovered = gap, np.floor(-_worth(outlet, second, window, 0.0, window.until).closing_stock + SLACK)
    if not node.has_computed_level:
        gap = wanted = min(shortfall(node), max(gap, uncovered * window.is_closed))
    elif second.order_cost and place.lot_holding_cost:
        wanted = max(gap, min(gap + math.sqrt(2 * second.order_cost * place.rate / place.lot_holding_cost), uncovered))
    room = (
        node.room
        if node.child_count
        else node.max_stock - _worth(outlet, second, window, 0.0, window.arrives + 1).closing_stock
    )
    quantity = round_order(wanted, second.pack_size, second.moq, min(room, most))
    if not second.is_weighed or (quantity <= gap and not (second.order_cost and node.has_computed_level)):
        return quantity
    # Whole packs and an order's own cost may take away all that it gains.
    fewer = round_order(gap, second.pack_size, second.moq, min(gap, quantity))
    gain = _gain_between(outlet, second, window, 0.0, fewer)
    more = _gain_between(outlet, second, window, fewer, min(gap, quantity))
    more += _gain_between(outlet, second, window, min(gap, quantity), quantity)
    return 0.0 if gain + max(more, 0.0) <= second.order_cost else quantity if more > 0 else fewer


@kernel
def left_to_second(outlet: Outlet, second: Records, window: Window, ordered: float) -> float:
    """How much less to order from the regular supplier, when `ordered` is bought from the second today."""
    node, place, later = outlet.node, outlet.place, 0.0
    periods = window.regular_arrives - window.arrives
    saves = node.echelon_shortage_cost * (1 if outlet.loses_sales else periods)
    if second.is_routine and node.has_computed_level and periods > 1 and saves > second.premium:
        safety = _usual_safety(outlet, second, window)
        spare, variance = _worth(outlet, second, window, 0.0, window.arrives + 1).closing_stock + ordered - safety, 0.0
        for step in range(1, periods):
            spare += _arrivals(outlet, window.arrives + step) - _sales(outlet, window.arrives + second.onward + step)
            variance += place.dispersion * _sales(outlet, step - 1)
            scale = LOGISTIC * math.sqrt(variance)
            short, has_spare = expected_shortage(-spare, scale), 1 / (1 + math.exp(min(-spare / (scale + 1e-9), SAFE)))
            later, spare, variance = later + short, spare + short, variance * has_spare * math.sqrt(has_spare)
    less: float = ordered + max(node.lost - ordered, np.floor(later + 0.5)) - node.lost
    return less
