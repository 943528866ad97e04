"""One day of the policy, compiled, on trees of any depth. It grew from that of Zhao, Birge, DeValve and Inman (2026).

The day has four phases: `expedites.clear_backorders`, `measure_needs`, `move_ahead` and `replenish`. The agent and the
simulator run the same four. They are separate because the agent's joint steps come before the last.
"""

from typing import NamedTuple

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.allocation import allocate_from, put_on_order
from restock_planner.policy.expedites import send_ahead
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.policy.lost_sales import measure_losses
from restock_planner.policy.lot_sizing import round_order
from restock_planner.policy.moves import Morning
from restock_planner.policy.order_up_to import measure_positions, measure_room, shortfall
from restock_planner.policy.rebalancing import FILLS, count_later_transfers, may_have_spare, rebalance
from restock_planner.policy.surplus import measure_surplus


class Features(NamedTuple):
    """The parts of the step that a SKU needs at all."""

    loses_sales: bool
    has_limits: bool
    rebalances: bool
    sends_ahead: bool


def features_of(nodes: Records, loses_sales: bool) -> Features:
    has_limits, sends_ahead = (nodes["max_stock"] < float("inf")).any(), nodes["early_odds"].any()
    return Features(loses_sales, bool(has_limits), bool(nodes["may_rebalance"].any()), bool(sends_ahead))


@inlined
def read_places(nodes: Records, places: Records) -> None:
    for at in range(len(nodes)):
        node, place = nodes[at], places[at]
        node.own_level, node.echelon_shortage_cost = place.own_level, place.shortage_cost
        node.takes_delivery = place.takes_delivery


@inlined
def measure_needs(
    nodes: Records,
    arriving: Floats,
    taking_room: Floats,
    today: int,
    forecast: Forecast,
    phase: int,
    features: Features,
) -> None:
    """Fill in each location's inventory position, its surplus, the sales that it will lose anyway, and its room.

    `arriving` and `taking_room` are rings of open supply by period and location, which start at `today`. The forecast
    starts at `phase`.
    """
    may_have_surplus = measure_positions(nodes, True)
    if features.loses_sales:
        measure_losses(nodes, arriving, today, forecast.before_arrival[phase], forecast.places[phase])
    if features.has_limits:
        measure_room(
            nodes, taking_room, today, forecast.sales[phase:], forecast.sales_below[phase:], features.loses_sales
        )
    if may_have_surplus and measure_surplus(nodes, forecast.places[phase], forecast.covered[phase]):
        if features.rebalances:
            count_later_transfers(nodes, forecast.places[phase], forecast.sales[phase])
        if features.loses_sales:
            measure_losses(nodes, arriving, today, forecast.before_arrival[phase], forecast.places[phase])
        if features.has_limits:
            sales, sales_below = forecast.sales[phase:], forecast.sales_below[phase:]
            measure_room(nodes, taking_room, today, sales, sales_below, features.loses_sales)


@kernel
def move_ahead(morning: Morning, forecast: Forecast, features: Features, takes_orders: bool, count: int) -> int:
    """Rebalance, and then expedite or transfer against coming shortages. Needs are measured before, and after.

    `count` moves are listed already. Return how many there are now.
    """
    nodes, arriving = morning.nodes, morning.arriving
    rebalances = features.rebalances and may_have_spare(nodes, forecast.places[morning.phase])
    for turn in range(0 if rebalances else len(FILLS), len(FILLS) + features.sends_ahead):
        before = count
        if turn < len(FILLS):
            count = rebalance(morning, forecast, count, takes_orders, FILLS[turn])
        else:
            count = send_ahead(morning, forecast, count)
        if count > before:
            measure_needs(nodes, arriving, arriving, morning.today, forecast, morning.phase, features)
    return count


@kernel
def replenish(
    nodes: Records, takes_orders: bool, pack_size: float, moq: float, claims: Records, chances: Floats, ladder: Floats
) -> None:
    """Order each network up to its level, and allocate from the buying location down to the stores."""
    for at in range(len(nodes)):
        node = nodes[at]
        if node.source < 0:
            node.wanted = max(shortfall(node), 0.0)
            node.sent = round_order(node.wanted, pack_size, moq, node.room) if takes_orders else 0.0
            put_on_order(node)
        if node.child_count:
            allocate_from(nodes, at, claims, chances, ladder)
