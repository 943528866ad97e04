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
    _whole: "Outlook | None" = None  # before today's sales and customer orders used any of it up
    firm: Floats | None = None  # the part of `mean` that is open customer orders
    used: Floats | None = None  # the forecast that orders have used up, which `mean` no longer has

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
        """The forecast with all of today's demand in it, and no customer orders."""
        return self._whole or self

    def with_today_cut_to(self, left: Floats) -> "Outlook":
        """`left` is each location's share of today's demand that is still to come."""
        if (left == 1).all():
            return self
        parts = np.array([self.mean, self.variance, self.level_sd])
        parts[:, :, 0] *= left
        return replace(Outlook.of(parts[0], parts[1], parts[2], self.correlation), foreseen=self.foreseen, _whole=self)

    def with_firm(self, firm: Floats, used: Floats) -> "Outlook":
        """With `firm` demand, which is certain, in place of the `used` part of the forecast."""
        left = np.maximum(1 - used / np.maximum(self.mean, 1e-12), 0.0)
        both = Outlook.of(self.mean * left + firm, self.variance * left, self.level_sd * left, self.correlation)
        return replace(both, foreseen=self.foreseen, _whole=self.unconsumed, firm=firm, used=used)

    def without_firm(self) -> "Outlook":
        """What customer orders leave of the forecast."""
        if self.firm is None:
            return self
        rest = Outlook.of(np.maximum(self.mean - self.firm, 0.0), self.variance, self.level_sd, self.correlation)
        return replace(rest, foreseen=self.foreseen, _whole=self._whole)

    def from_period(self, period: int, horizon: int) -> "Outlook":
        part = slice(period, period + horizon)
        later = Outlook.of(self.mean[:, part], self.variance[:, part], self.level_sd[:, part], self.correlation)
        firm, used = (None if each is None else each[:, part] for each in (self.firm, self.used))
        whole = self._whole.from_period(period, horizon) if self._whole and (firm is not None or not period) else None
        return replace(later, foreseen=max(self.foreseen - period, 0), _whole=whole, firm=firm, used=used)

    def over(self, rows: Ints, periods: Ints) -> tuple[Floats, Floats]:
        """Mean and variance of each row's demand over its number of periods."""
        periods = np.minimum(periods, self.horizon)
        return self.total_mean[rows, periods], self.total_variance[rows, periods]

    def pooled(self, variances: Floats, sds: Floats) -> Floats:
        """The variance of several locations together, from the sums of their variances and standard deviations."""
        return variances + self.correlation * np.maximum(sds**2 - variances, 0.0)


def weekly_totals(mean: Floats, week: int) -> Floats:
    """By row, the demand in the `week` periods that start with each one. Weekday patterns drop out."""
    total, starts = np.cumsum(mean, axis=1), mean.shape[1] - week + 1
    return np.asarray(total[:, week - 1 :] - total[:, :starts] + mean[:, :starts])
