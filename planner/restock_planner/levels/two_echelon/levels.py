"""`levels = two-echelon`: the model is solved on a rounded summary, and its safety stock carried over to today."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.errors import DoesNotFit
from restock_planner.common.formatting import amount
from restock_planner.levels.cache import cached
from restock_planner.levels.surrogate import round_geometric
from restock_planner.levels.two_echelon.least_cost import LeastCostProblem
from restock_planner.levels.two_echelon.model import TwoEchelonSystem
from restock_planner.levels.two_echelon.service import DemandDistribution
from restock_planner.model.plan_inputs import Cache
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import ProtectionInterval, with_safety
from restock_planner.simulation.demand import DemandSampler

CELLS, FEWEST_PERIODS, WARM_UP = 120_000, 5_000, 500  # a path has about so many locations times periods
HIGHEST_LOAD = 0.99  # of the capacity; closer to it, the path is too short to show the shortfall
HIGHEST_SHARE = 0.99


@dataclass(frozen=True)
class Summary:
    """Everything that the solution depends on. Tuples are by location.

    The `repr` is part of a cache key, so renaming the class or a field discards cached levels.
    """

    mean: tuple[float, ...]
    variance: tuple[float, ...]
    lead_time: tuple[int, ...]
    costs: tuple[float, ...]
    rank: tuple[int, ...]
    kept: float  # the warehouse's min_stock
    capacity: float
    order_gap: int
    closures: tuple[float, float]  # their rate and length
    service_level: float
    rule: str
    external_share: float


def two_echelon_levels(protection: ProtectionInterval, policy: Policy, cache: Cache) -> Floats:
    tree = protection.tree
    if why := _misfit(protection, policy):
        raise DoesNotFit(f"levels = two-echelon does not fit {tree.names[0]}: {why}")
    summary = _summarise(protection, policy)
    solved = np.array(cached(cache, ("two-echelon", summary), lambda: _problem(summary).solve_in_units().tolist()))

    # The demand that each location's own level covers: in the model, and on today's forecast.
    periods = np.array(summary.lead_time) + (tree.source < 0) * (summary.order_gap - 1)
    usual_mean, usual_variance = (periods * tree.echelon(np.array(part)) for part in (summary.mean, summary.variance))
    mean, variance = (
        np.maximum(part - tree.children_sum(part), 0.0) for part in (protection.mean, protection.variance)
    )
    scale = np.sqrt(np.divide(variance, usual_variance, out=np.ones(len(tree)), where=usual_variance > 0))
    return tree.echelon(np.maximum(np.rint(mean + (solved - usual_mean) * scale), 0.0))


def _misfit(protection: ProtectionInterval, policy: Policy) -> str | None:
    tree, demand, unit = protection.tree, protection.steady[0], protection.tree.item.unit
    if tree.tiers > 2:
        return f"it has {tree.tiers} tiers, and the model has two. Use tuned levels instead"
    if policy.loses_sales:
        return "the model assumes backorders, not lost sales. Use tuned levels instead"
    if demand.sum() > HIGHEST_LOAD * tree.usual_capacity * protection.closure_chances[0]:  # less its closures
        return (
            f"demand of {unit.about(demand.sum())} a period takes all of the capacity of "
            f"{unit.amount(tree.usual_capacity)}, so no level meets the service_level. Raise the capacity, or use "
            "tuned levels"
        )
    if policy.rationing == "fixed-share" and policy.external_share > HIGHEST_SHARE and demand[0] and demand[1:].any():
        return f"an external_share of {amount(policy.external_share)} leaves its stores nothing. Lower it"
    return None


def _summarise(protection: ProtectionInterval, policy: Policy) -> Summary:
    tree, (mean, variance, level_sd) = protection.tree, protection.steady

    def rounded(value: float, steps: int) -> float:
        """A learnt forecast drifts from day to day, and its own error outweighs what is lost."""
        return round_geometric(value, steps) if level_sd.any() else float(f"{value:.3g}")

    means = [rounded(each, 4) for each in mean.tolist()]
    dispersions = [rounded(each, 2) for each in (variance / np.maximum(mean, 1e-12)).tolist()]
    capacity = np.inf
    if np.isfinite(tree.usual_capacity) and sum(means):  # the shortfall depends on spare capacity, so round that
        capacity = round(sum(means) * (1 + rounded(tree.usual_capacity / mean.sum() - 1, 8)), 6)
    rate = tree.sourcing.closure_rate
    costs = np.maximum(tree.holding_cost / max(tree.holding_cost.max(), 1e-12), 1e-3)
    # The agent's myopic rule has no derivative. It keeps no more from the stores than external-first does.
    rule = "external-first" if policy.rationing == "myopic" else policy.rationing
    return Summary(
        mean=tuple(means),
        variance=tuple(each * dispersion for each, dispersion in zip(means, dispersions, strict=True)),
        lead_time=tuple((tree.lead_time + 1).tolist()),
        costs=tuple(float(f"{cost:.3g}") for cost in costs.tolist()),
        rank=tuple(np.unique(tree.shortage_cost[1:], return_inverse=True)[1].tolist()),
        kept=float(tree.min_stock[0]),
        capacity=capacity,
        order_gap=int(protection.calendar.order_gap),
        closures=(rate, float(protection.calendar.usual_closure) if rate else 0.0),
        service_level=tree.item.service_level,
        rule=rule,
        external_share=policy.external_share if rule == "fixed-share" else 0.0,
    )


def _problem(summary: Summary) -> LeastCostProblem:
    size, random = len(summary.mean), np.random.default_rng(0)
    warm_up = WARM_UP + 2 * max(summary.lead_time)
    periods = warm_up + max(CELLS // size, FEWEST_PERIODS)
    mean, variance = np.array([summary.mean]), np.array([summary.variance])
    demand = DemandSampler(mean, variance, np.zeros((1, size)), 0.0, periods, random).draw(0, periods)
    capacity = np.full((periods, size), np.inf)
    capacity[:, 0] = np.where(_takes_orders(summary, periods, random), summary.capacity * summary.order_gap, 0.0)
    own_level = with_safety(summary.mean[0], summary.variance[0]) + summary.kept
    system = TwoEchelonSystem(
        demand, capacity, np.array(summary.lead_time), summary.rule, summary.external_share, warm_up, own_level,
        np.array(summary.rank, float),
    )  # fmt: skip
    distributions = [DemandDistribution.of_sample(each, 1.0) for each in (demand.sum(axis=1), *demand.T[1:])]
    return LeastCostProblem(system, distributions, np.array(summary.costs), summary.service_level)


def _takes_orders(summary: Summary, periods: int, random: np.random.Generator) -> Floats:
    """Days off and closures are periods with no capacity."""
    takes_orders, (rate, length), today = np.zeros(periods), summary.closures, 0
    takes_orders[:: summary.order_gap] = 1.0
    while rate and today < periods:
        start = today + int(random.geometric(rate))
        today = start + 1 + int(random.poisson(max(length - 1, 0.0)))
        takes_orders[start:today] = 0.0
    return takes_orders
