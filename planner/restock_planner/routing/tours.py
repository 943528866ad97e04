"""One period's tours, by PyVRP."""

import warnings
from typing import Any

import numpy as np

from restock_planner.common.arrays import Floats

WHOLE = 10**6  # PyVRP counts in integers: this stands for the longest distance


def shortest_tours(
    distances: Floats,
    loads: dict[int, float],
    vehicles: int,
    capacity: float,
    iterations: int,
    longest: float = np.inf,
    start: list[list[int]] | None = None,
) -> list[list[int]] | None:
    """Tours through the stores in `loads`, none above `longest`, if any are found."""
    import pyvrp
    from pyvrp.stop import MaxIterations

    stores = list(loads)
    nodes = [0, *(store + 1 for store in stores)]
    scale = WHOLE / 100 / max(distances.max(), 1e-12)
    matrix: Any = np.ceil(distances[np.ix_(nodes, nodes)] * scale - 1e-9).astype(np.int64)
    limit = {"max_distance": int(longest * scale)} if longest < distances.max() * len(nodes) else {}
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(at + 1, [int(min(loads[store] / capacity, 1) * WHOLE)]) for at, store in enumerate(stores)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(vehicles, [WHOLE], **limit)],  # type: ignore[arg-type]
        [matrix],
        [0 * matrix],
    )
    first = pyvrp.Solution(data, [[stores.index(store) for store in tour] for tour in start]) if start else None
    with warnings.catch_warnings(action="ignore"):  # that there may be no solution, which the caller allows for
        best = pyvrp.solve(data, MaxIterations(iterations), collect_stats=False, initial_solution=first).best
    tours = [[stores[stop.idx] for stop in route if stop.is_client()] for route in best.routes()]
    return tours if best.is_feasible() else None
