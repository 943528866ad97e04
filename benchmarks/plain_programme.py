"""Equation 5 of Zhao, Birge, DeValve and Inman (2026) as printed, as one linear programme for HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from restock_planner.levels.sp_samples import Model, SampledScenarios


def solve_plainly(model: Model, scenarios: SampledScenarios) -> tuple[float, float]:
    """The optimum, and the network's stock less backorders."""
    shape = count, samples, stores = scenarios.late.shape
    sizes = [(), (stores,), (stores,), (count, 1, stores), (count, 1, stores), *[shape] * 4]
    ends = np.cumsum([np.prod(size, dtype=int) for size in sizes])
    central, local, backorders, z, y2, w, y3, short, long_short = (
        np.arange(end - np.prod(size, dtype=int), end).reshape(size) for size, end in zip(sizes, ends, strict=True)
    )
    tau, chance = scenarios.closure[:, None, None], scenarios.chance[:, None, None] / samples
    total, during = scenarios.early[:, None] + scenarios.late, scenarios.in_closure
    kept, held, waiting = model.central_holding_cost * (tau + 1), model.holding_cost, model.shortage_cost

    cost = np.zeros(ends[-1])
    expediting = np.array(model.expedite_cost) / model.store_lead_time
    terms = [(central, kept / stores), (local, held), (z, held - kept), (y2, -kept), (w, -np.array(held))]
    for variable, price in [*terms, (y3, expediting - kept), (short, waiting), (long_short, waiting)]:
        np.add.at(cost, np.broadcast_to(variable, shape), np.broadcast_to(chance * price, shape))

    matrices, limits = [], []

    def at_most(limit: np.ndarray, *terms: tuple[np.ndarray, object]) -> None:
        """A row for each entry of `limit`; where it is narrower than the variables, they are summed."""
        parts = [np.broadcast_arrays(np.arange(limit.size).reshape(limit.shape), *term) for term in terms]
        rows, columns, values = (np.concatenate([part[at].ravel() for part in parts]) for at in range(3))
        matrices.append(sparse.coo_array((values.astype(float), (rows, columns)), (limit.size, ends[-1])))
        limits.append(limit.ravel())

    served = [w, y2, y3]
    at_most(scenarios.early[:, None], (y2, 1), (backorders, -1))
    at_most(np.zeros((count, samples, 1)), (z, 1), (y2, 1), (y3, 1), (central, -1))
    at_most(np.zeros(shape), (w, 1), (local, -1), (z, -1))
    at_most(total, *((each, 1) for each in served), (backorders, -1))
    at_most(during - total, *((each, -1) for each in served), (backorders, 1), (short, -1))
    in_closure = (tau + 1) / 2 * during + tau * (total - during)
    at_most(-in_closure, *((each, -tau) for each in served), (backorders, tau), (long_short, -1))
    result = linprog(cost, sparse.vstack(matrices), np.concatenate(limits), method="highs")
    return result.fun, result.x[central] + result.x[local].sum() - result.x[backorders].sum()
