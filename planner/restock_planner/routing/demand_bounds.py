"""A store's ambiguity set, from its `forecast` rows and, where those are blank, from its history."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.forecasting.scenarios import by_location
from restock_planner.model.plan_inputs import Sku
from restock_planner.model.transactions import GivenForecast
from restock_planner.routing.ambiguity_set import NORMAL_MAD, AmbiguitySet

FEWEST_PERIODS, MOST_PERIODS = 14, 200  # of history
TAIL = 0.01  # of the history at each end: one freak day must not set every delivery
REACH = 3.0  # standard deviations, where there is no history


def demand_of(
    situation: Situation, sku: Sku, at: int, mean: Floats, variance: Floats
) -> tuple[AmbiguitySet, Floats, bool]:
    """The store's ambiguity set, the variance that goes with it, and whether the user gave an upper bound."""
    name = situation.tree.names[at]
    rows = _given_rows(situation, [row for row in sku.forecasts if row.location == name], len(mean))
    low, high, mad, sd = given = np.array(
        [[_added(each, column) for each in rows] for column in ("low", "high", "mad", "sd")]
    )
    if (whole := situation.outlook.unconsumed.mean[at, 0]) > mean[0]:  # today's sales have used some of it up
        given[:, 0] *= mean[0] / whole
    usual = _from_history(situation, name, mean)
    if usual is None:
        usual = from_variance(mean, np.where(np.isnan(sd) & ~np.isnan(mad), (mad / NORMAL_MAD) ** 2, variance))
    usual = np.where(np.isnan(sd), usual, from_variance(mean, variance))
    bounds = np.where(np.isnan(given[:3]), usual, given[:3])
    if not np.isnan(low + high).all():  # bounds with no sd or mad are read as a uniform distribution
        is_even = np.isnan(mad) & np.isnan(sd) & ~np.isnan(low + high)
        bounds[2] = np.where(is_even, np.minimum(bounds[2], (high - low) / 4), bounds[2])
    scenarios = by_location(sku.scenarios).get(name, []) if sku.scenarios else []
    demand = AmbiguitySet(np.minimum(bounds[0], mean), mean, np.maximum(bounds[1], mean), bounds[2], scenarios)
    is_stated = np.isnan(sd) & ~(np.isnan(mad) & np.isnan(low + high))
    variance = np.where(is_stated, (demand.mad * (demand.above > 0) / NORMAL_MAD) ** 2, variance)
    return demand, variance, not np.isnan(high).all()


def from_variance(mean: Floats, variance: Floats) -> Floats:
    """Low, high and mad, as one multiple of the mean each, which keeps the worst case to three paths."""
    spread = np.sqrt(variance).sum() / max(mean.sum(), 1e-12)
    return np.outer([max(1 - REACH * spread, 0.0), 1 + REACH * spread, NORMAL_MAD * spread], mean)


def _given_rows(situation: Situation, rows: list[GivenForecast], count: int) -> list[list[GivenForecast]]:
    dated: list[list[GivenForecast]] = [[] for _ in range(count)]
    for row in rows:
        if row.day and 0 <= (period := situation.periods.index(row.day.toordinal())) < count:
            dated[period].append(row)
    always = [row for row in rows if row.day is None]
    return [each or always for each in dated]


def _added(rows: list[GivenForecast], column: str) -> float:
    values = [getattr(row, column) for row in rows]
    return float(sum(values)) if values and None not in values else np.nan


def _from_history(situation: Situation, name: str, mean: Floats) -> Floats | None:
    """From each period's sales as a multiple of the usual for its weekday."""
    history, (row,) = situation.forecaster.history, situation.forecaster.rows([name])
    sales, exposure = history.sales[row, -MOST_PERIODS:], history.exposure[row, -MOST_PERIODS:]
    known = exposure > 0.99
    if known.sum() < FEWEST_PERIODS or not sales[known].any():
        return None
    weekday, sales = (np.arange(len(known)) % situation.periods.week)[known], sales[known]
    seen = np.bincount(weekday)[weekday]
    usual = np.where(seen >= 4, np.bincount(weekday, sales)[weekday] / seen, sales.mean())
    ratios = sales[usual > 0] / usual[usual > 0]
    low, high = np.quantile(ratios, TAIL, method="lower"), np.quantile(ratios, 1 - TAIL, method="higher")
    return np.outer([low, high, np.abs(ratios - 1).mean()], mean)
