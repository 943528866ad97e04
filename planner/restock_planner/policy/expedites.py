"""Expedites and transfers against shortages: for backorders first, and then for shortages that are about to come."""

import math

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined, kernel
from restock_planner.policy.forecast_arrays import LEVEL_SD, VARIANCE, Forecast, receives
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.policy.move_value import gain_of, normal_delivery, value_of
from restock_planner.policy.moves import BACKORDERS, SHORTAGE_AHEAD, Morning, add_move
from restock_planner.policy.nodes import GIVERS_CHANCE, RECEIVERS_CHANCE, SAFE_SDS
from restock_planner.policy.order_up_to import measure_positions, units_wanted
from restock_planner.policy.rebalancing import may_give, spare_at

LEAST_CHANCE = 0.002  # no unit is sent ahead for a shortage that is less likely than this
SAMPLES = 24  # of a large move's units, for adding up what it saves


@kernel
def clear_backorders(morning: Morning, forecast: Forecast) -> int:
    """Costliest first: from a partner, then from the nearest source with stock. Return the number of moves."""
    nodes, count = morning.nodes, 0
    for is_transfer in (True, False):
        for rank in range(len(nodes)):
            at = nodes[rank].by_shortage_cost
            node = nodes[at]
            if node.emergency_backorders <= 0:
                continue
            source = node.partner if is_transfer else node.source if node.may_expedite else -1
            if is_transfer and node.transfer_time > node.lead_time and not node.weighs_moves:
                continue  # a normal delivery would be there first
            while source >= 0:
                waiting = node.emergency_backorders - (node.before_transfer if is_transfer else node.before_expedite)
                most = min(waiting, nodes[source].stock)
                if _move(morning, forecast, count, at, source, is_transfer, most, waiting):
                    node.before_expedite += morning.moves[count].quantity
                    count += 1
                source = -1 if is_transfer else nodes[source].source
    return count


@inlined
def _is_at_risk(
    node: Records, at: int, periods: int, odds: float, arriving: Floats, today: int, forecast: Forecast, phase: int
) -> bool:
    """Whether Cantelli's inequality allows a shortage within `periods`, at shorter odds than these."""
    margin, variance, level_sd, slot = node.stock + 0.5, 0.0, 0.0, today
    for period in range(periods):
        margin += arriving[slot, at] * (period < len(arriving)) - forecast.sales[phase + period, at]
        variance += forecast.spread[phase + period, at, VARIANCE]
        level_sd += forecast.spread[phase + period, at, LEVEL_SD]
        if margin * abs(margin) < (variance + level_sd * level_sd) * odds:
            return True
        slot = slot + 1 if slot + 1 < len(arriving) else 0
    return False


@inlined
def may_run_short(nodes: Records, arriving: Floats, today: int, forecast: Forecast, phase: int) -> bool:
    """A quick look for a store that `send_ahead` might help. It changes no result."""
    for at in range(len(nodes)):
        node = nodes[at]
        if node.early_odds == 0:
            continue
        if node.source >= 0 and nodes[node.source].stock >= 1 and not node.has_delivery_days:
            if _is_at_risk(node, at, node.lead_time, node.early_odds, arriving, today, forecast, phase):
                return True
        elif node.depth != 1 or node.partner >= 0 or node.family >= 0 or nodes[node.source].stock >= 1:
            return True
    return False


@kernel
def send_ahead(morning: Morning, forecast: Forecast, count: int) -> int:
    """Help the stores that would run short before a normal delivery. Positions must have been measured."""
    nodes = morning.nodes
    for rank in range(len(nodes)):
        at = nodes[rank].by_shortage_cost
        node = nodes[at]
        if node.early_odds == 0 or node.centralised or -node.stock > node.emergency_backorders + SLACK:
            continue
        periods = normal_delivery(morning, forecast, at)
        odds = SAFE_SDS**2 if node.expedites_ahead and periods != node.lead_time else node.early_odds
        if not _is_at_risk(node, at, periods, odds, morning.arriving, morning.today, forecast, morning.phase):
            continue
        for giver in range(len(nodes) if node.partner >= 0 or node.family >= 0 else 0):
            if may_give(nodes, giver, at):
                spare = nodes[giver].stock - nodes[giver].min_stock
                if giver != node.partner:
                    spare = spare_at(nodes, forecast.places[morning.phase], giver)
                count += _move_ahead(morning, forecast, count, at, giver, True, spare)
        source, branch = node.source if node.expedites_ahead else -1, at
        while source >= 0:
            count += _move_ahead(morning, forecast, count, at, source, False, _fair_share(morning, forecast, branch))
            source, branch = nodes[source].source, source
    return count


@kernel
def _move_ahead(
    morning: Morning, forecast: Forecast, count: int, at: int, source: int, is_transfer: bool, most: float
) -> bool:
    node = morning.nodes[at]
    room = node.max_stock - node.stock - node.on_order + forecast.sales[morning.phase, at]
    if not _move(morning, forecast, count, at, source, is_transfer, np.floor(min(most, room) + SLACK), 0.0):
        return False
    node.losing = max(node.losing - morning.moves[count].quantity, 0.0)
    measure_positions(morning.nodes, False)
    return True


@kernel
def _fair_share(morning: Morning, forecast: Forecast, at: int) -> float:
    """What `at` may take of its source's stock. Where that is short, each goes without in proportion to its demand."""
    nodes, places = morning.nodes, forecast.places[morning.phase]
    source = nodes[nodes[at].source]
    spare = source.stock - max(source.own_level - source.due_today, 0.0)
    for child in range(source.first_child, source.first_child + source.child_count):
        spare -= units_wanted(nodes[child])
    if spare < 0:
        spare *= places[at].rate / max(places[nodes[at].source].rate, 1e-12)
    share: float = min(units_wanted(nodes[at]) + spare, source.stock)
    return share


@kernel
def _move(
    morning: Morning,
    forecast: Forecast,
    count: int,
    at: int,
    source: int,
    is_transfer: bool,
    most: float,
    waiting: float,
) -> bool:
    """Move as many of `most` units as are worth it. `waiting` is 0 for a move that is ahead of a shortage."""
    node = morning.nodes[at]
    takes = node.transfer_time if is_transfer else node.expedite_time
    if most <= SLACK or count == len(morning.moves) or not receives(forecast.places[morning.phase, at], takes):
        return False
    quantity, saves, last = most, np.nan, 0
    if node.weighs_moves:
        last = normal_delivery(morning, forecast, at)
        low, high = 0.0, np.ceil(most - SLACK) + 1
        unit = high - 1 if waiting > 0 else 1.0  # most moves are for all the backorders, or else for nothing
        while high - low > 1:
            if _weigh(morning, forecast, at, source, is_transfer, unit, last, waiting)[0]:
                low = unit
            else:
                high = unit
            unit = min(np.floor((low + high) / 2), max(8 * low, 1.0))
        if low == 0:
            return False
        quantity, samples = min(low, most), min(int(low), SAMPLES)
        if morning.explains:
            saves = 0.0
            for sample in range(samples):
                unit = np.ceil((sample + 0.5) * low / samples)
                saves += _weigh(morning, forecast, at, source, is_transfer, unit, last, waiting)[1] * quantity / samples
    move = add_move(morning, count, at, source, is_transfer, BACKORDERS if waiting > 0 else SHORTAGE_AHEAD, quantity)
    move.saves, move.periods = saves, last
    return True


@kernel
def _weigh(
    morning: Morning,
    forecast: Forecast,
    at: int,
    source: int,
    is_transfer: bool,
    unit: float,
    last: int,
    waiting: float,
) -> tuple[bool, float]:
    """Whether to move the `unit`-th unit, and what that saves before its own cost."""
    nodes, node = morning.nodes, morning.nodes[at]
    value = value_of(
        morning, forecast, at, unit, node.transfer_time if is_transfer else node.expedite_time, last, waiting
    )
    if waiting <= 0 and value.chance < (RECEIVERS_CHANCE if is_transfer else LEAST_CHANCE):
        return False, 0.0
    if not is_transfer:
        unused = _chance_unused(morning, forecast, at, unit) if morning.loses_sales else 1.0
        # The cost is raised by the chance that the unit only moves a lost sale to a later day.
        return unused > 0 and gain_of(value, node.expedite_cost / unused) > SLACK * value.total, value.total * unused
    loss = value_of(morning, forecast, source, 1 - unit, 0, normal_delivery(morning, forecast, source), 0.0)
    cost = node.transfer_cost + max(loss.total, 0.0)
    is_worth = gain_of(value, cost) > SLACK * value.total and value.total > 0
    if waiting <= 0:
        is_spare = unit <= spare_at(nodes, forecast.places[morning.phase], source)
        is_worth &= is_spare or loss.chance <= GIVERS_CHANCE
    if is_worth and (node.may_expedite if waiting > 0 else node.expedites_ahead) and nodes[node.source].stock >= unit:
        other = value_of(morning, forecast, at, unit, node.expedite_time, last, waiting)
        is_open = receives(forecast.places[morning.phase, at], node.expedite_time)
        is_worth = not is_open or value.total - cost >= other.total - node.expedite_cost
    return is_worth, value.total - max(loss.total, 0.0)


@kernel
def _chance_unused(morning: Morning, forecast: Forecast, at: int, unit: float) -> float:
    """That the network would not have sold the unit anyway, before a new order could be expedited."""
    nodes, root = morning.nodes, morning.nodes[at].root
    periods = len(forecast.sales) - morning.phase
    if nodes[root].is_replenished:
        periods = min(periods, nodes[root].closed_for + nodes[root].lead_time + 1 + nodes[at].expedite_time)
    left, variance = nodes[root].position - nodes[root].later - nodes[root].surplus - unit + 0.5, 1e-9
    for each in range(root, root + nodes[root].tree_size):
        left += nodes[each].losing * (nodes[each].child_count == 0)
        for period in range(morning.phase, morning.phase + periods):
            left -= forecast.sales[period, each]
            variance += forecast.spread[period, each, VARIANCE]
    return math.erfc(-left / math.sqrt(2 * variance)) / 2
