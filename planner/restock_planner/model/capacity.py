"""Reads the `capacity` table as the terms of each order period.

A pool is one capacity that orders draw on: that of a SKU, of a supplier, or of all orders together.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.unit import ONE, Unit
from restock_planner.model.master_data import Capacities, Capacity, Item, PoolKey
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.sources import every_source

Usage = dict[PoolKey, dict[str, float]]  # how much of each pool each SKU has taken


@dataclass(frozen=True)
class CapacityTerms:
    """Capacity by order period. Units up to `base` pay no premium, and no order may exceed `limit`."""

    base: Floats
    limit: Floats
    premium: Floats

    def after_using(self, used: float) -> "CapacityTerms":
        """What is left after today's earlier orders have used this much."""
        taken = used * (np.arange(len(self.base)) == 0)
        return replace(self, base=np.maximum(self.base - taken, 0.0), limit=np.maximum(self.limit - taken, 0.0))

    def scaled(self, share: float, size: float) -> "CapacityTerms":
        """A share of the capacity, counted in units of the given size."""
        factor = max(share, 1e-12) / size
        return CapacityTerms(np.round(self.base * factor, 9), np.round(self.limit * factor, 9), self.premium * size)

    def combined_with(self, other: "CapacityTerms") -> "CapacityTerms":
        """Two pools as one. This is exact for the limit, and for the premium where only one of them charges it."""
        base, limit = np.minimum(self.base, other.base), np.minimum(self.limit, other.limit)
        return CapacityTerms(base, limit, self.premium * (self.base < limit) + other.premium * (other.base < limit))


def pools_of(item: Item | None, capacities: Capacities, supplier: str | None = None) -> list[PoolKey]:
    """The capacities that an item's orders draw on: its own, its supplier's, and that of all orders.

    The `supplier` is the item's regular one, unless another is named.
    """
    if item is None or (supplier := supplier or item.sourcing.supplier_name) is None or not item.active:
        return []
    own = [key for key in ((supplier, item.sku), ("", item.sku)) if key in capacities][:1]
    return own + [key for key in ((supplier, ""), ("", "")) if key in capacities and item.size > 0]


def is_limited(item: Item | None, capacities: Capacities) -> bool:
    """Whether an order from any of its suppliers draws on a capacity."""
    return bool(capacities) and any(pools_of(item, capacities, each.supplier_name) for each in every_source(item))


def size_in(pool: PoolKey, item: Item) -> float:
    """How much of the pool one increment uses. A SKU's own pool counts stock units, and a shared one sizes."""
    return item.unit.increment if pool[1] else item.size


def unit_of_sizes(items: Iterable[Item]) -> Unit:
    """What to count a shared capacity in. One that is in stock units goes into increments, as the quantities do."""
    units = [item.unit if math.isclose(item.size, item.unit.increment) else None for item in items]
    return max(filter(None, units), key=lambda unit: unit.increment, default=ONE) if all(units) else ONE


def sizes_in(item: Item | None, capacities: Capacities, supplier: str | None = None) -> dict[PoolKey, float]:
    return {pool: size_in(pool, item) for pool in pools_of(item, capacities, supplier)} if item else {}


def terms_of(pool: PoolKey, capacities: Capacities, periods: Periods, count: int) -> CapacityTerms:
    """A pool's terms for the next `count` periods.

    A period with neither a dated row nor an undated one has no limit. Several dates in one week add up.
    """
    terms, dated = np.array([[np.inf], [np.inf], [0.0]]).repeat(count, axis=1), np.zeros(count, bool)
    for row in sorted(capacities[pool], key=lambda row: row.day.toordinal() if row.day else 0):
        values = np.array([free_of_premium(row), _limit(row), row.premium or 0.0])
        if row.day is None:
            terms[:] = values[:, None]
        elif 0 <= (period := periods.index(row.day.toordinal())) < count:
            earlier = terms[:, period] if dated[period] else np.zeros(3)
            terms[:, period], dated[period] = (*(earlier + values)[:2], max(earlier[2], values[2])), True
    return CapacityTerms(terms[0], terms[1], terms[2])


def last_dated(pools: list[PoolKey], capacities: Capacities, periods: Periods) -> int:
    """How many periods ahead the dated rows reach."""
    days = (row.day.toordinal() for pool in pools for row in capacities[pool] if row.day)
    return 1 + max(map(periods.index, days), default=-1)


def ordered_today(
    sku: Sku, periods: Periods, kind: str = "order", location: str | None = None, supplier: str | None = None
) -> float:
    """What earlier plans for this date ordered or made, by the ERP's latest quantities.

    Proposals of this date count too, because capacity is reserved for them.
    """
    proposals = [each for each in sku.proposals if kind == "order" and location in (None, each.location)]
    total = float(sum(each.reserved_on(periods.today) for each in proposals if supplier in (None, each.supplier)))
    for shipment in (each for each in sku.shipments if supplier in (None, each.supplier or supplier)):
        if shipment.kind == kind and shipment.sent == periods.today and location in (None, shipment.location):
            rows = [row for row in sku.supply if row.decision == shipment.id]
            rows = rows or [row for row in sku.supply if row.id == shipment.id]
            total += sum(row.quantity for row in rows) if rows else shipment.quantity
    known = {shipment.id for shipment in sku.shipments}
    discarded = (row for row in sku.supply if row.decision not in known and location in (None, row.location))
    return total + sum(row.quantity for row in discarded if row.decided_as == (kind, periods.today))


def free_of_premium(row: Capacity) -> float:
    return _limit(row) if row.premium == 0 else row.base


def usual_limit(item: Item, capacities: Capacities) -> float:
    """The most units that can be ordered on a date with no capacity row of its own."""
    limits = [
        round(_limit(row) / size_in(pool, item), 9)
        for pool in pools_of(item, capacities)
        for row in capacities[pool]
        if row.day is None
    ]
    return min(limits, default=np.inf)


def _limit(row: Capacity) -> float:
    return row.base if row.premium is None else np.inf if row.limit is None else row.limit
