"""How the forecast has done lately. It is made again as of the start of each past week, from the sales before that."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from restock_planner.common.demand_tables import intervals
from restock_planner.context.situation import Situation

WEEKS = 8
LEARNING_WEEKS = {7: 2, 1: 4}  # by the periods in a week
LEAST_KNOWN = 0.5  # of a week's forecast must fall in time with stock and reports


@dataclass(frozen=True, slots=True)
class PastWeek:
    """The forecast is for the time in which there was stock to sell."""

    start: date
    forecast: float
    low: float
    high: float
    sold: float


@dataclass(frozen=True)
class ForecastRecord:
    weeks: list[PastWeek]

    @property
    def sold(self) -> float:
        return sum(week.sold for week in self.weeks)

    @property
    def error(self) -> float:
        """The absolute errors, as a share of sales."""
        return sum(abs(week.forecast - week.sold) for week in self.weeks) / self.sold

    @property
    def bias(self) -> float:
        """Above 0 where the forecast was too high."""
        return sum(week.forecast for week in self.weeks) / self.sold - 1

    @property
    def within(self) -> int:
        """The weeks that fell in their 80% interval."""
        return sum(week.low <= week.sold <= week.high for week in self.weeks)


def record_of(situation: Situation, at: int) -> ForecastRecord:
    """For a location and all below it."""
    names = [situation.tree.names[each] for each in situation.tree.at_and_below(at)]
    forecaster, week, weeks = situation.forecaster, situation.periods.week, []
    sales, exposure = (part[forecaster.rows(names)] for part in (forecaster.history.sales, forecaster.history.exposure))
    for ago in range(week * min(WEEKS, sales.shape[1] // week - LEARNING_WEEKS[week]), 0, -week):
        outlook, share = forecaster.as_of(ago).outlook(names, week), exposure[:, -ago:][:, :week]
        mean = float((outlook.mean * share).sum())
        if exposure[:, :-ago].any() and share.any() and mean >= LEAST_KNOWN * outlook.mean.sum():
            own = (outlook.variance * share).sum(axis=1) + (outlook.level_sd * share).sum(axis=1) ** 2
            variance = outlook.pooled(own.sum(keepdims=True), np.sqrt(own).sum(keepdims=True))
            low, high = (float(end[0]) for end in intervals(np.array([mean]), variance, (0.8,)))
            weeks.append(
                PastWeek(situation.periods.start(-ago), mean, low, high, float(sales[:, -ago:][:, :week].sum()))
            )
    return ForecastRecord(weeks)
