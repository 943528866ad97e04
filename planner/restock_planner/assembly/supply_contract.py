"""The supply contract of the paper on assembly networks, section IV: the demand pattern that is cheapest for both."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from restock_planner.assembly.evaluation import BufferEvaluator
from restock_planner.assembly.level_search import SearchEffort, search
from restock_planner.assembly.markov import MarkovChain
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.stage_levels import free_levels, simulable
from restock_planner.common.arrays import Floats

Cost = Callable[[Floats], float]

ROUNDS, STEPS = 2, 6
PERIODS, PRICED = 60_000, 2_000_000  # for each pattern that is tried, and for the two that are shown
NUDGE = 0.06  # of the mean: differences on a simulation must reach past its noise
QUICK = SearchEffort(rough=10_000, fine=40_000, generations=1, stretch=5_000, most_stretches=16)


@dataclass(frozen=True)
class ContractTerms:
    """A demand pattern, the supplier's levels for it, and each side's cost per period."""

    amounts: Floats
    levels: Floats
    supplier_cost: float
    buyer_cost: float


def conditional_gradient(
    demand: MarkovChain,
    change_costs: Floats,
    supplier_cost: Cost,
    *,
    start: Floats,
    nudge: float,
    steps: int,
    accuracy: float,
) -> Floats:
    """Problem 17: the amounts with the same mean that cost least. Each step moves towards all demand in one state."""
    from scipy.optimize import minimize_scalar

    def total(amounts: Floats) -> float:
        return float(change_costs @ (amounts - demand.values) ** 2) + supplier_cost(amounts)

    states = np.flatnonzero(demand.shares > 0)
    vertices = np.tile(demand.values * (demand.shares == 0), (len(states), 1))
    vertices[np.arange(len(states)), states] = demand.mean / demand.shares[states]
    amounts, cost = start, total(start)
    for _ in range(steps):
        # Differences are taken towards each vertex, so that the mean stays put and no stage is overloaded.
        slopes = []
        for way in vertices - amounts:
            ahead = min(nudge / max(np.abs(way).max(), 1e-12), 1.0)
            behind = ahead if (amounts - ahead * way).min() >= 0 else 0.0
            slopes.append((total(amounts + ahead * way) - total(amounts - behind * way)) / (ahead + behind))
        way = vertices[np.argmin(slopes)] - amounts
        if -min(slopes) <= accuracy * abs(cost):
            break
        found = minimize_scalar(
            lambda share, here=amounts, way=way: total(here + share * way),
            bounds=(0, 1),
            method="bounded",
            options={"xatol": accuracy},
        )
        if found.fun >= cost:
            break
        amounts, cost = amounts + found.x * way, float(found.fun)
    return amounts


def negotiate(
    plant: Plant, at: int, change_costs: Floats, by_paper: bool = False
) -> tuple[ContractTerms, ContractTerms]:
    """The buyer's own demand pattern for the product `at`, and the one that is cheapest for both sides together.

    The two are the same where no change gains.
    """
    demand = plant.stages[at].demand
    assert demand is not None

    def selling(amounts: Floats) -> Plant:
        return plant.with_stage(at, replace(plant.stages[at], demand=demand.with_amounts(amounts)))

    def terms(amounts: Floats) -> ContractTerms:
        levels = free_levels(selling(amounts), by_paper)
        cost, _ = BufferEvaluator(selling(amounts)).outcome(levels, seed=7, periods=PRICED)
        return ContractTerms(amounts, levels, cost, float(change_costs @ (amounts - demand.values) ** 2))

    before = terms(demand.values)
    amounts, buffers = demand.values, plant.buffers_of(before.levels)
    for turn in range(ROUNDS):
        if turn:
            buffers = plant.buffers_of(search(simulable(selling(amounts)), QUICK))
        amounts = conditional_gradient(
            demand,
            change_costs,
            lambda tried, near=buffers: _least_cost(simulable(selling(tried)), near),  # type: ignore[misc]
            start=amounts,
            nudge=NUDGE * demand.mean,
            steps=STEPS,
            accuracy=5e-3,
        )
    after = terms(amounts) if (amounts != demand.values).any() else before
    return before, after if after.supplier_cost + after.buyer_cost < before.supplier_cost else before


def _least_cost(plant: Plant, near: Floats) -> float:
    """The least cost over multiples of buffers that were best for similar demand, on the same periods each time."""
    evaluator = BufferEvaluator(plant)
    tried = np.linspace(0, 1.55, 32)[:, None] * near * plant.is_component
    return float(
        evaluator.price(evaluator.measure(np.rint(tried), evaluator.paths(1, PERIODS)), whole=False).costs.min()
    )
