"""Rolls stock forward through past periods, for all of a SKU's locations at once."""

import numpy as np

from restock_planner.common.arrays import Floats, Ints


def roll_forward(
    stock: Floats, urgent: Floats, at: Ints, period: Ints, change: Floats, normal: Floats, *, loses_sales: bool
) -> tuple[Floats, Floats]:
    """Stock and emergency backorders after the movements, each of which has a location `at` and a period.

    `normal` is the part of a sale that is not an emergency, and so is served last.
    """
    periods, column = np.unique(period, return_inverse=True)
    cell, shape = at * len(periods) + column, (len(stock), len(periods))
    changes, normals = (
        np.bincount(cell, each, shape[0] * shape[1]).reshape(shape).astype(float) for each in (change, normal)
    )
    if loses_sales:
        return _never_negative(stock, changes), urgent
    closing = stock[:, None] + changes.cumsum(axis=1)
    for_emergencies = np.maximum(closing - changes, 0.0) + changes + normals
    return closing[:, -1], _never_negative(urgent, -for_emergencies)


def _never_negative(start: Floats, changes: Floats) -> Floats:
    """Where x = max(x + change, 0) ends: Lindley's recursion, in its closed form."""
    total = changes.cumsum(axis=1)
    return np.asarray(total[:, -1] + np.maximum(start, -total.min(axis=1)))
