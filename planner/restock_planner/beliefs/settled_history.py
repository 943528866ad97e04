"""Keeps what was worked out from old counts, so that the counts themselves can be deleted."""

from datetime import timedelta

import numpy as np

from restock_planner.beliefs.sales_and_stock import review_records
from restock_planner.common.arrays import Ints, Records
from restock_planner.inventory.ledger import positions_of
from restock_planner.model.conversion import in_increments
from restock_planner.model.doubts import PHANTOM_STOCK
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import SETTLED

LEAD_UP_DAYS = 28  # before a count that is doubted only because the earlier ones were different


def settle_history(stored: Sku, shared: Shared, margin: timedelta) -> tuple[Records, Ints]:
    """The `SETTLED` records, in stock units like `stored`, and by location code the day of the oldest count to keep.

    That count is at least `margin` old, and older than any record that is still in doubt.
    """
    sku = in_increments(stored)
    periods, codes = Periods.of(shared), np.union1d(sku.counts["location"], sku.sales["location"])
    names = [shared.location_names[code] for code in codes.tolist()]
    positions = positions_of(sku, dict.fromkeys(names, 1.0), shared)
    review = review_records(sku, names, [each.on_order for each in positions.values()], shared)
    code_of = {name: code for code, name in enumerate(shared.location_names)}

    before = np.full(len(code_of), (shared.date - margin).toordinal())
    for doubt in review.doubts:
        if doubt.is_acted_on and (doubt.kind in ("sale", "count", *PHANTOM_STOCK) or doubt.at_stake):
            lead_up = LEAD_UP_DAYS * (doubt.is_repeat or doubt.kind == "unserved backorders")
            before[code_of[doubt.location]] = min(before[code_of[doubt.location]], doubt.first.toordinal() - lead_up)
    old, oldest_kept = sku.counts[sku.counts["day"] < before[sku.counts["location"]]], np.zeros(len(code_of), np.int64)
    np.maximum.at(oldest_kept, old["location"], old["day"])

    reported, believed = review.reported, review.history
    own_codes = np.array([code_of[name] for name in names], np.int64)
    days = periods.first_day + periods.days * np.arange(-reported.sales.shape[1], 0)
    differs = (believed.exposure != reported.exposure) | (believed.sales != reported.sales * (reported.exposure > 0))
    rows, columns = np.nonzero(differs & (days <= oldest_kept[own_codes, None]))
    settled = np.empty(len(rows), SETTLED)
    settled["location"], settled["day"] = own_codes[rows], days[columns]
    settled["reported"], settled["believed"] = (
        each.sales[rows, columns] * sku.unit.increment for each in (reported, believed)
    )
    settled["exposure"] = believed.exposure[rows, columns]
    return settled, oldest_kept
