"""Where a stage's demand and capacity come from: its regimes, or else its forecast, history or capacity rows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from restock_planner.assembly.markov import MarkovChain, chain_of
from restock_planner.assembly.markov_fitting import FEWEST_PERIODS, fitted, independent
from restock_planner.common.arrays import Floats
from restock_planner.context.situation import Situation
from restock_planner.levels.surrogate import round_geometric
from restock_planner.model.capacity import free_of_premium, terms_of, usual_limit
from restock_planner.policy.protection_interval import length_chances

REGIMES, FORECAST, HISTORY = "regimes", "forecast", "history"
LONGEST_HISTORY = 1092  # periods
FORECAST_DAYS = 28
REGULAR = 0.7  # once this share of periods has a capacity row, the others count as unknown, not unlimited
MOST_CLOSURE_STATES = 60


@dataclass(frozen=True)
class StageProcess:
    chain: MarkovChain
    basis: str


def _stated(situation: Situation, process: str) -> StageProcess | None:
    sku = situation.tree.item.sku
    stated = situation.shared.assembly().regimes.get((sku, process), [])
    states = [replace(each, amount=situation.unit.increments(each.amount)) for each in stated]
    return StageProcess(chain_of(sku, process, states), REGIMES) if states else None


def demand_of(situation: Situation) -> StageProcess | None:
    """The demand of the location's own customers and all its stores together. None where there is none."""
    found = _stated(situation, "demand") or _from_history(situation) or _from_forecast(situation)
    return found if found and found.chain.mean > 1e-6 else None


def _until_monday(series: Floats, situation: Situation) -> Floats:
    """Cut a daily history at the last Monday, so that levels change, and are searched for, only once a week."""
    periods = situation.periods
    since_monday = periods.today.weekday() * (periods.days == 1)
    return series[: max(len(series) - since_monday, 0)][-LONGEST_HISTORY:]


def _from_history(situation: Situation) -> StageProcess | None:
    forecaster, names = situation.forecaster, situation.tree.names
    if any(forecaster.given(name, situation.periods.in_days(FORECAST_DAYS))[0].any() for name in names):
        return None
    rows = forecaster.rows(names)
    sales, exposure = (
        np.array([_until_monday(each, situation) for each in part[rows]])
        for part in (forecaster.history.sales, forecaster.history.exposure)
    )
    rates = (sales.sum(axis=1) / np.maximum(exposure.sum(axis=1), 1e-9))[:, None]
    is_known = (rates * exposure).sum(axis=0) > rates.sum() / 2
    if is_known.sum() < FEWEST_PERIODS:
        return None
    restored = (sales + rates * (1 - exposure)).sum(axis=0)  # empty shelves would have sold the usual
    return StageProcess(fitted(np.where(is_known, np.round(restored, 2), np.nan)), HISTORY)


def _from_forecast(situation: Situation) -> StageProcess | None:
    outlook = situation.forecaster.outlook(situation.tree.names, situation.periods.in_days(FORECAST_DAYS))
    totals = outlook.mean.sum(axis=0)
    if not (span := len(np.trim_zeros(totals, "b"))):
        return None
    spreads = outlook.total_variance[:, span] / span
    mean, variance = float(totals[:span].mean()), float(outlook.pooled(spreads.sum(), np.sqrt(spreads).sum()))
    if np.ptp(totals[:span]) > 1e-9 or outlook.level_sd.any():  # round, so that daily drift starts no new search
        mean, variance = round_geometric(mean, 16), round_geometric(mean, 16) * round_geometric(variance / mean, 4)
    return StageProcess(independent(round(mean, 9), round(variance, 9)), FORECAST)


def capacity_of(situation: Situation) -> StageProcess | None:
    """What can be made, or ordered, in a period. None is no limit."""
    stated, sourcing = _stated(situation, "capacity"), situation.tree.sourcing
    if not sourcing.is_bought:
        if stated and (most := _undated_capacity(situation)) < max(stated.chain.amounts):
            return StageProcess(stated.chain.with_amounts(np.minimum(stated.chain.values, most)), HISTORY)
        return stated or _from_rows(situation)
    limit = usual_limit(situation.tree.item, situation.shared.capacities())
    chain = stated.chain if stated else MarkovChain.steady(limit)
    packs = np.floor(chain.values / sourcing.pack_size + 1e-7) * sourcing.pack_size
    chain = chain.with_amounts(np.where(packs >= sourcing.moq, packs, 0.0))
    if rate := sourcing.closure_rate:
        closures = _closures(rate, situation.calendar.usual_closure)
        amounts = np.where(closures.values[:, None] > 0, chain.values, 0.0).ravel()
        chain = MarkovChain.of(amounts, np.kron(closures.matrix, chain.matrix).tolist())
    return StageProcess(chain, REGIMES if stated else HISTORY) if np.isfinite(chain.values).any() else None


def _closures(rate: float, usual_length: float) -> MarkovChain:
    """State 0 is open, and state k has k periods of closure left. In long closures a state lasts several periods."""
    lengths = length_chances(usual_length)
    lasts = math.ceil(len(lengths) / MOST_CLOSURE_STATES)
    starts = np.bincount(np.arange(len(lengths)) // lasts, lengths)
    chances = np.eye(len(starts) + 1, k=-1) / lasts + np.eye(len(starts) + 1) * (1 - 1 / lasts)
    chances[0] = [1 - rate, *(rate * starts)]
    return MarkovChain.of([1.0, *np.zeros(len(starts))], chances)


def _whole(stock_units: float, situation: Situation) -> float:
    return float(np.floor(situation.unit.increments(stock_units) + 1e-7))


def _undated_capacity(situation: Situation) -> float:
    """The capacity in the SKU's undated row, or NaN where there is no such row."""
    rows = situation.shared.capacities().get(("", situation.tree.item.sku), [])
    return next((_whole(free_of_premium(row), situation) for row in rows if row.day is None), math.nan)


def _from_rows(situation: Situation) -> StageProcess | None:
    rows, usual = situation.shared.capacities().get(("", situation.tree.item.sku), []), _undated_capacity(situation)
    past = [(-situation.periods.index(row.day.toordinal()), free_of_premium(row)) for row in rows if row.day]
    past = [(ago, _whole(units, situation)) for ago, units in past if ago > 0 and math.isfinite(units)]
    series = np.full(max((ago for ago, _ in past), default=0), math.nan)
    for ago, units in past:
        series[-ago] = np.nan_to_num(series[-ago]) + units
    series = _until_monday(np.where(np.isnan(series), usual, series), situation)
    known = series[np.isfinite(series)]
    if len(known) >= max(FEWEST_PERIODS // 3 if math.isnan(usual) else FEWEST_PERIODS, REGULAR * len(series)):
        return StageProcess(fitted(known), HISTORY)
    return StageProcess(MarkovChain.steady(usual), HISTORY) if math.isfinite(usual) else None


def capacity_today(situation: Situation, usual: StageProcess | None) -> float:
    """Today's capacity from the `capacity` table. With no row there, the most that the machine ever makes."""
    pool, capacities = ("", situation.tree.item.sku), situation.shared.capacities()
    base = terms_of(pool, capacities, situation.periods, 1).base[0] if pool in capacities else math.inf
    given = _whole(base, situation)
    return max(usual.chain.amounts) if usual and math.isinf(given) else given
