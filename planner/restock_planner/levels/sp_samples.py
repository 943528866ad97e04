"""The stochastic programme's model, and sampled demand for its second and third stages."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.policy.protection_interval import length_chances

OVERSAMPLE = 16


@dataclass(frozen=True)
class Model:
    """A warehouse and its stores. Lead times are the paper's, which are one more than in the tables.

    The `repr` is part of a cache key, so renaming the class or a field discards cached levels.
    """

    lead_time: int
    central_holding_cost: float
    closure_rate: float
    closure_length: float
    short: bool  # whether demand is counted over L periods, not L + l
    rate: tuple[float, ...]  # these are by store
    dispersion: tuple[float, ...]
    store_lead_time: tuple[int, ...]
    holding_cost: tuple[float, ...]
    shortage_cost: tuple[float, ...]
    expedite_cost: tuple[float, ...]


@dataclass(frozen=True)
class SampledScenarios:
    """By scenario, then third-stage sample, then store."""

    chance: Floats
    closure: Ints  # its length, or 0
    early: Floats  # the second stage's demand: D1 + D2
    late: Floats  # the third's: D3 + D4
    in_closure: Floats  # the part of both that falls in the last `closure` periods: D2 + D4


def sample(model: Model, count: int, late_count: int, seed: int = 0) -> SampledScenarios:
    """Sample both stages, stratified.

    Closures are rare, so half the scenarios are given one, and each half is weighted by its true chance.
    """
    random = np.random.default_rng(seed)
    rate, dispersion, store_time = np.array(model.rate), np.array(model.dispersion), np.array(model.store_lead_time)
    closed = count // 2 if model.closure_rate > 0 else 0
    chance = np.repeat(
        [(1 - model.closure_rate) / (count - closed), model.closure_rate / max(closed, 1)], [count - closed, closed]
    )

    # Many more are drawn than are kept, and those kept are spread evenly over total demand.
    evenly = (np.arange(closed * OVERSAMPLE) + 0.5) / max(closed * OVERSAMPLE, 1)
    lengths = 1 + np.searchsorted(np.cumsum(length_chances(model.closure_length)), evenly)
    closure = np.append(np.zeros((count - closed) * OVERSAMPLE, np.int64), lengths)
    early_time = model.lead_time - model.short * store_time + closure[:, None]
    early = _demand(random, rate * early_time, dispersion)
    kept = np.lexsort((early.sum(axis=1), closure > 0))[OVERSAMPLE // 2 :: OVERSAMPLE]
    closure, early, early_time = closure[kept], early[kept], early_time[kept]

    # A Latin hypercube: each scenario has one draw from each slice of each store's distribution.
    pool = np.sort(_demand(random, np.tile(rate * store_time, (late_count * count, 1)), dispersion), axis=0)
    late = random.permuted(random.permuted(pool.reshape(late_count, count, -1), axis=1), axis=0).swapaxes(0, 1)

    early_share = np.maximum(closure[:, None] - store_time, 0) / np.maximum(early_time, 1)
    late_share = np.minimum(closure[:, None] / store_time, 1.0)
    in_closure = random.binomial(early, early_share)[:, None] + random.binomial(late, late_share[:, None])
    return SampledScenarios(chance, closure, early.astype(float), late.astype(float), in_closure.astype(float))


def _demand(random: np.random.Generator, mean: Floats, dispersion: Floats) -> Ints:
    """Negative binomial, Poisson or rounded normal, as the ratio of variance to mean requires."""
    extra = np.maximum(dispersion - 1, 1e-9)
    counted = random.poisson(random.gamma(mean / extra, extra) if (dispersion > 1).any() else mean)
    if (dispersion >= 1).all():
        return np.asarray(counted)
    steady = np.floor(random.normal(mean, np.sqrt(mean * dispersion)) + random.random(mean.shape))
    return np.where(dispersion < 1, np.maximum(steady, 0).astype(np.int64), counted)
