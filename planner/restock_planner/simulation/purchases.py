"""The simulator's buying on an item's terms: a second supplier, lots, and what orders cost."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import kernel
from restock_planner.model.network import Tree
from restock_planner.policy.capacity_rule import BASE, LIMIT
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.policy.lots import price_rows, size_lot, value_at
from restock_planner.policy.order_up_to import shortfall
from restock_planner.policy.second_source import (
    LIMITED_FOR,
    SECOND,
    Outlet,
    Window,
    left_to_second,
    second_of,
    second_order,
)
from restock_planner.simulation.totals import ORDERING, PREMIUM


class Terms(NamedTuple):
    """The arrays are by location, and filled in at the buying ones."""

    pack_size: float
    moq: float
    order_costs: Floats
    prices: Floats  # as `price_rows` gives them
    seconds: Records


def terms_of(trees: list[Tree]) -> Terms:
    size, root = sum(map(len, trees)), 0
    order_costs, seconds = np.zeros(size), np.zeros(size, SECOND)
    prices = np.full((size, 1 + max(len(tree.sourcing.breaks) for tree in trees), 2), np.inf)
    for tree in trees:
        rows = price_rows(tree.sourcing)
        prices[root, : len(rows)] = rows
        order_costs[root], seconds[root] = tree.sourcing.order_cost, second_of(tree, tree.second_source)[0]
        root += len(tree)
    return Terms(float(trees[0].sourcing.pack_size), float(trees[0].sourcing.moq), order_costs, prices, seconds)


@kernel
def buy(
    nodes: Records,
    terms: Terms,
    arriving: Floats,
    today: int,
    forecast: Forecast,
    phase: int,
    day: Records,
    has_capacity: bool,
    loses_sales: bool,
    totals: Floats,
) -> None:
    """Place the orders with second suppliers, and aim each buying location at its order from the regular one."""
    at = 0
    while at < len(nodes):
        node, second, place = nodes[at], terms.seconds[at], forecast.places[phase, at]
        if second.is_used:
            regular = node.lead_time + max(day.first_order, node.closed_for)
            is_cut = has_capacity and forecast.offers[phase, at, BASE] >= 0 and day.takes_orders != 0
            is_cut = is_cut and shortfall(node) > forecast.offers[phase, at, LIMIT]
            limit, until = (forecast.offers[phase, at, LIMIT], regular + LIMITED_FOR) if is_cut else (0.0, regular)
            arrives, next_arrives = second.lead_time + day.second_delay, second.lead_time + day.second_review
            window = Window(arrives, next_arrives, regular, until, limit, is_cut or day.closed != 0)
            outlet = Outlet(node, place, arriving, today, forecast.sales_below[phase:], at, loses_sales)
            ordered = second_order(outlet, second, window, np.inf) if day.second_review else 0.0
            second.ordered = ordered
            node.level += ordered - (0.0 if is_cut else left_to_second(outlet, second, window, ordered))
            node.position, node.on_order, node.room = (
                node.position + ordered,
                node.on_order + ordered,
                node.room - ordered,
            )
            arriving[(today + arrives) % len(arriving), at] += ordered
            node.due_today += ordered * (arrives == 0)
            totals[PREMIUM] += day.weight * (second.premium + _above_lowest(terms.prices[at], 1.0)) * ordered
            totals[ORDERING] += day.weight * second.order_cost * (ordered > 0)
        need = shortfall(node)
        if need > 0:
            may_go_beyond = node.has_computed_level != 0
            node.level += (
                size_lot(need, node.room, place, may_go_beyond, terms.prices[at], terms.pack_size, terms.moq) - need
            )
        at += node.tree_size


@kernel
def charge_orders(nodes: Records, terms: Terms, weight: float, totals: Floats) -> None:
    for at in range(len(nodes)):
        if nodes[at].source < 0 and nodes[at].sent > 0:
            totals[ORDERING] += weight * terms.order_costs[at]
            totals[PREMIUM] += weight * _above_lowest(terms.prices[at], nodes[at].sent)


@kernel
def _above_lowest(prices: Floats, quantity: float) -> float:
    lowest = np.inf
    for row in range(len(prices)):
        lowest = min(lowest, prices[row, 1])
    return value_at(prices, quantity) - lowest * quantity
