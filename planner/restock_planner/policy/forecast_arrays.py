"""The forecast, in the arrays that the compiled step reads."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.demand_tables import WIDTH
from restock_planner.common.jit import inlined
from restock_planner.model.delivery_days import CYCLE
from restock_planner.model.settings import Policy
from restock_planner.policy.lost_sales import most_after_peak
from restock_planner.policy.lots import lot_rule
from restock_planner.policy.marginal_cache import NO_LADDER
from restock_planner.policy.protection_interval import USUAL_SAFETY, ProtectionInterval

VARIANCE, LEVEL_SD = range(2)
USUAL_VISIT = 7  # periods; a store on a route may be brought this much demand at once

# One location on one morning.
PLACE = np.dtype(
    [
        ("shortage_cost", "f8"),  # of all customers at and below it
        ("own_level", "f8"),
        ("receives", "i8"),  # bit k is set if goods can arrive in k periods
        ("takes_delivery", "i8"),
        ("sd", "f8"),  # of its echelon's demand over its protection interval
        ("leeway", "f8"),  # what a route may bring it beyond its level
        ("most", "f8"),  # the largest useful order, where a peak comes before it arrives; otherwise infinite
        # The rest is of its echelon, over the buying location's protection interval.
        ("demand", "f8"),
        ("rate", "f8"),  # a period
        ("keeps", "f8"),  # what it needs for twice that time, and so never gives away
        ("peaks", "f8"),  # and for what is known to come after that, beyond its usual demand
        # At a buying location with a second source: the variance of demand `d` is dispersion * d + (error * d)**2.
        ("dispersion", "f8"),
        ("error", "f8"),
        # At one that orders in lots, as in `LotRule`.
        ("beyond", "f8"),
        ("most_beyond", "f8"),
        ("lot_rate", "f8"),
        ("usual_cost", "f8"),
        ("lot_holding_cost", "f8"),
    ],
    align=True,
)


class Forecast(NamedTuple):
    """By period of a cycle, and then by location. The first three run on past its end, for looking ahead."""

    sales: Floats
    sales_below: Floats
    spread: Floats  # `VARIANCE` and `LEVEL_SD`
    places: Records
    covered: Floats  # by tier, then location: its own demand over the protection interval of that tier above it
    before_arrival: Floats
    chances: Floats
    ladders: Floats
    offers: Floats


BY_MORNING = ("places", "covered", "before_arrival", "chances")


@inlined
def receives(place: Records, period: int) -> bool:
    return bool(place.receives >> period % CYCLE & 1)


def forecast_ahead(protections: list[ProtectionInterval], policy: Policy) -> Forecast:
    """For one morning, with the trees laid one after another."""
    size, root = sum(len(protection.tree) for protection in protections), 0
    horizon = max(protection.outlook.horizon for protection in protections)
    (sales, below), spread, places = np.zeros((2, horizon, size)), np.zeros((horizon, size, 2)), np.zeros(size, PLACE)
    covered = np.zeros((1, max(protection.tree.tiers for protection in protections), size))
    before_arrival = np.zeros((1, 2, max(protection.tree.lead_time.max() for protection in protections) + 1, size))
    chances = np.empty((2, size, WIDTH))  # all echelons' tables come first, then those of each location's own sales
    for protection in protections:
        tree, outlook, part = protection.tree, protection.outlook, slice(root, root + len(protection.tree))
        (upper, lower, _), periods = tree.paths, slice(outlook.horizon)
        sales[periods, part] = outlook.mean.T
        spread[periods, part, VARIANCE], spread[periods, part, LEVEL_SD] = outlook.variance.T, outlook.level_sd.T
        np.add.at(below[periods, part].T, upper, outlook.mean[lower])
        covered[0, tree.depth[upper], root + lower] = outlook.over(lower, protection.usual_periods)[0]
        _describe(places[part], protection)
        places["most"][part] = np.inf
        if policy.loses_sales:
            places["most"][root] = most_after_peak(protection, policy)
            before_arrival[0, :, : protection.before_arrival.shape[1], part] = protection.before_arrival
        chances[:, part] = protection.chances.reshape(2, len(tree), WIDTH)
        root += len(tree)
    tables, no_offers = chances.reshape(1, -1, WIDTH), np.zeros((1, 0, 0))
    return Forecast(sales, below, spread, places[None], covered, before_arrival, tables, NO_LADDER[None], no_offers)


def _describe(places: Records, protection: ProtectionInterval) -> None:
    tree, outlook, everywhere = protection.tree, protection.outlook, np.arange(len(protection.tree))
    places["shortage_cost"], places["own_level"] = protection.shortage_cost, protection.own_levels
    places["receives"], places["takes_delivery"] = protection.receives, protection.takes_delivery
    places["sd"] = np.sqrt(protection.usual_variance)
    periods = protection.usual_periods[tree.root_paths]
    mean, variance = (tree.echelon(part) for part in outlook.over(everywhere, 2 * periods))
    places["demand"] = tree.echelon(outlook.over(everywhere, periods)[0])
    places["rate"] = tree.echelon(outlook.over(everywhere, 2 * periods)[0] / np.minimum(2 * periods, outlook.horizon))
    places["keeps"] = mean + USUAL_SAFETY * np.sqrt(variance) + tree.echelon(tree.min_stock)
    places["keeps"] = np.maximum(places["keeps"], tree.is_active)  # an empty shelf could never show demand again
    if tree.has_buying_terms:
        _describe_buying(places[0], protection)
    if tree.is_on_routes.any():
        filled = np.where(np.isfinite(tree.max_stock), tree.max_stock, USUAL_VISIT * places["rate"] + tree.pack_size)
        places["leeway"] = tree.is_on_routes * filled
        places["keeps"] += places["leeway"]


def _describe_buying(place: Records, protection: ProtectionInterval) -> None:
    tree, outlook, rule = protection.tree, protection.outlook, lot_rule(protection)
    place["beyond"], place["most_beyond"], place["lot_rate"] = rule.beyond, rule.most_beyond, rule.rate
    place["usual_cost"], place["lot_holding_cost"] = rule.usual_cost, tree.lot_holding_cost
    within = slice(int(protection.periods[0]))
    if (demand := outlook.mean[:, within].sum()) > 0:
        variance, level_sd = outlook.variance[:, within].sum(axis=1), outlook.level_sd[:, within].sum(axis=1)
        pooled = outlook.pooled(variance.sum(), np.sqrt(variance).sum())
        place["dispersion"] = (pooled + protection.unpooled_variance) / demand
        place["error"] = np.sqrt(outlook.pooled((level_sd**2).sum(), level_sd.sum())) / demand
