"""The simulator's loop for several policies at once. Each array of `Inventory` has one more axis, the policy."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.policy.order_up_to import measure_positions
from restock_planner.simulation.engine import Inventory, Path, Rules, run
from restock_planner.simulation.totals import HOLDING, TOTALS

FIGURES = (*TOTALS, "stock")
STOCK = len(TOTALS)


@kernel
def run_period(
    stocks: Inventory,
    path: Path,
    reorder_at: Floats,
    levels: Floats,
    forecasts: tuple[Forecast, Forecast],
    rules: Rules,
    figures: Floats,
) -> None:
    """Simulate one period under every policy.

    `figures` is by policy, for the period before and for this one. `levels` is overwritten. The first forecast is for
    the first policy, and the second for all others.
    """
    for policy in range(len(levels)):
        nodes = stocks.nodes[policy]
        stock = Inventory(
            nodes,
            stocks.sites[policy],
            stocks.arriving[policy],
            stocks.expedited_arriving[policy],
            stocks.claims,
            stocks.moves,
        )
        measure_positions(nodes, False)
        for at in range(len(nodes)):
            if reorder_at[policy, at] < levels[policy, 0, 0, at] and nodes[at].position >= reorder_at[policy, at]:
                levels[policy, 0, 0, at] = -np.inf
        today = figures[1, policy]
        today[HOLDING] += _paid_ahead(stock, path.start)
        run(stock, path, levels[policy], forecasts[min(policy, 1)], rules, figures[0, policy], today)
        today[HOLDING] -= _paid_ahead(stock, path.start + 1)
        for at in range(len(nodes)):
            today[STOCK] += max(nodes[at].stock, 0.0)


@kernel
def _paid_ahead(stock: Inventory, period: int) -> float:
    """The holding cost in transit that is paid but still to come.

    The simulator charges it all when a shipment leaves.
    """
    paid, ring = 0.0, len(stock.arriving)
    for at in range(len(stock.nodes)):
        if stock.sites[at].transit_cost > 0:
            for ahead in range(1, ring):
                paid += stock.sites[at].transit_cost * ahead * stock.arriving[(period + ahead) & (ring - 1), at]
    return paid
