"""The simulator's loop: the agent's own step each morning, then the day's deliveries, sales and costs."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.capacity_rule import shave_orders
from restock_planner.policy.centralisation import break_even_expedite_cost
from restock_planner.policy.daily_step import Features, measure_needs, move_ahead, read_places, replenish
from restock_planner.policy.expedites import clear_backorders, may_run_short
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.policy.moves import BACKORDERS, Morning
from restock_planner.policy.order_up_to import measure_positions
from restock_planner.simulation.purchases import Terms, buy, charge_orders
from restock_planner.simulation.totals import (
    DEMAND,
    EXPEDITE,
    HANDLING,
    HOLDING,
    PREMIUM,
    SERVED,
    SHIPPING,
    SHORTAGE,
    TRANSFER,
)

NEVER, ALWAYS, WEIGHED = range(3)  # when a tree centralises

# What the simulator knows of a location beyond what the step does.
SITE = np.dtype(
    [
        ("transit_cost", "f8"),  # its source's holding cost
        ("handling_cost", "f8"),
        ("crossdock_cost", "f8"),
        ("centralises", "i8"),
        ("rule", "i8"),  # this and the next four describe the tree, at its buying location
        ("threshold", "f8"),  # as a multiple of the paper's
        ("stores", "f8"),
        ("mean_expedite_cost", "f8"),
        ("mean_shortage_cost", "f8"),
        ("arrived", "f8"),  # the rest is state: what came in yesterday,
        ("closing", "f8"),  # last night's stock,
        ("expedites_open", "f8"),  # expedites and transfers on their way to it,
        ("last_due", "i8"),  # and when its latest shipment arrives
    ],
    align=True,
)


class Rules(NamedTuple):
    terms: Terms
    has_terms: bool  # any beyond a pack and a minimum
    features: Features
    has_handling: bool
    has_capacity: bool


class Path(NamedTuple):
    """What happens in some periods. `emergencies` and `lead_times` are empty where they do not vary."""

    start: int
    days: Records
    demand: Floats
    emergencies: Floats
    lead_times: Ints


class Inventory(NamedTuple):
    """The state.

    `arriving` is a ring of periods, a power of two long. `expedited_arriving` is the expedites and transfers in it.
    """

    nodes: Records
    sites: Records
    arriving: Floats
    expedited_arriving: Floats
    claims: Records
    moves: Records


@kernel
def run(
    stock: Inventory, path: Path, levels: Floats, forecast: Forecast, rules: Rules, overnight: Floats, totals: Floats
) -> None:
    """Add the path's weighted costs to `totals`, and to `overnight` those that belong to the period before.

    `levels` is by cycle, announced closure and location.
    """
    nodes, sites, arriving, features = stock.nodes, stock.sites, stock.arriving, rules.features
    terms = rules.terms
    cycle, ring = len(levels), len(arriving) - 1
    phase, aimed, was_closed, is_short = path.start % cycle, -1, True, True
    for period in range(len(path.days)):
        day, today = path.days[period], path.start + period
        if day.announced or (was_closed and not day.closed):
            _switch_modes(nodes, sites, day.announced, forecast.sales_below, phase)
        elif day.closed:
            _count_down(nodes)
        was_closed = day.closed != 0
        if is_short:
            _clear_backorders(stock, today, forecast, phase, day.weight, overnight)
        _charge_closing_stock(nodes, day.weight, overnight)

        cover = min(day.order_delay, levels.shape[1] - 1)
        if cycle > 1 or cover != aimed or rules.has_capacity or rules.has_terms:
            aimed = cover
            for at in range(len(nodes)):
                nodes[at].level = levels[phase, cover, at]
            read_places(nodes, forecast.places[phase])
        measure_needs(nodes, arriving, arriving, today & ring, forecast, phase, features)
        if features.rebalances or (
            features.sends_ahead and may_run_short(nodes, arriving, today & ring, forecast, phase)
        ):
            morning = Morning(nodes, arriving, today & ring, phase, stock.moves, features.loses_sales, False)
            _charge_moves(
                stock, move_ahead(morning, forecast, features, day.takes_orders != 0, 0), today, day.weight, totals
            )
        if rules.has_terms:
            buy(
                nodes,
                terms,
                arriving,
                today & ring,
                forecast,
                phase,
                day,
                rules.has_capacity,
                features.loses_sales,
                totals,
            )
        if rules.has_capacity and day.takes_orders:
            totals[PREMIUM] += day.weight * shave_orders(nodes, forecast.offers[phase], terms.pack_size, terms.moq)
        chances, ladder = forecast.chances[phase], forecast.ladders[phase]
        replenish(nodes, day.takes_orders != 0, terms.pack_size, terms.moq, stock.claims, chances, ladder)
        if rules.has_terms:
            charge_orders(nodes, terms, day.weight, totals)
        if rules.has_handling:
            _charge_handling(nodes, sites, day.weight, totals)
        is_short = _trade(stock, path, period, rules, totals)
        phase = phase + 1 if phase + 1 < cycle else 0


@kernel
def _switch_modes(nodes: Records, sites: Records, told: int, sales_below: Floats, phase: int) -> None:
    measure_positions(nodes, False)
    top = 0
    while top < len(nodes):
        site = sites[top]
        centralised = told > 0 and site.rule == ALWAYS
        if told > 0 and site.rule == WEIGHED:
            length, demand = min(told, len(sales_below) - phase), 0.0
            for period in range(phase, phase + length):
                demand += sales_below[period, top]
            position = nodes[top].position / site.stores
            break_even = break_even_expedite_cost(
                site.mean_shortage_cost, float(length), demand / site.stores, position
            )
            centralised = site.mean_expedite_cost < site.threshold * break_even
        nodes[top].closed_for = told
        for at in range(top, top + nodes[top].tree_size):
            nodes[at].centralised = centralised and sites[at].centralises != 0
        top += nodes[top].tree_size


@inlined
def _count_down(nodes: Records) -> None:
    top = 0
    while top < len(nodes):
        nodes[top].closed_for = max(nodes[top].closed_for - 1, 1)
        top += nodes[top].tree_size


@inlined
def _clear_backorders(
    stock: Inventory, today: int, forecast: Forecast, phase: int, weight: float, totals: Floats
) -> None:
    nodes, has_stock = stock.nodes, False
    for at in range(len(nodes)):
        node = nodes[at]
        if node.emergency_backorders > 0 and (node.depth != 1 or node.partner >= 0 or nodes[node.source].stock > 0):
            node.before_expedite = _supply_for_backorders(stock, at, today, node.expedite_time)
            node.before_transfer = _supply_for_backorders(stock, at, today, node.transfer_time)
            has_stock = True
    if has_stock:
        morning = Morning(nodes, stock.arriving, today & (len(stock.arriving) - 1), phase, stock.moves, False, False)
        _charge_moves(stock, clear_backorders(morning, forecast), today, weight, totals)


@inlined
def _supply_for_backorders(stock: Inventory, at: int, today: int, takes: int) -> float:
    relief: float = stock.sites[at].expedites_open
    for period in range(today, today + takes + 1 if takes else today):
        slot = period & (len(stock.arriving) - 1)
        relief += stock.arriving[slot, at] - stock.expedited_arriving[slot, at]
    return relief


@kernel
def _charge_moves(stock: Inventory, count: int, today: int, weight: float, totals: Floats) -> None:
    """As in the paper, backorders that are cleared in no time cost no shortage for last night."""
    for move in stock.moves[:count]:
        node, quantity = stock.nodes[move.to], move.quantity
        takes = node.transfer_time if move.is_transfer else node.expedite_time
        slot, is_for_backorders = (today + takes) & (len(stock.arriving) - 1), move.purpose == BACKORDERS
        if move.is_transfer:
            totals[TRANSFER] += weight * node.transfer_cost * quantity
        else:
            totals[EXPEDITE] += weight * node.expedite_cost * quantity
        if takes == 0 and is_for_backorders:
            stock.arriving[slot, move.to] -= quantity
            node.due_today -= quantity
            node.on_order -= quantity
            node.emergency_backorders -= quantity
            node.stock += quantity
        else:
            stock.expedited_arriving[slot, move.to] += quantity
            stock.sites[move.to].expedites_open += quantity
            # What leaves for backorders does so before last night's closing stock is charged.
            totals[HOLDING] += weight * stock.nodes[move.source].holding_cost * quantity * (takes + is_for_backorders)


@inlined
def _charge_closing_stock(nodes: Records, weight: float, totals: Floats) -> None:
    holding = shortage = 0.0
    for at in range(len(nodes)):
        node = nodes[at]
        holding += node.holding_cost * max(node.stock, 0.0)
        shortage += (
            node.waiting_cost * (max(-node.stock, 0.0) - node.emergency_backorders)
            + node.emergency_cost * node.emergency_backorders
        )
    totals[HOLDING] += weight * holding
    totals[SHORTAGE] += weight * shortage


@kernel
def _charge_handling(nodes: Records, sites: Records, weight: float, totals: Floats) -> None:
    """What leaves a warehouse the morning after it came is cross-docked; the rest was put away and picked."""
    for at in range(len(nodes)):
        if nodes[at].child_count:
            site = sites[at]
            left = max(site.closing - nodes[at].stock, 0.0)
            crossdocked = min(left, site.arrived)
            totals[HANDLING] += weight * (site.crossdock_cost * crossdocked + site.handling_cost * (left - crossdocked))


@inlined
def _trade(stock: Inventory, path: Path, period: int, rules: Rules, totals: Floats) -> bool:
    """Send today's shipments, receive what is due and sell. Return whether any emergency backorders are left."""
    nodes, arriving, today = stock.nodes, stock.arriving, path.start + period
    ring, days_off = len(arriving) - 1, path.days[period].delay
    transit = shipping = lost = asked = served = urgent = 0.0
    for at in range(len(nodes)):
        node, site = nodes[at], stock.sites[at]
        delay = days_off * (node.source < 0)
        due = today + node.lead_time + delay
        if len(path.lead_times) and node.sent > 0:  # a shipment never overtakes an earlier one
            due = site.last_due = max(today + path.lead_times[period, at] + delay, site.last_due)
        arriving[due & ring, at] += node.sent
        transit += site.transit_cost * node.sent * (due - today)
        shipping += node.shipping_cost * node.sent

        arrived, arriving[today & ring, at] = arriving[today & ring, at], 0.0
        if site.expedites_open > 0:
            site.expedites_open -= stock.expedited_arriving[today & ring, at]
            stock.expedited_arriving[today & ring, at] = 0.0
            node.later = 0.0
            for ahead in range(node.lead_time + 2, node.transfer_time + 1):
                node.later += stock.expedited_arriving[(today + ahead) & ring, at]
        demand = path.demand[period, at]
        emergencies = path.emergencies[period, at] if len(path.emergencies) else demand
        node.emergency_backorders = max(node.emergency_backorders + emergencies - max(node.stock, 0.0) - arrived, 0.0)
        node.on_order -= arrived
        node.stock += arrived - demand
        demand = max(demand, 0.0)  # a return is stock, not service
        short = min(max(-node.stock, 0.0), demand)
        asked += demand
        served += demand - short
        if rules.features.loses_sales:
            lost += (
                node.waiting_cost * (short - node.emergency_backorders)
                + node.emergency_cost * node.emergency_backorders
            )
            node.stock, node.emergency_backorders = max(node.stock, 0.0), 0.0
        urgent += node.emergency_backorders
        node.due_today = arriving[(today + 1) & ring, at]
        site.arrived, site.closing = arrived, node.stock
    weight = path.days[period].weight
    totals[HOLDING] += weight * transit
    totals[SHIPPING] += weight * shipping
    totals[SHORTAGE] += weight * lost
    totals[DEMAND] += weight * asked
    totals[SERVED] += weight * served
    return urgent > 0
