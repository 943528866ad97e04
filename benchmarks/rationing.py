"""Which of the allocation paper's seven inferences hold, on its two-echelon model at least-cost levels.

The paper gives ranges for its inputs and no cost rates, so the scenarios take the middle of each range.
"""

import time
from itertools import combinations, product

import numpy as np

from benchmarks.common import machine, markdown
from restock_planner.levels.two_echelon.least_cost import LeastCostProblem
from restock_planner.levels.two_echelon.model import TwoEchelonSystem, trace
from restock_planner.levels.two_echelon.service import DemandDistribution
from restock_planner.policy.rationing import PAPER_RULES
from restock_planner.simulation.supply_variation import scv_of

PERIODS, WARM_UP, SERVICE_LEVEL = 100_000, 1000, 0.9
COSTS = np.array([1.0, 2.0])  # the warehouse's and the store's
CVS, LOADS, LEAD_TIMES = (0.2, 0.4), (0.825, 0.925), (2, 4)
MEANS = list(product((8, 18), repeat=2))  # of external and final demand
FACTORS = ("Rule", "CV 0.2 to 0.4", "Load 82.5% to 92.5%", "Lead time 2 to 4")
SCV, COST, WAREHOUSE_SERVICE, STORE_SERVICE = range(4)


def problem_of(name, means, cv, load, lead_time, *, periods=PERIODS, seed=0):
    """Demand and capacity are normal, and never negative."""
    noise = np.maximum(1 + cv * np.random.default_rng(seed).standard_normal((2, WARM_UP + periods, 2)), 0.0)
    capacity = np.array([sum(means), means[1]]) / load
    system = TwoEchelonSystem(noise[0] * means, noise[1] * capacity, np.full(2, lead_time), *PAPER_RULES[name], WARM_UP)
    demands = [
        DemandDistribution.normal(sum(means), cv * np.hypot(*means)),
        DemandDistribution.normal(means[1], cv * means[1]),
    ]
    return LeastCostProblem(system, demands, COSTS, SERVICE_LEVEL)


def measure(*scenario):
    """Levels come from one path, and the other figures from a fresh one."""
    solution = problem_of(*scenario).solve()
    path = trace(problem_of(*scenario, seed=1).system, solution.levels[0])
    return [scv_of(path.moments[1]), solution.cost, *(path.shortfall <= solution.levels[:, None]).mean(axis=1)]


def effects(figure):
    """By factor, CV, load and means: the largest figure over the least, less 1, as that factor alone changes."""
    usual, both = figure[0].mean(axis=-1), figure.mean(axis=-1)
    spreads = [
        figure[0].max(axis=-1) / figure[0].min(axis=-1),
        *(usual.max(axis=axis, keepdims=True) / usual.min(axis=axis, keepdims=True) for axis in (0, 1)),
        both.max(axis=0) / both.min(axis=0),
    ]
    return np.array(np.broadcast_arrays(*spreads)) - 1


def span(values):
    return f"{values.min():.0%} to {values.max():.0%}"


def conclusion(count, total):
    return "Holds" if count == total else "Partly" if count > total / 4 else "No"


def inferences(results):
    scv, cost = (results[0, ..., figure].reshape(16, -1) for figure in (SCV, COST))  # instance 1 is the first four
    on_scv, on_cost = (effects(results[..., figure]).reshape(4, 16) for figure in (SCV, COST))

    leads = int((on_scv[0, :4] > on_scv[3, :4]).sum())
    yield (
        "With average capacity and low CV, the rule drives SCV",
        conclusion(int(((on_scv[0, :4] > on_scv[3, :4]) & (on_scv[0, :4] > 0.1)).sum()), 4),
        f"Rules differ by {span(on_scv[0, :4])}, which is more than the effect of lead time in {leads} of 4 scenarios",
    )
    typical = np.median(on_scv[:, 4:], axis=1)
    yield (
        "Elsewhere rule, CV, load and lead time all move SCV",
        conclusion(int((typical > 0.01).sum()), 4),
        "Median effects, in that order: " + ", ".join(f"{each:.1%}" for each in typical),
    )
    major = int((on_scv[0] >= 0.1).sum())
    yield (
        "The rule is a major cause of SCV in every scenario",
        conclusion(major, 16),
        f"It moves SCV by 10% or more in {major} of 16, and by as little as {on_scv[0].min():.0%}."
        f" The CV moves it more in {(on_scv[1] > on_scv[0]).sum()}",
    )
    signs = np.array(
        [(scv[4:, a] - scv[4:, b]) * (cost[4:, a] - cost[4:, b]) for a, b in combinations(range(len(PAPER_RULES)), 2)]
    )
    yield (
        "Outside instance 1, a higher SCV need not cost more",
        conclusion(int((signs < 0).any(axis=0).sum()), 12),
        f"The rule with the higher SCV is the cheaper in {(signs < 0).mean():.0%} of pairs",
    )
    rule, lead_time = ((on_cost > on_cost[factor]).sum(axis=0) < 2 for factor in (0, 3))
    top_two = int((rule & lead_time).sum())
    yield (
        "Rule and lead time move cost most",
        conclusion(top_two, 16),
        f"They are the top two in {top_two} of 16. Lead time is among the top two in"
        f" {lead_time.sum()}, the rule in {rule.sum()}",
    )
    is_fair = np.isin(list(PAPER_RULES), ["PA", "LA", "UA"])
    uneven, dearer = (each[:, is_fair].mean(axis=1) > each[:, ~is_fair].mean(axis=1) for each in (scv, cost))
    yield (
        "PA, LA and UA often have a higher SCV, and so a higher cost",
        "Holds" if (uneven & dearer).sum() > 8 else "Partly" if uneven.sum() > 8 else "No",
        f"Against the other five, a higher SCV in {uneven.sum()} of 16, and a higher cost in {dearer.sum()}",
    )
    slopes = np.array([np.polyfit(np.log(x), np.log(y), 1)[0] for x, y in zip(scv, cost, strict=True)]).reshape(2, 8)
    stronger = int((abs(slopes[0]) > abs(slopes[1])).sum())
    yield (
        "SCV bears more on cost where CV is low",
        conclusion(stronger, 8),
        f"In {stronger} of 8 pairs. Across rules, 1% more SCV goes with a median {np.median(slopes[0]):+.1f}% in cost"
        f" at CV 0.2, and {np.median(slopes[1]):+.1f}% at 0.4",
    )


def main() -> None:
    start, axes = time.perf_counter(), (LEAD_TIMES, CVS, LOADS, MEANS, PAPER_RULES)
    results = [measure(name, means, cv, load, lead_time) for lead_time, cv, load, means, name in product(*axes)]
    results = np.reshape(results, (*map(len, axes), -1))
    print(
        f"{results[..., 0].size} optimisations of {PERIODS:,} periods in {time.perf_counter() - start:.0f} s;",
        machine(),
    )
    markdown(
        ["", "Inference", "Verdict", "Measured"],
        [[str(number), *row] for number, row in enumerate(inferences(results), 1)],
    )
    usual = results[0].reshape(16, len(PAPER_RULES), -1)
    excess = usual[..., COST] / usual[..., COST].min(axis=1, keepdims=True) - 1
    markdown(
        ["Rule", "Cost over the cheapest", "SCV, instance 1", "SCV, all"],
        [
            [name, f"{excess[:, at].mean():.1%}", *(f"{usual[:rows, at, SCV].mean():.3f}" for rows in (4, 16))]
            for at, name in enumerate(PAPER_RULES)
        ],
    )
    markdown(
        ["Factor", "Effect on SCV", "Effect on cost"],
        [
            [name, *(span(effects(results[..., figure])[at]) for figure in (SCV, COST))]
            for at, name in enumerate(FACTORS)
        ],
    )
    service = results[..., WAREHOUSE_SERVICE:]
    print(f"Service on the fresh path, for a target of {SERVICE_LEVEL:.0%}: {service.min():.1%} to {service.max():.1%}")


if __name__ == "__main__":
    main()
