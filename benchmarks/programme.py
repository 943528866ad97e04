"""The stochastic programme's own solver beside the same model, on the same samples, as one plain LP on HiGHS."""

import time

from benchmarks.common import machine, markdown
from benchmarks.networks import two_tiers
from benchmarks.plain_programme import solve_plainly
from restock_planner.levels import sp_levels, sp_solver
from restock_planner.levels.sp_samples import sample


def main() -> None:
    rows, used = [], (sp_levels.SCENARIOS, sp_levels.LATE_SAMPLES)
    for stores, size in ((4, (120, 12)), (4, used), (15, (120, 12)), (15, used)):
        protection = two_tiers(([10, 1, 4, 10, 6] * 3)[:stores], (10, 2), 0.01).situation().protection
        model = sp_levels.model_of(protection, protection.steady[0][1:], 10, short=False)
        start = time.perf_counter()
        scenarios = sample(model, *size)
        ours = sp_solver.solve(model, scenarios).value
        middle = time.perf_counter()
        plain, _ = solve_plainly(model, scenarios)
        fast, slow = middle - start, time.perf_counter() - middle
        figures = f"{fast:.2f}", f"{slow:.1f}", f"{slow / fast:.0f}", f"{abs(ours / plain - 1):.0e}"
        rows.append([str(stores), f"{size[0]} by {size[1]}", *figures])
    print(machine())
    markdown(["Stores", "Samples", "sp, seconds", "Plain LP, seconds", "Times as fast", "Optima differ by"], rows)


if __name__ == "__main__":
    main()
