"""The locations that are closed for one SKU, and the spells for which they have been."""

import numpy as np

from restock_planner.common.arrays import Flags
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku

STILL_CLOSED = 0  # in place of a spell's last day
SPELLS_KEPT = 8  # for each location


def closed_locations(sku: Sku, shared: Shared) -> set[str]:
    """`active` false in either table closes a location. A `stocking` row cannot reopen it."""
    return {row.location for rows in (shared.locations.values(), sku.stocking) for row in rows if not row.active}


def closed_spells(sku: Sku, shared: Shared) -> dict[str, list[list[int]]]:
    """The first and last day of each location's spells, as the plans up to this one have seen them.

    A spell starts after the location's last sale, since a store is often marked some time after it shut.
    """
    closed, today = closed_locations(sku, shared), shared.date.toordinal()
    spells = {name: [[*spell] for spell in own] for name, own in sku.memory.closed.items()}
    for name, own in spells.items():
        if name not in closed and own[-1][1] == STILL_CLOSED:
            own[-1][1] = today - 1
    for name in sorted(closed.intersection(shared.location_names)):
        own = spells.get(name, [])
        if not own or own[-1][1] != STILL_CLOSED:
            sales = sku.sales[sku.sales["location"] == shared.location_names.index(name)]
            if len(sold := sales["day"][(sales["quantity"] > 0) & (sales["day"] < today)]):
                spells[name] = [*own, [int(sold.max()) + 1, STILL_CLOSED]][-SPELLS_KEPT:]
    return spells


def closed_periods(sku: Sku, names: list[str], length: int, shared: Shared) -> Flags:
    """By location, for the `length` periods before the plan's and the plan's own. They say nothing of demand."""
    was_closed, periods = np.zeros((len(names), length + 1), bool), Periods.of(shared)
    for name, spells in closed_spells(sku, shared).items():
        days = periods.first_day + periods.days * np.arange(-length, 1)
        for first, last in spells if name in names else ():
            was_closed[names.index(name)] |= (days >= first) & ((days <= last) | (last == STILL_CLOSED))
    return was_closed
