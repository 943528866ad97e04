"""A forecast, as the distribution of demand over any number of periods ahead."""

from dataclasses import dataclass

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

    @classmethod
    def of(cls, mean: Floats, variance: Floats, level_sd: Floats, correlation: float = 0.0) -> "Outlook":
        totals = np.zeros((3, len(mean), mean.shape[1] + 1))
        np.cumsum((mean, variance, level_sd), axis=2, out=totals[:, :, 1:])
        return cls(mean, variance, level_sd, totals[0], totals[1] + totals[2] ** 2, correlation)

    @property
    def horizon(self) -> int:
        return int(self.mean.shape[1])

    def over(self, rows: Ints, periods: Ints) -> tuple[Floats, Floats]:
        """Mean and variance of each row's demand over its number of periods."""
        periods = np.minimum(periods, self.horizon)
        return self.total_mean[rows, periods], self.total_variance[rows, periods]

    def pooled(self, variances: Floats, sds: Floats) -> Floats:
        """The variance of several locations together, from the sums of their variances and standard deviations."""
        return variances + self.correlation * np.maximum(sds**2 - variances, 0.0)
