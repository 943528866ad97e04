"""The settings of Tables 4 and 5 in Cui, Long, Qi and Zhang (2022): `routing_speed [small | large]`."""

import resource
import sys
import time

import numpy as np

import restock
from benchmarks.common import machine, markdown
from benchmarks.stations import START, Stations
from restock_planner.routing.ambiguity_set import AmbiguitySet

UNIFORM = {"low": 10.0, "mean": 25.0, "high": 40.0, "mad": 7.5}
# Stores, periods and kappa: how many of five the paper solved in two hours, and their mean seconds.
PAPER = {
    (20, 6, 0.7): (4, 1526),
    (20, 6, 0.9): (1, 639),
    (20, 5, 0.7): (5, 410),
    (20, 5, 0.9): (5, 560),
    (15, 9, 0.7): (5, 2689),
    (15, 9, 0.9): (1, 963),
    (15, 8, 0.7): (5, 1079),
    (15, 8, 0.9): (2, 3013),
    (15, 7, 0.7): (5, 323),
    (15, 7, 0.9): (4, 1224),
}


def timed(tables: dict, periods: int, approach: str = "svi-r") -> tuple[dict, float]:
    started = time.process_time()
    settings = {"routing.horizon": periods, "routing.approach": approach}
    return restock.routes(tables, date=START.date(), settings=settings), time.process_time() - started


def small() -> None:
    rows, networks = [], {stores: [Stations(stores, seed) for seed in range(5)] for stores in (15, 20)}
    for (stores, periods, kappa), (solved, seconds) in PAPER.items():
        proven, times, gaps = 0, [], []
        for network in networks[stores]:
            budgets = network.budgets(kappa, periods)
            report, took = timed(network.tables(budgets, UNIFORM, 40), periods)
            demand = AmbiguitySet(*(np.full(periods, value) for value in UNIFORM.values()))
            searched = network.solver(budgets, demand, 40.0).solve(exactly=False).svi
            proven += report["exact"]
            times.append(took)
            gaps += [max(searched / report["svi"] - 1, 0.0)] if report["svi"] else []
        paper = f"{solved} of 5, {seconds:,} s"
        search = f"{np.mean(gaps):.1%} ({sum(gap < 1e-6 for gap in gaps)} of {len(gaps)} exact)"
        rows.append([f"{stores} × {periods}", str(kappa), paper, f"{proven} of 5, {max(times):.1f} s", search])  # noqa: RUF001
    markdown(["Stores, periods", "Kappa", "Paper: solved, mean", "restock: proven, slowest", "Search alone"], rows)


def large() -> None:
    """Unlike stations that start half full, with room for six periods of their highest demand."""
    network, rows = Stations(109, 0, is_central=True), []
    mean = np.random.default_rng(0).lognormal(4, 0.5, 109).round()
    demand = {"mean": mean, "low": 0.4 * mean, "high": 1.8 * mean, "mad": 0.25 * mean}
    for kappa in (0.7, 0.4, 0.25):
        budgets = np.full(30, np.floor(kappa * network.tsp))
        tables = network.tables(budgets, demand, np.round(6 * 1.8 * mean), np.round(3 * 1.8 * mean))
        report, took = timed(tables, 30)
        svi = "infinite" if report["svi"] is None else f"{report['svi']:,.1f}"
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append([str(kappa), svi, f"{report['distance'] / network.tsp:.2f}", f"{took:.1f}", f"{memory:.0f}"])
    markdown(["Kappa", "SVI", "Distance, in tours of all", "CPU seconds", "Peak MB"], rows)


def main(part: str = "") -> None:
    print(machine(), end="\n\n")
    tiny = Stations(3, 0)
    timed(tiny.tables(tiny.budgets(0.1, 3), UNIFORM, 40), 3)  # compiles
    for run in (large, small):
        if part in ("", run.__name__):
            run()


if __name__ == "__main__":
    main(*sys.argv[1:])
