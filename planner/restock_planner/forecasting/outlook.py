"""A forecast, as the distribution of demand over any number of periods ahead."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from restock_planner.common.arrays import Floats, Ints


@dataclass(frozen=True)
class Outlook:
    """Demand by location (rows) and period (columns), from the plan's own period on."""

    mean: Floats
    variance: Floats
    level_sd: Floats  # error that all periods share
    total_mean: Floats  # column k: over the first k periods
    total_variance: Floats
    correlation: float  # between the errors of any two locations
    foreseen: int = sys.maxsize  # periods; after them, no demand only means that nobody has forecast any
    _whole: "Outlook | None" = None  # before today's sales used any of it up

    @classmethod
    def of(cls, mean: Floats, variance: Floats, level_sd: Floats, correlation: float = 0.0) -> "Outlook":
        totals = np.zeros((3, len(mean), mean.shape[1] + 1))
        np.cumsum((mean, variance, level_sd), axis=2, out=totals[:, :, 1:])
        return cls(mean, variance, level_sd, totals[0], totals[1] + totals[2] ** 2, correlation)

    @property
    def horizon(self) -> int:
        return int(self.mean.shape[1])

    @property
    def unconsumed(self) -> "Outlook":
        """The forecast with all of today's demand in it."""
        return self._whole or self

    def with_today_cut_to(self, left: Floats) -> "Outlook":
        """`left` is each location's share of today's demand that is still to come."""
        if (left == 1).all():
            return self
        parts = np.array([self.mean, self.variance, self.level_sd])
        parts[:, :, 0] *= left
        return replace(Outlook.of(parts[0], parts[1], parts[2], self.correlation), foreseen=self.foreseen, _whole=self)

    def from_period(self, period: int, horizon: int) -> "Outlook":
        part = slice(period, period + horizon)
        later = Outlook.of(self.mean[:, part], self.variance[:, part], self.level_sd[:, part], self.correlation)
        return replace(later, foreseen=max(self.foreseen - period, 0), _whole=None if period else self._whole)

    def over(self, rows: Ints, periods: Ints) -> tuple[Floats, Floats]:
        """Mean and variance of each row's demand over its number of periods."""
        periods = np.minimum(periods, self.horizon)
        return self.total_mean[rows, periods], self.total_variance[rows, periods]

    def pooled(self, variances: Floats, sds: Floats) -> Floats:
        """The variance of several locations together, from the sums of their variances and standard deviations."""
        return variances + self.correlation * np.maximum(sds**2 - variances, 0.0)
