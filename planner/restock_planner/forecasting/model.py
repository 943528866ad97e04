"""The built-in forecast of one SKU: a base rate, times factors for weekday, season, trend, holidays and promotions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting import seasons
from restock_planner.forecasting.demand import Demand
from restock_planner.forecasting.forecast_error import ForecastErrors, errors_of, errors_with_sell_outs
from restock_planner.forecasting.history import History
from restock_planner.forecasting.holiday_effects import HolidayEffects, HolidayLayout, fit_holidays
from restock_planner.forecasting.jumps import Jumps, jumps_in
from restock_planner.forecasting.outliers import cut_spikes, discount_leading_zeros, mask_gaps
from restock_planner.forecasting.promotion_calendar import PromotionCalendar
from restock_planner.forecasting.promotion_effects import PromotionEffects, fit_promotions
from restock_planner.forecasting.smoothing import SmoothedLevels, smooth
from restock_planner.forecasting.steps import before_steps
from restock_planner.forecasting.trend import Trend, trend_of
from restock_planner.forecasting.weekdays import weekday_pattern
from restock_planner.forecasting.years import YearlyHistory, slots_of
from restock_planner.model.causes import Cause
from restock_planner.model.holidays import Holidays
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Patterns

OFF_SEASON = 0.25  # a seasonal factor below this share of the year's mean is out of season
# Caps the forecast at this multiple of a series' best period, so that borrowed patterns cannot inflate it.
HIGHEST = 6.0
TREND_ERROR = 0.2  # relative, in what the trend adds
BARELY = 1e-6  # the weight of a period that must teach nothing, and yet leave no hole in the year
SPECIAL = 6.0  # how much less a period says of the base rate, the further its factor is from 1
HARDLY_OPEN = 0.1  # a period with a factor below this says nothing of it


@dataclass(frozen=True)
class KnownAhead:
    """What is known of a SKU's demand beside its sales."""

    names: list[str]  # of the locations
    holidays: Holidays
    promotions: PromotionCalendar | None = None
    states_in_stock: bool = True  # or else time out of stock was guessed from the usual rate of sales
    guesses_sell_outs: bool = False  # each exposure between 0 and 1 is such a guess, for a period that sold out


@dataclass(frozen=True)
class ForecastModel:
    levels: SmoothedLevels
    weekdays: Floats  # by series, from the plan's weekday on
    season: Floats  # by slot of the year
    errors: ForecastErrors
    most: Floats
    periods: Periods
    trend: Trend | None
    holidays: HolidayEffects | None
    promotions: PromotionEffects | None
    jumps: Jumps | None

    def ahead(self, rows: list[int], horizon: int, new_jumps: Callable[[float], float] = lambda gap: 1.0) -> Demand:
        """`new_jumps` gives the share of future jumps to count, from the usual periods between them."""
        mean, error = self._ordinary(rows, horizon)
        demand = Demand(mean, np.zeros(mean.shape), error * mean, {})
        if self.holidays:
            factor, variance = (part[rows] for part in self.holidays.over(0, horizon))
            demand = demand.times(factor, self.holidays.causes(rows, horizon), variance=variance)
        if self.promotions:
            demand = self.promotions.ahead.applied_to(demand, rows)
        if self.jumps:
            added, variance, lasting = self.jumps.ahead(rows, horizon, new_jumps)
            demand = demand.times(1 + added, {Cause("jump", ""): added > 0}, variance=variance, error=lasting)
        noise = demand.mean + self.errors.excess[rows, None] * demand.mean**1.5
        return demand._replace(variance=demand.variance + noise)

    def _ordinary(self, rows: list[int], horizon: int) -> tuple[Floats, Floats]:
        """By series and period, with no holiday or promotion: the mean, and the relative sd of its lasting error."""
        mean = self.levels.level[rows, None] * self.weekdays[rows][:, np.arange(horizon) % self.periods.week]
        mean, error = mean * self.season[slots_of(self.periods, 0, horizon)], self.errors.level_error[rows, None]
        if self.trend:
            growth = self.trend.ahead(rows, horizon)
            mean, error = mean * growth, np.hypot(error, TREND_ERROR * (1 - 1 / growth).clip(-1, 1))
        return np.minimum(mean, self.most[rows, None]), error


def fit(history: History, known: KnownAhead, patterns: Patterns, periods: Periods) -> ForecastModel:
    """Fit the forecast in two passes.

    The first finds the patterns roughly, so that outliers can be told from them. The second leaves the outliers out.
    """
    exposure, length, week = history.exposure.copy(), history.sales.shape[1], periods.week
    prior, weekdays, by_weekday = np.ones((3, len(exposure), 1))
    plain, plain_sales = unpromoted(history, known.promotions)
    if week == 7:
        prior = np.array([patterns.location_weekdays.get(name, patterns.weekdays) for name in known.names])
        prior, sales = prior[:, (periods.today.weekday() + np.arange(7)) % 7], plain_sales.copy()
        cut_spikes(sales, plain)
        by_weekday = np.tile(weekdays := weekday_pattern(sales, plain, prior), length // 7)

    holidays, special, plain = None, np.ones((1, 1)), plain * by_weekday
    if known.holidays:
        layout = HolidayLayout(known.holidays, known.names, weekdays, periods)
        holidays = fit_holidays(layout, plain_sales, plain, patterns.holidays)
        plain = plain * (special := holidays.over(-length, 0)[0])

    season = patterns.season
    if length > len(season) or season.min() < season.max():
        season = seasons.sku_season(YearlyHistory.of(plain_sales, plain, periods), season)
    by_season = season[slots_of(periods, -length, 0)]

    # Sales out of season say little about the level, so they are ignored once a series has sold in season.
    if (is_off := by_season < OFF_SEASON * season.mean()).any():
        exposure[is_off & (history.sales * ~is_off).any(axis=1, keepdims=True)] = 0.0
    discount_leading_zeros(history.sales, exposure)

    promotions, usual, counts = None, by_weekday * by_season, _counts(special)
    if known.promotions:
        in_stock = None if known.states_in_stock else history.exposure
        weight = exposure * usual * special
        promotions = fit_promotions(known.promotions, history.sales, weight, in_stock, patterns.promotions)
        special, counts = special * promotions.past, counts * promotions.counts
    if holidays or promotions:
        exposure *= special >= HARDLY_OPEN

    sales, weight = history.sales.copy(), exposure * usual * special
    if jumps := jumps_in(sales, weight, exposure, week):
        special, counts, weight = special * jumps.past, counts * _counts(jumps.past), weight * jumps.past
    cut_spikes(sales, weight)
    mask_gaps(sales, weight, history.has_row, exposure)

    # The base rate is learnt from each period's sales as they would have been with nothing special.
    weight, base_sales = exposure * by_season, sales
    if holidays or promotions or jumps:
        special = np.maximum(special, HARDLY_OPEN)
        base_sales, weight = sales * (counts / special), weight * counts
    weekdays, trend, levels, full_weight = _base_rate(base_sales, weight, prior, week)
    if week == 7 and (is_old := before_steps(levels, length)) is not None:
        weekdays, trend, levels, full_weight = _base_rate(base_sales * ~is_old, weight * ~is_old, prior, week)
    sales *= full_weight > 0
    if known.guesses_sell_outs:
        errors = errors_with_sell_outs(sales, full_weight * (special / counts), history.exposure, levels, week)
    else:
        errors = errors_of(sales, full_weight * (special / counts), levels, week)
    most = HIGHEST * (history.sales / np.maximum(history.exposure, 1e-9)).max(axis=1)
    return ForecastModel(levels, weekdays, season, errors, most, periods, trend, holidays, promotions, jumps)


def _base_rate(
    sales: Floats, weight: Floats, prior: Floats, week: int
) -> tuple[Floats, Trend | None, SmoothedLevels, Floats]:
    """The weekday factors, the trend, the levels, and the weight with the first two in it."""
    weekdays = np.ones((len(sales), 1))
    if week == 7:
        weekdays = weekday_pattern(sales, weight, prior)
        weight = weight * np.tile(weekdays, sales.shape[1] // 7)
    sales = sales * (weight > 0)
    if trend := trend_of(sales, weight, week):
        weight = weight * trend.past
    return weekdays, trend, smooth(sales, weight, week), weight


def _counts(factor: Floats) -> Floats:
    """How much a period with this factor says of the base rate."""
    return np.asarray(1 / (1 + SPECIAL * np.abs(np.log(np.maximum(factor, HARDLY_OPEN)))))


def unpromoted(history: History, promotions: PromotionCalendar | None) -> tuple[Floats, Floats]:
    """The exposure and the sales, with promoted periods all but left out."""
    if not promotions:
        return history.exposure, history.sales
    counts = np.where(promotions.was_running(history.sales.shape[1]), BARELY, 1.0)
    return history.exposure * counts, history.sales * counts
