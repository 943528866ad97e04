"""Demand ahead as it is built up, factor by factor, with what each cause adds."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.model.causes import Cause


class Demand(NamedTuple):
    """By series and period."""

    mean: Floats
    variance: Floats  # each period's own
    level_sd: Floats  # error that all periods share
    added: dict[Cause, Floats]  # the part of `mean` that each cause brings

    def times(
        self, factor: Floats, causes: dict[Cause, Flags], variance: Floats | float = 0.0, error: Floats | float = 0.0
    ) -> "Demand":
        """`variance` is the factor's own in each period, and `error` the sd of its lasting error."""
        added = self.added | {cause: self.mean * (factor - 1) * where for cause, where in causes.items() if where.any()}
        return Demand(
            self.mean * factor,
            self.variance * factor + variance * self.mean**2,
            np.hypot(self.level_sd * factor, error * self.mean),
            added,
        )

    def unless(self, is_replaced: Flags, other: "Demand") -> "Demand":
        mean, variance, level_sd = np.where(is_replaced, other[:3], self[:3])
        added = {
            cause: np.where(is_replaced, other.added.get(cause, 0.0), self.added.get(cause, 0.0))
            for cause in self.added | other.added
        }
        return Demand(mean, variance, level_sd, added)
