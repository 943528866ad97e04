"""The six approaches on fresh demand, in the setting of Table 2 in Cui, Long, Qi and Zhang (2022)."""

import time

import numpy as np

from benchmarks.common import machine, markdown
from benchmarks.stations import Stations
from restock_planner.model.transactions import Scenario
from restock_planner.routing import scenario_lp
from restock_planner.routing.ambiguity_set import AmbiguitySet
from restock_planner.routing.delivery_rules import affine_rule
from restock_planner.routing.loads import scenario_model
from restock_planner.routing.lp import LinearProgramme
from restock_planner.routing.solve import RoutingSolver
from restock_planner.routing.visit_intervals import demand_paths_of
from restock_planner.routing.visit_schedule import visits_of

STORES, PERIODS, MOST, MEANS, SD, PATHS, NETWORKS = 10, 5, 40.0, np.array([15.0, 30.0]), 5.0, 20_000, 3
APPROACHES = ("svi-rs", "svi-r", "svi-ou", "svi-s", "cost-r", "mvp")
PAPER = {0.8: (11.99, 15.30, 18.43), 0.85: (10.15, 13.25, 15.69), 0.9: (6.64, 8.80, 10.21), 0.95: (4.89, 6.39, 7.45)}


def drawn(random: np.random.Generator, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Each period's weather, and demand from a normal distribution cut at three standard deviations."""
    weather, noise = random.integers(2, size=shape[:2]), random.normal(size=shape)
    while (outside := np.abs(noise) > 3).any():
        noise[outside] = random.normal(size=outside.sum())
    return weather, MEANS[weather][..., None] + SD * noise


def learnt() -> AmbiguitySet:
    def moments(sample: np.ndarray) -> tuple[float, ...]:
        return sample.min(), sample.mean(), sample.max(), np.abs(sample - sample.mean()).mean()

    weather, sample = drawn(np.random.default_rng(0), (200_000, 1, 1))
    by_weather = [moments(sample[weather == each]) for each in range(2)]
    scenarios = [Scenario("", "", 0.5, mean, low, high, mad) for low, mean, high, mad in by_weather]
    return AmbiguitySet(*(np.full(PERIODS, value) for value in moments(sample)), scenarios)


def deliveries(solver: RoutingSolver, visits: list[int], weather: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """To one store, by path and period. Each sees only the periods before it."""
    shelf, approach, sent = solver.shelves[0], solver.routing.approach, np.zeros_like(demand)
    deviations = demand - shelf.demand.mean
    if approach == "svi-rs":
        result = scenario_lp.solve(scenario_model(shelf, solver.routing, visits, {}))
        deviations = demand - np.array([each.mean for each in shelf.demand.scenarios])[weather]
        for (_, path), (constant, slopes) in result.rules.items():
            rows = (weather[:, : len(path)] == path).all(axis=1)
            sent[rows, len(path)] = constant + sum(slope * deviations[rows, at] for (at, _), slope in slopes.items())
        return sent
    totals = np.zeros_like(demand)
    if approach in ("cost-r", "mvp"):
        totals += np.cumsum(solver.alone(shelf, visits).loads)
        for visit in visits * (approach == "cost-r"):
            totals[:, visit:] = totals[:, visit:] + deviations[:, max([0, *visits[: visits.index(visit)]]) : visit].sum(
                axis=1, keepdims=True
            )
    else:
        lp = LinearProgramme()
        rule = affine_rule(lp, shelf, demand_paths_of(shelf, solver.routing), visits, approach == "svi-ou")
        values, _ = lp.solve()
        for visit, made_up in rule.made_up.items():
            total = values[rule.totals[visit]] + sum(values[share] * deviations[:, at] for at, share in made_up.items())
            totals[:, visit:] = np.reshape(total, (-1, 1))
    return np.diff(np.maximum.accumulate(totals, axis=1), prepend=0.0)


def main() -> None:
    demand, networks, rows = learnt(), [Stations(STORES, seed) for seed in range(NETWORKS)], []
    weather, fresh = drawn(np.random.default_rng(1), (PATHS, PERIODS, STORES))
    for kappa, paper in PAPER.items():
        for approach, printed in zip(APPROACHES, [*paper, None, None, None], strict=True):
            figures = []
            for network in networks:
                started = time.process_time()
                solver = network.solver(network.budgets(kappa, PERIODS), demand, MOST, approach=approach)
                visits, took = visits_of(solver.solve().tours, STORES), time.process_time() - started
                sent = [deliveries(solver, visits[at], weather, fresh[..., at]) for at in range(STORES)]
                stock = np.cumsum(np.stack(sent, axis=2) - fresh, axis=1)
                outside = np.sort(np.maximum(np.maximum(stock - MOST, -stock), 0.0), axis=None)
                worst = outside[-len(outside) // 20 :].mean()
                figures.append([100 * (outside > 1e-6).mean(), outside.mean(), outside.std(), worst, took])
            chance, *others = (f"{value:.2f}" for value in np.mean(figures, axis=0))
            rows.append([str(kappa), approach, chance, f"{printed:.2f}" if printed else "", *others])
    print(machine(), end="\n\n")
    markdown(["Kappa", "Approach", "Outside, %", "Paper, %", "Mean", "Deviation", "CVaR 95%", "CPU seconds"], rows)


if __name__ == "__main__":
    main()
