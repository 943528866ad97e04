"""The built-in forecast of one SKU: a level of demand, times a weekday factor and a seasonal one, with its errors."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting import seasons
from restock_planner.forecasting.forecast_error import ForecastErrors, errors_of
from restock_planner.forecasting.history import History
from restock_planner.forecasting.outliers import cut_spikes, mask_gaps
from restock_planner.forecasting.smoothing import SmoothedLevels, smooth
from restock_planner.forecasting.weekdays import weekday_pattern
from restock_planner.forecasting.years import YearlyHistory, slots_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Patterns

OFF_SEASON = 0.25  # a seasonal factor below this share of the year's mean is out of season
# Caps the forecast at this multiple of a series' best period, so that borrowed patterns cannot inflate it.
HIGHEST = 6.0


@dataclass(frozen=True)
class ForecastModel:
    levels: SmoothedLevels
    weekdays: Floats  # by series, from the plan's weekday on
    season: Floats  # by slot of the year
    errors: ForecastErrors
    most: Floats
    periods: Periods

    def ahead(self, rows: list[int], horizon: int) -> tuple[Floats, Floats, Floats]:
        """By series and period: the mean, the period's own variance, and the sd of the level's error."""
        mean = self.levels.level[rows, None] * self.weekdays[rows][:, np.arange(horizon) % self.periods.week]
        mean = np.minimum(mean * self.season[slots_of(self.periods, 0, horizon)], self.most[rows, None])
        return mean, mean + self.errors.excess[rows, None] * mean**1.5, self.errors.level_error[rows, None] * mean


def fit(history: History, names: list[str], patterns: Patterns, periods: Periods) -> ForecastModel:
    """Fit the forecast in two passes.

    The first finds the patterns roughly, so that outliers can be told from them. The second leaves the outliers out.
    """
    exposure, length = history.exposure.copy(), history.sales.shape[1]
    prior, weekdays, by_weekday = np.ones((3, len(names), 1))
    if periods.week == 7:
        prior = np.array([patterns.location_weekdays.get(name, patterns.weekdays) for name in names])
        prior, sales = prior[:, (periods.today.weekday() + np.arange(7)) % 7], history.sales.copy()
        cut_spikes(sales, exposure)
        by_weekday = np.tile(weekday_pattern(sales, exposure, prior), length // 7)

    season = patterns.season
    if length > len(season) or season.min() < season.max():
        season = seasons.sku_season(YearlyHistory.of(history.sales, exposure * by_weekday, periods), season)
    by_season = season[slots_of(periods, -length, 0)]

    # Sales out of season say little about the level, so they are ignored once a series has sold in season.
    if (is_off := by_season < OFF_SEASON * season.mean()).any():
        exposure[is_off & (history.sales * ~is_off).any(axis=1, keepdims=True)] = 0.0

    sales, weight = history.sales.copy(), exposure * by_weekday * by_season
    cut_spikes(sales, weight)
    mask_gaps(sales, weight, history.has_row, exposure)
    weight = exposure * by_season
    if periods.week == 7:
        weekdays = weekday_pattern(sales, weight, prior)
        weight *= np.tile(weekdays, length // 7)
    sales *= weight > 0
    levels = smooth(sales, weight, periods.week)
    most = HIGHEST * (history.sales / np.maximum(history.exposure, 1e-9)).max(axis=1)
    return ForecastModel(levels, weekdays, season, errors_of(sales, weight, levels, periods.week), most, periods)
