"""A folder's forecasts, with their intervals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from restock.offline.session import PlanningSession
from restock_connectors.schema import types
from restock_connectors.schema.tables import Row
from restock_connectors.schema.validation import suggestion
from restock_planner.beliefs.beliefs import beliefs_of
from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.demand_tables import at_risks, intervals
from restock_planner.common.errors import BadInput
from restock_planner.context.forecasts import forecaster_for, sellers_of
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku

FIGURES = ("mean", "sd", "lower_80", "upper_80", "lower_95", "upper_95")
USUAL_PERIODS = {1: 28, 7: 8}  # by the days in a period
MOST_PERIODS = 732
QUANTILE = types.number(1e-4, 1 - 1e-4, "Give a share from 0.0001 to 0.9999, such as 0.9 for 90%")


@dataclass(frozen=True)
class Forecast:
    sku: str
    locations: list[str]
    figures: (
        Floats  # by location and period: `FIGURES` and the quantiles for that period, then for all periods up to it
    )
    is_given: Flags


def checked_quantiles(given: Iterable[object], label: str) -> list[float]:
    try:
        return sorted(set(map(QUANTILE, given)))
    except ValueError as error:
        raise BadInput(f"{label}: {error}.") from None


def columns_for(quantiles: Sequence[float]) -> tuple[str, ...]:
    figures = (*FIGURES, *(f"q_{each!r}" for each in quantiles))
    return ("date", "sku", "location", *figures, *(f"total_{name}" for name in figures), "basis")


def forecasts(
    session: PlanningSession, count: int | None, skus: Sequence[str] = (), quantiles: Sequence[float] = ()
) -> tuple[list[str], Iterator[Forecast]]:
    """The dates, and a forecast for each SKU with sales or forecast rows. It need not have a row in items."""
    periods = Periods.of(session.shared)
    horizon = USUAL_PERIODS[periods.days] if count is None else count
    if not 1 <= horizon <= MOST_PERIODS:
        raise BadInput(f"A forecast cannot be for {periods.span(horizon)}. Give from 1 to {MOST_PERIODS}.")
    for name in set(skus).difference(session.skus):
        raise BadInput(f"There is no SKU {name!r} in the tables.{suggestion(name, session.skus)}")

    def forecast(sku: Sku) -> Forecast:
        names = _locations(sku, session.shared)
        if not names:
            return Forecast(sku.name, [], np.zeros(0), np.zeros(0, bool))
        forecaster = forecaster_for(
            sku, names, session.shared, beliefs_of(sku, dict.fromkeys(names, 1.0), session.shared).history
        )
        forecaster.is_for_stock = False
        outlook = forecaster.outlook(names, horizon)
        each = _figures(outlook.mean, outlook.variance + outlook.level_sd**2, quantiles)
        total = _figures(outlook.total_mean[:, 1:], outlook.total_variance[:, 1:], quantiles)
        is_given = np.array([forecaster.given(name, horizon)[0] for name in names])
        figures = np.stack([*each, *total], axis=2)
        if not sku.unit.is_one:
            figures = np.vectorize(sku.unit.stock_units, [float])(figures)
        return Forecast(sku.name, names, figures, is_given)

    found = session.read_each(forecast, sorted(set(skus)) or session.skus)
    return [str(periods.start(period)) for period in range(horizon)], (each for each in found if each.locations)


def _locations(sku: Sku, shared: Shared) -> list[str]:
    names = {*sellers_of(sku, shared), *(row.location for row in sku.forecasts)}
    if sku.like:
        names.update(row.location for row in sku.stocking)
        names.update(shared.location_names[code] for code in np.unique(sku.counts["location"]).tolist())
        return sorted(names) or sellers_of(sku.like, shared)
    return sorted(names)


def _figures(mean: Floats, variance: Floats, quantiles: Sequence[float]) -> list[Floats]:
    asked = at_risks(mean, variance, [1 - each for each in quantiles]) if quantiles else []
    return [np.round(mean, 4), np.round(variance**0.5, 4), *intervals(mean, variance, (0.8, 0.95)), *asked]


def rows_of(dates: list[str], forecast: Forecast, columns: Sequence[str]) -> Iterator[Row]:
    for location, figures, is_given in zip(
        forecast.locations, forecast.figures.tolist(), forecast.is_given, strict=True
    ):
        for day, values, given in zip(dates, figures, is_given, strict=True):
            numbers = (int(value) if value.is_integer() else value for value in values)
            yield dict(
                zip(columns, (day, forecast.sku, location, *numbers, "given" if given else "sales"), strict=True)
            )
