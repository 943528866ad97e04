"""Alerts for stock far beyond a location's need."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import money, plain
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan

EXCESS_DAYS = 60  # of demand, beyond the need; an alert stays open until half of that is left
FEWEST_UNITS = 5
PEAKS_NAMED = 0.05  # of the stock


def excess_stock(situation: Situation, sku_plan: SkuPlan) -> None:
    tree, rates = situation.tree, situation.forecast_arrays.places["rate"][0]
    has_sold = any(position.last_sale > 0 for position in situation.positions)
    if rates[0] <= 0 and not has_sold:  # its demand is not known
        return
    peaks = np.zeros(len(tree))
    needs, beyond = _needs_and_excess(situation, peaks, lot := _usual_lot(situation, sku_plan))
    least = np.maximum(np.maximum(rates * situation.periods.in_days(EXCESS_DAYS), needs), FEWEST_UNITS)
    if (beyond >= least / 2).any():  # only then is the long forecast worth its time
        beyond = _needs_and_excess(situation, peaks := situation.peaks_ahead, lot)[1]
    for at in np.flatnonzero(tree.is_active & (beyond >= least / 2)).tolist():
        name = tree.names[at]
        if any(doubt.location == name for doubt in situation.doubts):
            sku_plan.keep_alerts(f"excess_stock {name}", exactly=True)
        elif beyond[at] >= least[at] or f"excess_stock {name}" in sku_plan.sku.memory.alerts:
            message = _in_words(situation, at, beyond[at], rates[at], peaks[at])
            sku_plan.raise_alert(name, "excess_stock", "info", message, location=name, quantity=plain(beyond[at]))


def _usual_lot(situation: Situation, sku_plan: SkuPlan) -> float:
    """What restock itself bought for an order cost, a minimum or a truck is no excess."""
    sourcing, orders = situation.tree.sourcing, sku_plan.memory.orders.get(situation.tree.names[0])
    is_joint = sourcing.supplier and sourcing.supplier.has_joint_terms
    return max(situation.largest_lot, orders[-1][1] if orders and is_joint else 0.0)


def _needs_and_excess(situation: Situation, peaks: Floats, lot: float) -> tuple[Floats, Floats]:
    """What each location needs at and below it, and its own stock beyond that. One store's excess serves no other."""
    tree, lots = situation.tree, situation.tree.pack_size.copy()
    lots[0] = lot
    needs = np.maximum(situation.levels + lots - 1, situation.forecast_arrays.places["keeps"][0]) + peaks
    stock = np.array([position.stock for position in situation.positions])
    below = np.zeros(len(tree))
    for at in range(len(tree) - 1, 0, -1):
        below[tree.source[at]] += min(stock[at] + situation.positions[at].on_order + below[at], needs[at])
    return needs, np.floor(np.minimum(stock, stock + below - needs) + 1e-6)


def _in_words(situation: Situation, at: int, excess: float, rate: float, peaks: float) -> str:
    tree, unit, period = situation.tree, situation.unit, situation.periods.unit
    name, stock, holding = tree.names[at], situation.positions[at].stock, tree.holding_cost[at]
    text = f"{name} holds {unit.amount(stock)}, of which {unit.amount(excess)} are more than it needs."
    if peaks >= PEAKS_NAMED * stock:
        text += f" That allows for {unit.about(peaks)} of demand ahead, beyond the usual."
    stock -= peaks
    is_used = rate * situation.periods.in_days(3650) > stock
    text += f" Its stock lasts about {situation.periods.span(round(stock / rate))}." if is_used else ""
    text += "" if is_used else " At its forecast demand, they will not sell within ten years."
    if tree.priced:
        text += f" The excess costs {money(holding * excess)} a {period} to hold"
        text += f", and about {money(holding * excess * (stock - excess / 2) / rate)} in all." if is_used else "."
    if at and not tree.child_count[at] and situation.policy.rebalancing != "siblings" and name not in tree.partners:
        return f"{text} To have it moved, make {name} another store's partner, or set rebalancing to siblings."
    return f"{text} Consider returning it, or selling it off."
