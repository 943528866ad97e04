"""Levels past a peak, beside the exact dynamic programme: `./run bench peaks`."""

from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.common import markdown
from tests.support.peak_programme import Peaks

RUNS, SEEDS = 300, 2
KINDS = {
    "Shortage 10": {},
    "Shortage 4": {"shortage_cost": 4},
    "Shortage 30": {"shortage_cost": 30},
    "Deeper, less sure": {"usual": 2, "lift": (10, 20), "spread": 0.6},
}


def excess(case: Peaks) -> float:
    costs = []
    for each in (replace(case, seed=seed) for seed in range(SEEDS)):
        paths = each.draw(RUNS)
        costs.append((each.restock_cost(paths), each.least_cost(paths)))
    ours, least = np.sum(costs, axis=0)
    return float(ours / least - 1)


def main() -> None:
    rows = [
        [shortage, str(lead_time), *(f"{excess(Peaks(lead_time, shortage, **kind)):+.1%}" for kind in KINDS.values())]
        for shortage, lead_time in product(("backlog", "lost"), (0, 1, 2))
    ]
    markdown(["Unmet demand", "Lead time", *KINDS], rows)


if __name__ == "__main__":
    main()
