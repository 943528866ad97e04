"""Simulates one SKU under several policies, and records the service and the shipments of each location."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from restock_planner.analysis.simulate import (
    CHUNK,
    batch_lengths,
    levels_by_day,
    protection_cycle,
    random_for,
    setup_for,
    with_capacity,
)
from restock_planner.common.arrays import Floats
from restock_planner.common.jit import kernel
from restock_planner.context.situation import Situation
from restock_planner.model.master_data import PoolKey
from restock_planner.model.settings import Policy
from restock_planner.policy.forecast_arrays import Forecast
from restock_planner.simulation.closures import ClosureSampler
from restock_planner.simulation.engine import Inventory, Path, Rules, run
from restock_planner.simulation.supply_variation import MOMENTS, observe
from restock_planner.simulation.totals import TOTALS

# By location: the units that its customers ask for, those served at once, and the periods that close short.
ASKED, SERVED, SHORT, FIGURES = range(4)


class RationingResult(NamedTuple):
    """The first axis of each array is the policy."""

    totals: Floats  # by batch and `engine.TOTALS`
    service: Floats  # by location, and `ASKED`, `SERVED` or `SHORT`
    shipments: Floats  # by location, the running moments of what it is sent


def compare_sku(
    situations: list[Situation],
    sku: str,
    policies: list[Policy],
    *,
    periods: int,
    seed: int,
    usage: Mapping[PoolKey, float] | None = None,
    on_progress: Callable[[int], None] = lambda periods: None,
) -> RationingResult:
    """Simulate each policy with its own levels. The sample path is that of `simulate_sku`, so the totals are too."""
    protections, cache = protection_cycle(situations), situations[0].shared.cache
    setups = [setup_for(protections, policy, cache) for policy in policies]
    levels = [levels_by_day(setup, cache) for setup in setups]
    setups = [with_capacity(setup, situations, each, usage or {}) for setup, each in zip(setups, levels, strict=True)]
    setups = [
        each if each.policy.tunes_levels or each.policy.levels == "newsvendor" else replace(each, highest_sds=50)
        for each in setups
    ]
    stocks = [setup.fresh_stock(each) for setup, each in zip(setups, levels, strict=True)]
    first, size = setups[0], len(stocks[0].nodes)
    closures = ClosureSampler(
        first.supplier, first.usual_closure, random_for(seed, "closures", first.supplier.supplier)
    )
    demand, extras = first.demand_sampler(random_for(seed, "demand", sku)), random_for(seed, "extras", sku)
    chunk = max(CHUNK // size, 64)
    warm_up = -(-10 * max(first.reach, 20) // len(protections)) * len(protections)
    lengths, start = [warm_up, *batch_lengths(periods).tolist()], 0
    totals = np.zeros((len(policies), len(lengths), len(TOTALS)))
    service, shipments = np.zeros((len(policies), size, FIGURES)), np.zeros((len(policies), size, MOMENTS))
    opening = np.zeros(size)
    for batch, length in enumerate(lengths):
        if batch == 1:
            service[:] = shipments[:] = 0.0
        for count in [chunk] * (length // chunk) + [length % chunk]:
            path = first.path(start, demand.draw(start, count), closures.between(start, start + count), extras)
            for at, setup in enumerate(setups):
                figures = totals[at, batch], service[at], shipments[at]
                _run_and_record(stocks[at], path, levels[at], setup._forecast, setup.rules, opening, *figures)
            start += count
            on_progress(count if batch else 0)
    return RationingResult(totals[:, 1:], service, shipments)


@kernel
def _run_and_record(
    stock: Inventory,
    path: Path,
    levels: Floats,
    forecast: Forecast,
    rules: Rules,
    opening: Floats,
    totals: Floats,
    service: Floats,
    shipments: Floats,
) -> None:
    nodes = stock.nodes
    for period in range(len(path.days)):
        for at in range(len(nodes)):
            opening[at] = nodes[at].stock
        end = period + 1
        today = Path(
            path.start + period,
            path.days[period:end],
            path.demand[period:end],
            path.emergencies[period:end],
            path.lead_times[period:end],
        )
        run(stock, today, levels, forecast, rules, totals, totals)
        for at in range(len(nodes)):
            node, demand = nodes[at], path.demand[period, at]
            closing = node.stock
            if rules.features.loses_sales:  # what was lost has left no trace in the stock
                closing = opening[at] + stock.sites[at].arrived - demand
                for child in range(node.first_child, node.first_child + node.child_count):
                    closing -= nodes[child].sent
            service[at, ASKED] += demand
            service[at, SERVED] += demand - min(max(-closing, 0.0), demand)
            service[at, SHORT] += closing < 0
            observe(shipments, at, node.sent)
