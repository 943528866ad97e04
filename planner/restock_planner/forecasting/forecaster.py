"""The demand that a plan expects: the built-in forecast, replaced by the user's `forecast` rows where there are any."""

import sys
from dataclasses import replace
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.forecasting.borrowed_history import with_stand_in
from restock_planner.forecasting.history import History, history_of
from restock_planner.forecasting.model import ForecastModel, fit
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.closed_locations import closed_locations
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.transactions import GivenForecast


class Forecaster:
    """Fits one SKU's series once, then answers for any of its locations."""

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

    def foreseen_periods(self) -> int:
        """How far the forecast says anything. Dated rows that stop are not a forecast of no demand."""
        is_open_ended = len(self._sku.sales) or self._sku.predecessors or self._like
        return sys.maxsize if is_open_ended or any(not row.day for row in self._sku.forecasts) else self.dated_periods()

    def outlook(self, names: list[str], horizon: int) -> Outlook:
        if not (len(self._sku.sales) or self._sku.predecessors or self._like):
            parts, correlation = np.zeros((3, len(names), horizon)), 0.0
        else:
            parts = np.array(self._model.ahead(self.rows(names), horizon))
            correlation = self._model.errors.correlation
        if self._closed:
            parts[:, [name in self._closed for name in names]] = 0.0
        built_in = parts[0].copy()
        for row, name in enumerate(names):
            if name in self._given:
                given, mean, variance = self.given(name, horizon)
                parts[:, row] = np.where(given, (mean, variance, 0 * mean), parts[:, row])
                built_in[row, given] = 0.0
        # The user's rows say nothing of how locations move together.
        share = built_in.sum() / max(parts[0].sum(), 1e-12) if self._given else 1.0
        return Outlook.of(parts[0], parts[1], parts[2], correlation * share**2)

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

    @cached_property
    def _model(self) -> ForecastModel:
        if not self._like:
            return fit(self.history, list(self._row), self._shared.patterns(), self._periods)
        history, _, unlike = with_stand_in(self.history, self._like, self._periods.days)
        model = fit(history, list(self._row), self._shared.patterns(), self._periods)
        return replace(model, errors=replace(model.errors, level_error=np.hypot(model.errors.level_error, unlike)))
