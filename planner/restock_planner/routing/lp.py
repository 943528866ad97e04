"""A sparse linear programme, built row by row and solved on HiGHS. Building it in PuLP would cost more than solving."""

from collections.abc import Iterable

import numpy as np

from restock_planner.common.arrays import Floats

LinearTerms = list[tuple[int, float]]  # variables, each with its factor


def times(terms: LinearTerms, factor: float) -> LinearTerms:
    return [(variable, factor * each) for variable, each in terms]


def value_of(terms: LinearTerms, values: Floats) -> float:
    return float(sum(values[variable] * factor for variable, factor in terms))


class LinearProgramme:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float]] = []
        self._whole: list[int] = []
        self._bounds: list[tuple[float, float]] = []
        self._starts: list[int] = []
        self._variables: list[int] = []
        self._factors: list[float] = []

    def variable(self, cost: float = 0.0, low: float = 0.0, high: float = np.inf) -> int:
        self._columns.append((cost, low, high))
        return len(self._columns) - 1

    def free(self) -> int:
        return self.variable(low=-np.inf)

    def choice(self, cost: float) -> int:
        self._whole.append(self.variable(cost, high=1.0))
        return self._whole[-1]

    def require(self, terms: Iterable[tuple[int, float]], *, low: float = -np.inf, high: float = np.inf) -> None:
        merged: dict[int, float] = {}
        for variable, factor in terms:
            merged[variable] = merged.get(variable, 0.0) + factor
        self._starts.append(len(self._variables))
        self._variables += merged
        self._factors += merged.values()
        self._bounds.append((low, high))

    def solve(self, nodes: int = 0) -> tuple[Floats | None, bool]:
        """The values, if there are any, and whether they are proven best. `nodes` bounds a search over choices."""
        import highspy

        if not self._columns:
            return np.zeros(0), True
        solver, none = highspy.Highs(), np.zeros(0, np.int32)
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-7, "mip_max_nodes": nodes}
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.addCols(len(self._columns), *np.array(self._columns).T, 0, none, none, np.zeros(0))
        solver.addRows(
            len(self._bounds),
            *np.array(self._bounds).reshape(-1, 2).T,
            len(self._variables),
            np.array(self._starts, np.int32),
            np.array(self._variables, np.int32),
            np.array(self._factors),
        )
        if self._whole:
            solver.changeColsIntegrality(
                len(self._whole), np.array(self._whole, np.int32), np.ones(len(self._whole), np.uint8)
            )
        solver.run()
        is_best = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        is_found = is_best or (self._whole and solver.getInfo().primal_solution_status == 2)
        return np.array(solver.getSolution().col_value) if is_found else None, is_best
