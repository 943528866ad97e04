"""Sales that will be lost before today's order can arrive, and so are not ordered.

This makes the order raise the stock expected on its arrival to a target: the policy of van Jaarsveld and Arts,
"Projected Inventory-Level Policies for Lost Sales Inventory Systems", with stock followed by its mean and variance.
"""

import math

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.demand_tables import quantile
from restock_planner.common.jit import inlined, kernel
from restock_planner.forecasting.outlook import weekly_totals
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import ProtectionInterval

LOGISTIC = math.sqrt(3) / math.pi  # the scale of a logistic distribution with a standard deviation of 1
AFTER_PEAK = 0.5  # a peak is over once a week has less than this share of its demand
SAFE = 12.0  # such scales; with stock this far from demand, the outcome is certain


@inlined
def expected_shortage(short: float, scale: float) -> float:
    """The mean of a logistic variable's positive part."""
    if abs(short) >= SAFE * scale:
        return max(short, 0.0)
    return scale * math.log1p(math.exp(short / scale))


@kernel
def measure_losses(nodes: Records, arriving: Floats, today: int, demand: Floats, places: Records) -> None:
    """`arriving` is a ring of periods by location, from `today` on.

    `demand` is `ProtectionInterval.before_arrival`.
    """
    for at in range(len(nodes) - 1, -1, -1):
        node = nodes[at]
        stock, lost, variance = node.stock - node.surplus, 0.0, 0.0
        for child in range(node.first_child, node.first_child + node.child_count):
            lost += nodes[child].losing
            stock += nodes[child].position - nodes[child].later + nodes[child].losing
        for step in range(node.child_count == 0, node.lead_time + 1):
            if step:
                stock += arriving[(today + step - 1) % len(arriving), at]
            mean, variance = demand[0, step, at], variance + demand[1, step, at]
            scale = LOGISTIC * math.sqrt(variance)
            short = expected_shortage(mean - stock, scale)
            if short > 0 and mean > 0:
                short *= mean / expected_shortage(
                    mean, scale
                )  # demand is never negative, so an empty shelf loses just the mean
                in_stock = 1 / (1 + math.exp(min((mean - stock) / (scale + 1e-9), SAFE)))
                variance *= in_stock * math.sqrt(in_stock) if stock > 0 else 0.0  # running out ends the uncertainty
                lost, stock = lost + short, stock + short
            stock -= mean
        node.losing = lost
        # Never all of the level, or a slow item that has run out would not be ordered again.
        node.lost = max(min(np.floor(lost + 0.5), np.ceil(node.level) - 1), 0.0) if node.has_computed_level else 0.0
        if places[at].most < np.inf and node.has_computed_level:
            node.lost = max(np.floor(node.level - node.position + node.later - places[at].most), 0.0)


def most_after_peak(protection: ProtectionInterval, policy: Policy) -> float:
    """The most to order at a lone location, if a peak will be over before the order arrives. Otherwise infinity.

    The peak will either empty the shelf or leave far too much, so the stock expected on arrival is no guide. The order
    is for the demand after it, with half the usual safety stock.
    """
    tree, outlook, week = protection.tree, protection.uncertain.outlook, 7 if policy.period == "day" else 1
    lead_time, covered = int(tree.lead_time[0]), int(protection.periods[0])
    if len(tree) > 1 or not (tree.priced and policy.tunes_levels) or outlook.foreseen < covered + week:
        return math.inf
    weeks = weekly_totals(outlook.unconsumed.mean[:, : lead_time + week], week)[0]
    if weeks[-1] >= AFTER_PEAK * weeks.max() or len(protection.closure_chances) > 1:
        return math.inf
    after = outlook.from_period(lead_time, covered - lead_time)
    mean, firm = after.total_mean[0, -1], protection.outlook.firm
    promised = 0.0 if firm is None else protection.of_orders(firm)[0]
    level = (mean + quantile(mean, after.total_variance[0, -1], protection.fractile)) / 2
    return float(np.ceil(level + promised + tree.min_stock[0] - 0.5))
