"""The simulator's loop: the agent's own step each morning, then the day's deliveries, sales and costs."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.capacity_rule import shave_orders
from restock_planner.policy.centralisation import break_even_expedite_cost
from restock_planner.policy.daily_step import expedite_and_transfer, measure_needs, replenish
from restock_planner.policy.order_up_to import measure_positions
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
        ("waiting_cost", "f8"),
        ("emergency_cost", "f8"),
        ("transit_cost", "f8"),  # its source's holding cost
        ("shipping_cost", "f8"),
        ("expedite_cost", "f8"),
        ("transfer_cost", "f8"),
        ("handling_cost", "f8"),
        ("crossdock_cost", "f8"),
        ("expedite_time", "i8"),
        ("transfer_time", "i8"),
        ("centralises", "i8"),
        ("size", "i8"),  # this and the next four describe the tree, at its buying location
        ("rule", "i8"),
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
    pack_size: float
    moq: float
    loses_sales: bool
    skips_losses: bool
    has_limits: bool
    has_handling: bool
    has_capacity: bool


class Forecast(NamedTuple):
    """By period of the cycle. `sales` runs on past its end, for looking ahead."""

    sales: Floats
    sales_below: Floats
    shortage_cost: Floats
    own_levels: Floats
    before_arrival: Floats
    chances: Floats
    ladders: Floats
    offers: Floats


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
    expedited: Floats


@kernel
def run(
    stock: Inventory, path: Path, levels: Floats, forecast: Forecast, rules: Rules, overnight: Floats, totals: Floats
) -> None:
    """Add the path's weighted costs to `totals`, and to `overnight` those that belong to the period before.

    `levels` is by cycle, announced closure and location.
    """
    nodes, sites, arriving = stock.nodes, stock.sites, stock.arriving
    cycle, ring = len(levels), len(arriving) - 1
    phase, aimed, was_closed, is_short = path.start % cycle, -1, True, True
    for period in range(len(path.days)):
        day, today = path.days[period], path.start + period
        if day.announced or (was_closed and not day.closed):
            _switch_modes(nodes, sites, day.announced, forecast.sales_below, phase)
        was_closed = day.closed != 0
        if is_short:
            _clear_backorders(stock, today, day.weight, overnight)
        _charge_closing_stock(nodes, sites, day.weight, overnight)

        cover = min(day.order_delay, levels.shape[1] - 1)
        if cycle > 1 or cover != aimed or rules.has_capacity:
            aimed = cover
            for at in range(len(nodes)):
                nodes[at].level, nodes[at].own_level = levels[phase, cover, at], forecast.own_levels[phase, at]
                nodes[at].echelon_shortage_cost = forecast.shortage_cost[phase, at]
        measure_needs(
            nodes,
            arriving,
            arriving,
            today & ring,
            forecast.before_arrival,
            forecast.sales,
            forecast.sales_below,
            phase,
            rules.skips_losses,
            rules.has_limits,
            rules.loses_sales,
        )
        if rules.has_capacity and day.takes_orders:
            totals[PREMIUM] += day.weight * shave_orders(nodes, forecast.offers[phase], rules.pack_size, rules.moq)
        chances, ladder = forecast.chances[phase], forecast.ladders[phase]
        replenish(nodes, day.takes_orders != 0, rules.pack_size, rules.moq, stock.claims, chances, ladder)
        if rules.has_handling:
            _charge_handling(nodes, sites, day.weight, totals)
        is_short = _trade(stock, path, period, rules, totals)
        phase = phase + 1 if phase + 1 < cycle else 0


@kernel
def _switch_modes(nodes: Records, sites: Records, told: int, sales_below: Floats, phase: int) -> None:
    measure_positions(nodes)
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
            centralised = site.mean_expedite_cost < break_even
        for at in range(top, top + site.size):
            nodes[at].centralised = centralised and sites[at].centralises != 0
        top += site.size


@inlined
def _clear_backorders(stock: Inventory, today: int, weight: float, totals: Floats) -> None:
    nodes, sites = stock.nodes, stock.sites
    for at in range(len(nodes)):
        if nodes[at].emergency_backorders > 0:
            nodes[at].before_expedite = _supply_for_backorders(stock, at, today, sites[at].expedite_time)
            nodes[at].before_transfer = _supply_for_backorders(stock, at, today, sites[at].transfer_time)
    expedite_and_transfer(nodes, stock.expedited)
    for at in range(len(nodes)):
        node, site = nodes[at], sites[at]
        if node.emergency_backorders <= 0:
            continue
        if node.transferred > 0:
            totals[TRANSFER] += weight * site.transfer_cost * node.transferred
            totals[HOLDING] += weight * _send_urgently(
                stock, at, node.partner, node.transferred, today, site.transfer_time
            )
        source, tier = int(node.source), 0
        while source >= 0:
            quantity = stock.expedited[at, tier]
            if quantity > 0:
                totals[EXPEDITE] += weight * site.expedite_cost * quantity
                totals[HOLDING] += weight * _send_urgently(stock, at, source, quantity, today, site.expedite_time)
            source, tier = nodes[source].source, tier + 1
        node.before_expedite = node.before_transfer = 0.0


@inlined
def _supply_for_backorders(stock: Inventory, at: int, today: int, takes: int) -> float:
    relief: float = stock.sites[at].expedites_open
    for period in range(today, today + takes + 1 if takes else today):
        slot = period & (len(stock.arriving) - 1)
        relief += stock.arriving[slot, at] - stock.expedited_arriving[slot, at]
    return relief


@inlined
def _send_urgently(stock: Inventory, at: int, source: int, quantity: float, today: int, takes: int) -> float:
    """Deliver an expedite or transfer, or put it on its way. Return the holding cost that this adds."""
    node = stock.nodes[at]
    if takes == 0:
        node.stock += quantity
        node.on_order -= quantity
        node.emergency_backorders -= quantity
        return 0.0
    slot = (today + takes) & (len(stock.arriving) - 1)
    stock.arriving[slot, at] += quantity
    stock.expedited_arriving[slot, at] += quantity
    stock.sites[at].expedites_open += quantity
    holding_cost: float = stock.nodes[source].holding_cost
    return holding_cost * quantity * (takes + 1)  # it was also part of last night's closing stock


@inlined
def _charge_closing_stock(nodes: Records, sites: Records, weight: float, totals: Floats) -> None:
    holding = shortage = 0.0
    for at in range(len(nodes)):
        node, site = nodes[at], sites[at]
        holding += node.holding_cost * max(node.stock, 0.0)
        shortage += (
            site.waiting_cost * (max(-node.stock, 0.0) - node.emergency_backorders)
            + site.emergency_cost * node.emergency_backorders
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
    ring = len(arriving) - 1
    transit = shipping = lost = asked = served = urgent = 0.0
    for at in range(len(nodes)):
        node, site = nodes[at], stock.sites[at]
        due = today + node.lead_time
        if len(path.lead_times) and node.sent > 0:  # a shipment never overtakes an earlier one
            due = site.last_due = max(today + path.lead_times[period, at], site.last_due)
        arriving[due & ring, at] += node.sent
        transit += site.transit_cost * node.sent * (due - today)
        shipping += site.shipping_cost * node.sent

        arrived, arriving[today & ring, at] = arriving[today & ring, at], 0.0
        if site.expedites_open > 0:
            site.expedites_open -= stock.expedited_arriving[today & ring, at]
            stock.expedited_arriving[today & ring, at] = 0.0
        demand = path.demand[period, at]
        emergencies = path.emergencies[period, at] if len(path.emergencies) else demand
        node.emergency_backorders = max(node.emergency_backorders + emergencies - max(node.stock, 0.0) - arrived, 0.0)
        node.on_order -= arrived
        node.stock += arrived - demand
        demand = max(demand, 0.0)  # a return is stock, not service
        short = min(max(-node.stock, 0.0), demand)
        asked += demand
        served += demand - short
        if rules.loses_sales:
            lost += (
                site.waiting_cost * (short - node.emergency_backorders)
                + site.emergency_cost * node.emergency_backorders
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
