"""The demand that a plan expects: the built-in forecast, replaced by the user's `forecast` rows where there are any."""

import sys
from dataclasses import replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.forecasting.borrowed_history import with_stand_in
from restock_planner.forecasting.demand import Demand
from restock_planner.forecasting.history import History, history_of
from restock_planner.forecasting.model import ForecastModel, KnownAhead, fit
from restock_planner.forecasting.outlook import Outlook
from restock_planner.forecasting.promotion_calendar import LONGEST_DAYS, PromotionCalendar
from restock_planner.forecasting.promotions_ahead import PromotionsAhead
from restock_planner.model.causes import Cause
from restock_planner.model.closed_locations import closed_locations
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.promotions import Promotion
from restock_planner.model.sources import every_source
from restock_planner.model.transactions import GivenForecast


class Forecaster:
    """Fits one SKU's series once, then answers for any of its locations."""

    is_for_stock = True  # or else all expected demand counts, whether or not it pays to keep stock for it

    def __init__(
        self, sku: Sku, names: list[str], shared: Shared, history: History | None = None, like: History | None = None
    ) -> None:
        """`history` is what is believed of demand at these locations. Without it, the sales are taken as reported.

        `like` is the history of another SKU, which stands in until this one has its own.
        """
        self._believed, self._like = history, like
        self._periods = Periods.of(shared)
        self._row = {name: row for row, name in enumerate(names)}
        self._sku, self._shared = sku, shared
        self._given: dict[str, list[GivenForecast]] = {}
        self._closed = closed_locations(sku, shared)
        for given in (row for row in sku.forecasts if row.location not in self._closed):
            self._given.setdefault(given.location, []).append(given)

    def as_of(self, ago: int) -> "Forecaster":
        """The built-in forecast of whole weeks ago, from the history up to then and today's catalogue patterns."""
        patterns = self._shared.patterns()
        if self._periods.days == 7:  # a weekly season starts with the plan's own week
            patterns = replace(patterns, season=np.roll(patterns.season, ago))
        shared = replace(self._shared, date=self._periods.start(-ago), patterns=lambda: patterns)
        like = self._like.until(ago) if self._like and self._like.sales.shape[1] > ago else None
        return Forecaster(replace(self._sku, forecasts=[]), list(self._row), shared, self.history.until(ago), like)

    def rows(self, names: list[str]) -> list[int]:
        """Where these locations are in `history`."""
        return [self._row[name] for name in names]

    def usual_sales(self, name: str) -> float:
        """Mean sales per period, from the history alone."""
        return float(self._model.levels.level[self._row[name]])

    def sold_today(self, names: list[str]) -> Floats:
        """The sales that are dated in the plan's own period. A return brings no demand back."""
        sales, known = self._sku.sales, self._shared.location_names
        sales = sales[(sales["day"] >= self._periods.first_day) & (sales["day"] <= self._periods.last_day)]
        sold = dict.fromkeys(names, 0.0)
        for code, quantity in sales[["location", "quantity"]].tolist():
            sold[known[code]] = sold.get(known[code], 0.0) + quantity
        return np.maximum([sold[name] for name in names], 0.0)

    def dated_periods(self) -> int:
        """How many periods ahead the user's dated rows reach."""
        return 1 + max((self._periods.index(row.day.toordinal()) for row in self._sku.forecasts if row.day), default=-1)

    def monthly_rows(self) -> list[GivenForecast]:
        return [row for row in self._sku.forecasts if row.is_monthly]

    def promoted_periods(self) -> int:
        """How many periods ahead promotions reach, but for those that have become the usual price."""
        ends = (each.end for each in self._sku.promotions if (each.end - each.start).days < LONGEST_DAYS)
        return 1 + max((self._periods.index(end.toordinal()) for end in ends), default=-1)

    def foreseen_periods(self) -> int:
        """How far the forecast says anything. Dated rows that stop are not a forecast of no demand."""
        is_open_ended = len(self._sku.sales) or self._sku.predecessors or self._like
        return sys.maxsize if is_open_ended or any(not row.day for row in self._sku.forecasts) else self.dated_periods()

    def outlook(self, names: list[str], horizon: int) -> Outlook:
        demand, correlation = self._demand(names, horizon)
        return Outlook.of(demand.mean, demand.variance, demand.level_sd, correlation)

    def added_by(self, names: list[str], horizon: int) -> dict[Cause, Floats]:
        """What each promotion and holiday adds to the mean, by location and period."""
        is_plain = not (self._promotions or self._shared.holidays() or (self._has_history and self._model.jumps))
        return {} if is_plain else self._demand(names, horizon)[0].added

    def _demand(self, names: list[str], horizon: int) -> tuple[Demand, float]:
        """Also the correlation between locations."""
        nothing, rows = np.zeros((len(names), horizon)), self.rows(names)
        demand, correlation = Demand(nothing, nothing.copy(), nothing.copy(), {}), 0.0
        if self._has_history:
            demand, correlation = self._model.ahead(rows, horizon, self._worth_stocking), self._model.errors.correlation
        if self._given:
            is_given, mean, variance = map(np.array, zip(*(self.given(name, horizon) for name in names), strict=True))
            given = Demand(mean, variance, np.zeros(mean.shape), {})
            if stated := [each for each in self._promotions if each.uplift is not None]:
                calendar = PromotionCalendar.of(stated, list(self._row), self._periods)
                given = PromotionsAhead.as_stated(calendar).applied_to(given, rows)
            demand = demand.unless(is_given, given)
            # The user's rows say nothing of how locations move together.
            correlation *= (demand.mean[~is_given].sum() / max(demand.mean.sum(), 1e-12)) ** 2
        if self._closed or self._shared.holidays().has_closures:
            is_open = 1 - self._shared.holidays().closed_share(
                names, self._periods.first_day, horizon, self._periods.days
            )
            is_open[[name in self._closed for name in names]] = 0.0
            added = {cause: units * is_open for cause, units in demand.added.items()}
            demand = demand.times(is_open, {})._replace(added=added)
        return demand, correlation

    def _worth_stocking(self, gap: float) -> float:
        """How far it pays to keep stock for unlisted promotions that come every `gap` periods."""
        item = self._sku.item
        if not (self.is_for_stock and item and item.holding_cost and item.shortage_cost):
            return 1.0
        waits = 1.0 if self._shared.policy.loses_sales else every_source(item)[0].lead_time + 1.0
        return min(max(item.shortage_cost * waits / (item.holding_cost * gap) - 1, 0.0), 1.0)

    def given(self, name: str, horizon: int) -> tuple[Flags, Floats, Floats]:
        """The periods for which the user has a row, with its mean and variance."""
        mean, variance = np.zeros((2, horizon))
        dated, always = np.zeros(horizon, bool), None
        for row in self._given.get(name, ()):
            spread = row.mean if row.sd is None else row.sd**2
            if row.day is None:
                always = row.mean, spread
            elif 0 <= (period := self._periods.index(row.day.toordinal())) < horizon:
                dated[period] = True
                mean[period] += row.mean  # several dates in one week add up
                variance[period] += spread
        if always:
            mean[~dated], variance[~dated] = always
        return dated | (always is not None), mean, variance

    @cached_property
    def history(self) -> History:
        return self._believed or history_of(self._sku.sales, self._sku.counts, list(self._row), self._shared)

    @property
    def _has_history(self) -> bool:
        return bool(len(self._sku.sales) or self._sku.predecessors or self._like)

    @cached_property
    def _promotions(self) -> list[Promotion]:
        """With the past of those of the SKUs which this one replaces. What is left of one clears the older stock."""
        yesterday = self._periods.today - timedelta(days=1)
        older = (each for sku in self._sku.predecessors for each in sku.promotions if each.start <= yesterday)
        return [*self._sku.promotions, *(replace(each, end=min(each.end, yesterday)) for each in older)]

    @cached_property
    def _model(self) -> ForecastModel:
        names, patterns = list(self._row), self._shared.patterns()
        calendar = PromotionCalendar.of(self._promotions, names, self._periods) if self._promotions else None
        is_stated = 0 < self._sku.in_stock_days[0] < self._periods.first_day  # a backtest holds later sales too
        is_guessed = self._shared.policy.loses_sales and not (is_stated or self._like)
        known = KnownAhead(names, self._shared.holidays(), calendar, is_stated, is_guessed)
        if not self._like:
            return fit(self.history, known, patterns, self._periods)
        history, _, unlike = with_stand_in(self.history, self._like, self._periods.days)
        model = fit(history, known, patterns, self._periods)
        return replace(model, errors=replace(model.errors, level_error=np.hypot(model.errors.level_error, unlike)))
