"""Lookahead peak shaving, after Gijsbrechts, Imdahl, Boute and Van Mieghem: its closed form and its robust LP."""

import math

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel

LEAST, MOST = range(2)
Slopes = list[tuple[float, float]]  # of a convex cost: where each piece starts, and its slope


@kernel
def worst_cases(mean: Floats, sd: Floats, total_sd: Floats, budget: float, each_budget: float, bounds: Floats) -> None:
    """The least and most demand up to each period, with each period and each running total within its budget."""
    least = most = total = 0.0
    for period in range(len(total_sd)):
        total += mean[period]
        least = max(total - budget * total_sd[period], least + max(mean[period] - each_budget * sd[period], 0.0))
        most = min(total + budget * total_sd[period], most + mean[period] + each_budget * sd[period])
        bounds[LEAST, period], bounds[MOST, period] = least, most
    for period in range(len(total_sd) - 1, 0, -1):
        least = max(bounds[LEAST, period - 1], least - mean[period] - each_budget * sd[period])
        most = min(bounds[MOST, period - 1], most - max(mean[period] - each_budget * sd[period], 0.0))
        bounds[LEAST, period - 1], bounds[MOST, period - 1] = least, most


@kernel
def balance(bounds: Floats, period: int, holding_cost: float, shortage_cost: float) -> float:
    """The stock at which the two worst cases cost the same."""
    weighted: float = shortage_cost * bounds[MOST, period] + holding_cost * bounds[LEAST, period]
    return weighted / (shortage_cost + holding_cost)


@kernel
def closed_form(
    bounds: Floats, lead_time: int, tiers: Floats, holding_cost: float, shortage_cost: float
) -> tuple[float, float]:
    """The low and high level. A unit is ordered early for as long as holding it costs no more than the premium."""
    low = high = balance(bounds, lead_time, holding_cost, shortage_cost)
    capacity, is_covering = 0.0, True
    for ahead in range(1, len(tiers)):
        base, limit, premium = tiers[ahead, 0], tiers[ahead, 1], tiers[ahead, 2]
        is_covering = is_covering and limit == 0  # until the next chance to order
        capacity += limit if premium < (ahead - 1e-9) * holding_cost else base
        if capacity == np.inf or (limit == base and premium < (ahead - 1e-9) * holding_cost):
            break
        needed = balance(bounds, lead_time + ahead, holding_cost, shortage_cost)
        low, high = max(low, needed) if is_covering else low, max(high, needed - capacity)
    return low, high


def closed_form_holds(tiers: Floats, shortage_cost: float) -> bool:
    """Whether the closed form is exact: it needs one premium, no limit, and a premium no dearer than a shortage."""
    return bool(np.isinf(tiers[:, 1]).all() and np.ptp(tiers[:, 2]) == 0 and tiers[0, 2] <= shortage_cost)


def robust_levels(targets: Floats, tiers: Floats, holding_cost: float, shortage_cost: float) -> tuple[float, float]:
    """Low and high by the robust LP, for `targets` of the position plus all orders so far.

    The LP is a chain of convex costs, so it is solved exactly by passing their slopes back through the periods.
    """
    slopes: Slopes = [(-math.inf, 0.0)]
    for target, (base, limit, premium, beyond) in zip(targets[::-1].tolist(), tiers[::-1].tolist(), strict=True):
        below = [(start, slope - shortage_cost) for start, slope in slopes if start < target]
        at_target = next(slope for start, slope in reversed(slopes) if start <= target)
        above = [(start, slope + holding_cost) for start, slope in [(target, at_target), *slopes] if start >= target]
        slopes = below + above
        low, high = _reaching(slopes, -premium), _reaching(slopes, 0.0)
        for width, price in ((base, 0.0), (limit - base if limit > base else 0.0, premium), (math.inf, beyond)):
            slopes = _with_supply(slopes, width, price)
    return low, high


def _reaching(slopes: Slopes, value: float) -> float:
    return next(start for start, slope in slopes if slope >= value - 1e-9 * abs(slopes[0][1]))


def _with_supply(slopes: Slopes, width: float, price: float) -> Slopes:
    """The cost when so many units can first be bought at this price."""
    if width == 0 or price == math.inf:
        return slopes
    cheaper = [(start - width, slope) for start, slope in slopes if slope < -price and width < math.inf]
    rest = [(start, slope) for start, slope in slopes if slope >= -price]
    return slopes if len(rest) == len(slopes) else [*cheaper, (rest[0][0] - width, -price), *rest]
