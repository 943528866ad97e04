"""Expedites and transfers: for backorders, ahead of a shortage, and of a surplus."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.context.situation import Situation, forecast_for
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import arrivals
from restock_planner.policy import daily_step
from restock_planner.policy.expedites import clear_backorders
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.policy.moves import BACKORDERS, SURPLUS, Morning, room_for_moves
from restock_planner.policy.nodes import nodes_of
from restock_planner.reasons.move import Backorders, MoveFacts, ShortageAhead, Surplus
from restock_planner.replenishment.needs import aim_at_levels, nodes_with_stock

Place = tuple[Situation, int]


def move_stock(situations: list[Situation], sku_plan: SkuPlan, centralised: Sequence[bool] | None = None) -> None:
    """All the SKU's networks go together, since a partner may be in another.

    A plan between the daily ones gives no modes. It sets no levels, and only clears backorders.
    """
    places = [(situation, at) for situation in situations for at in range(len(situation.tree))]
    if len(places) < 2:
        return
    nodes, policy = nodes_with_stock(situations), situations[0].policy
    features = daily_step.features_of(nodes, policy.loses_sales)
    looks_ahead = centralised is not None and (features.rebalances or features.sends_ahead)
    is_short = (nodes["emergency_backorders"] * (nodes["may_expedite"] + (nodes["partner"] >= 0))).any()
    if (not looks_ahead and not is_short) or _digest(situations) == sku_plan.sku.memory.moves_settled:
        return
    sku_plan.has_weighed_moves = centralised is not None
    forecast = forecast_for(situations) if len(situations) > 1 else situations[0].forecast_arrays
    _describe_supply(nodes, places, allocates=centralised is not None)
    arriving = arrivals([each.positions[at] for each, at in places], _periods_ahead(nodes, forecast))
    morning = Morning(nodes, arriving, 0, 0, room_for_moves(nodes), policy.loses_sales, True)

    count = clear_backorders(morning, forecast)
    if looks_ahead and centralised is not None:
        for root, situation, mode in zip(np.flatnonzero(nodes["source"] < 0), situations, centralised, strict=True):
            part = nodes[root : root + len(situation.tree)]
            just_decided = part["later"].copy()
            aim_at_levels(part, situation, mode)
            part["later"] += just_decided
        daily_step.read_places(nodes, forecast.places[0])
        daily_step.measure_needs(nodes, arriving, arriving, 0, forecast, 0, features)
        takes_orders = situations[0].calendar.takes_orders
        count = daily_step.move_ahead(morning, forecast, features, takes_orders, count)

    shipments: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for row, (at, source, is_transfer) in enumerate(morning.moves[:count][["to", "source", "is_transfer"]].tolist()):
        shipments[at, source, is_transfer].append(row)
    for (at, source, _), rows in shipments.items():
        _ship(sku_plan, places[at], places[source], morning.moves[rows], forecast.places["rate"][0, source])


def settle_moves(sku_plan: SkuPlan) -> None:
    """Today's order and allocations shift each move's worth a little, which is no reason for another shipment."""
    if sku_plan.has_weighed_moves:
        sku_plan.memory.moves_settled = _digest(sku_plan.situations)


def _digest(situations: list[Situation]) -> str:
    """Of all that the moves depend on."""
    first, nodes = situations[0], nodes_of([each.tree for each in situations], situations[0].policy)
    facts = np.array([(at.stock, at.on_order, at.emergency_backorders) for each in situations for at in each.positions])
    parts = [facts, *(each.outlook.mean for each in situations), *(each.tree.fixed_level for each in situations)]
    numbers = np.round(np.concatenate([part.ravel() for part in parts]), 4) + 0.0
    dates = [[str(row.due) for row in at.open_supply] for each in situations for at in each.positions]
    text = repr((first.periods.today, first.calendar, first.policy, [sorted(each) for each in dates]))
    return hashlib.sha256(nodes.tobytes() + numbers.tobytes() + text.encode()).hexdigest()[:16]


def _describe_supply(nodes: Records, places: list[Place], *, allocates: bool) -> None:
    for node, (situation, at) in zip(nodes, places, strict=True):
        position = situation.positions[at]
        node["before_expedite"] = position.supply_for_backorders(node["expedite_time"])
        node["before_transfer"] = position.supply_for_backorders(node["transfer_time"])
        node["day_under_way"] = position.day_under_way or position.counted_today is not None
        node["closed_for"] = 0 if at else situation.calendar.closure_left
    nodes["next_dispatch"] = not allocates


def _periods_ahead(nodes: Records, forecast: Forecast) -> int:
    return max(len(forecast.sales), int(nodes["transfer_time"].max()) + 1, int(nodes["expedite_time"].max()) + 1)


def _ship(sku_plan: SkuPlan, to: Place, source: Place, moves: Records, givers_rate: float) -> None:
    """The moves between the same two locations are one shipment."""
    (situation, at), giver = to, Situation.place(*source)
    tree, (name, position), is_transfer = situation.tree, situation.place(at), bool(moves["is_transfer"][0])
    takes, cost = (tree.transfer_time, tree.transfer_cost) if is_transfer else (tree.expedite_time, tree.expedite_cost)
    purposes: Floats = np.bincount(moves["purpose"], moves["quantity"], SURPLUS + 1).astype(float)
    for_backorders, ahead, surplus = purposes.tolist()
    waiting = position.supply_for_backorders(takes[at])
    facts = MoveFacts(
        kind="transfer" if is_transfer else "expedite",
        quantity=purposes.sum(),
        source=giver[0],
        source_stock=giver[1].stock,
        is_partner=is_transfer and tree.partners[at] == giver[0],
        backorders=Backorders(name, -position.stock, position.emergency_backorders, waiting)
        if moves["purpose"][0] == BACKORDERS
        else None,
        ahead=_shortage_ahead(situation, at, ahead, int(moves["periods"].max())) if ahead else None,
        surplus=Surplus(name, surplus, givers_rate, situation.periods.unit) if surplus else None,
        unit_cost=cost[at],
        saves=float(moves["saves"].sum()),
        is_weighed=situation.policy.expediting == "best" or not for_backorders,
    )
    sku_plan.ship(facts.kind, facts, quantity=facts.quantity, takes=takes[at], to=(name, position), source=giver)


def _shortage_ahead(situation: Situation, at: int, quantity: float, periods: int) -> ShortageAhead:
    name, position = situation.place(at)
    coming = sum(supply.quantity for supply in position.on_its_way if supply.period < periods)
    demand = situation.outlook.total_mean[at, min(periods, situation.outlook.horizon)]
    return ShortageAhead(name, quantity, position.stock, coming, demand, situation.periods.start(periods))
