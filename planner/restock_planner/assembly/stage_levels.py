"""Echelon levels for a plant, by the method that the `levels` setting names."""

import math
from dataclasses import replace

import numpy as np

from restock_planner.assembly import large_deviations
from restock_planner.assembly.decay_rate import decay_rates, extrapolate_levels
from restock_planner.assembly.evaluation import targets_of
from restock_planner.assembly.level_search import around_fixed, search
from restock_planner.assembly.plant import Plant
from restock_planner.common.arrays import Floats
from restock_planner.levels.cache import cached
from restock_planner.model.plan_inputs import Cache

VERSION = 1  # raise it when a change makes cached levels differ from fresh ones
PAPERS_METHOD = "large-deviations"
RAREST = 1e-3  # the least share of periods out of stock that is simulated


def stage_levels(plant: Plant, fixed: Floats, method: str, cache: Cache) -> Floats:
    """`fixed` is NaN where a level is to be computed."""
    if not np.isnan(fixed).any():
        return fixed
    by_paper = method == PAPERS_METHOD
    levels = np.array(
        cached(cache, ("assembly", VERSION, plant, by_paper), lambda: free_levels(plant, by_paper).tolist())
    )
    if np.isnan(fixed).all():
        return levels
    inputs = ("assembly", VERSION, plant, by_paper, fixed.tolist())
    return np.array(cached(cache, inputs, lambda: around_fixed(simulable(plant), levels, fixed).tolist()))


def free_levels(plant: Plant, by_paper: bool = False) -> Floats:
    """Levels where none is fixed. The paper's method needs a decay rate, so without one the search is used."""
    if not targets_of(plant):
        return np.zeros(len(plant))
    common = simulable(plant)
    levels = large_deviations.solve(common) if by_paper and large_deviations.fits(plant) else search(common)
    risks = np.array([1.0 if stage.risk is None else stage.risk for stage in plant.stages])
    if risks.min() < RAREST:
        levels = extrapolate_levels(plant, levels, RAREST, risks)
    return np.minimum(levels, _proven_level(plant))


def simulable(plant: Plant) -> Plant:
    return Plant(tuple(replace(each, risk=max(each.risk, RAREST)) if each.risk else each for each in plant.stages))


def _proven_level(plant: Plant) -> float:
    """An upper limit on the level of one stage with independent periods, which Kingman's bound proves is enough."""
    stage, targets = plant.stages[0], targets_of(plant)
    chains = [each for each in (stage.demand, stage.capacity) if each and each.is_independent]
    if len(plant) > 1 or len(chains) < 2 or stage.lead_time or any(each.at_close for each in targets):
        return math.inf
    rate = decay_rates(plant)[0]
    return max(math.ceil(-math.log(targets[0].risk) / rate - 1e-6), 1) if rate < math.inf else math.inf
