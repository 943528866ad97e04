"""Finds an item's increment, the least amount that can be moved, where `items` does not state it."""

import math
from fractions import Fraction

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Records
from restock_planner.common.unit import ONE, Unit
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.sources import every_source

METRIC_STEPS = (1.0, 1e-3, 1e-6, 1e-9, 1e-12)
RARE = 0.1  # up to this share of the quantities may be odd ones, such as half a loaf
FINEST = 1e7  # the most increments in a typical quantity
FEWEST_SALES = 12  # with fewer, a common divisor may be chance
REPEATS = (*range(1, 15), 21, 28)  # the days after which a standing order may come round
COUNT_DAYS = 7  # retention drops old counts, and that must not change the increment


def unit_of(sku: Sku) -> Unit:
    """`sku` is in stock units."""
    if sku.item and sku.item.increment:
        return Unit(sku.item.increment)
    sourcing, sold = sku.item.sourcing if sku.item else None, sku.sales["quantity"]
    pack = [each.pack_size for each in every_source(sku.item) if each.has_pack_size]
    everything = np.concatenate((sold, sku.counts["on_hand"], sku.counts["backlog"], pack))
    if (everything == np.rint(everything)).all() and (sold == 1).any():
        return ONE
    counts = _recent(sku.counts)
    moved = _positive(np.concatenate((sold, counts["on_hand"], counts["backlog"], pack)))
    figures = [
        each for row in sku.stocking for each in (row.level, row.min_stock, row.max_stock, row.pack_size) if each
    ]
    limits = _positive(np.array([*figures, sourcing.moq if sourcing else 0.0]))
    if not len(moved):  # a level of 12.5 may come from a formula, but one of 0.025 is not of pieces
        return Unit(_metric_step(limits, []) or _rounded_step(limits, [])) if 0 < limits.max(initial=0) < 1 else ONE
    return Unit(_increment(sku.sales, moved, pack, limits, may_be_thousands=bool(pack and len(sold))))


def unit_of_sales(sales: Records) -> Unit:
    """From the sales alone, for work that is kept until those change."""
    sold = _positive(sales["quantity"])
    if not len(sold) or ((sold == 1).any() and (sold == np.rint(sold)).all()):
        return ONE
    return Unit(_increment(sales, sold, [], np.zeros(0), may_be_thousands=True))


def _increment(sales: Records, moved: Floats, pack: list[float], limits: Floats, *, may_be_thousands: bool) -> float:
    step, sold = _metric_step(moved, pack), sales[sales["quantity"] > 0]
    if step:
        if not _are_multiples(moved, step).all():
            return step
        limits = limits[_are_multiples(limits, step)]
    divisor = _common_divisor(np.append(moved, limits)) or _common_divisor(moved)
    if divisor and divisor != step and _are_irregular(sold):
        return divisor
    # Round numbers, such as 10 a day in packs of 50, share a divisor by accident. Only a metric one is believed.
    if step == 1 and may_be_thousands:
        return next((each for each in (1e6, 1e3) if divisor and divisor % each == 0), step)
    return step or _rounded_step(moved, pack)


def _positive(quantities: Floats) -> Floats:
    sizes = np.abs(quantities)
    return np.asarray(sizes[sizes > 1e-13])  # less is what a subtraction leaves of 0


def _recent(counts: Records) -> Records:
    """Each location's latest count, and those of the last few days."""
    if not len(counts):
        return counts
    latest = np.zeros(counts["location"].max() + 1, np.int32)
    np.maximum.at(latest, counts["location"], counts["day"])
    return np.asarray(counts[counts["day"] >= np.minimum(latest[counts["location"]], latest.max() - COUNT_DAYS)])


def _are_multiples(quantities: Floats, step: float) -> Flags:
    """The tolerance allows for numbers that have been through single precision."""
    steps = quantities / step
    return np.asarray(np.abs(steps - np.rint(steps)) <= np.minimum(2e-7 * steps, 1e-3))


def _metric_step(quantities: Floats, pack: list[float]) -> float | None:
    """The largest of 1, 0.001 and so on that divides the pack and nearly all the quantities."""
    for step in METRIC_STEPS:
        if step < 1 and np.median(quantities) > FINEST * step:
            break
        if _are_multiples(quantities, step).mean() >= 1 - RARE and _are_multiples(np.array(pack), step).all():
            return step
    return None


def _rounded_step(quantities: Floats, pack: list[float]) -> float:
    """For quantities with endless decimals: four significant digits of a typical one, or of a smaller pack."""
    typical = float(np.median(quantities))
    return float(f"1e{math.floor(math.log10(max(min([typical, *pack]), typical / 1e4))) - 3}")


def _common_divisor(quantities: Floats) -> float | None:
    """The greatest one, which need not be whole. None where there is none of a useful size."""
    if (quantities == np.rint(quantities)).all():
        return float(np.gcd.reduce(np.minimum(quantities, 2.0**62).astype(np.int64)))
    smallest, parts = float(quantities.min()), 1
    while len(odd := quantities[~_are_multiples(quantities, smallest / parts)]):
        ratio = float(odd.min()) / smallest * parts
        near = Fraction(ratio).limit_denominator(10_000)
        parts *= near.denominator
        if near.denominator == 1 or abs(near - ratio) > 1e-12 * ratio or parts > 10_000:
            return None
    divisor = smallest / parts
    return short if abs((short := float(f"{divisor:.10g}")) - divisor) <= 1e-14 * divisor else divisor


def _are_irregular(sold: Records) -> bool:
    """Whether enough of the sales differ from what the same location sold any fixed number of days before."""
    if len(sold) < FEWEST_SALES:
        return False
    sizes = np.unique(sold["quantity"], return_inverse=True)[1]
    keys = (sizes * (int(sold["location"].max()) + 1) + sold["location"]) * 2**23 + sold["day"]
    age = sold["day"] - sold["day"].min()
    repeats = (np.isin(keys[age >= days] - days, keys) for days in REPEATS if days == 1 or (age >= days).sum() >= 5)
    return all(2 * each.sum() <= len(each) for each in repeats)
