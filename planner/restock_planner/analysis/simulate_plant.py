"""Simulates one plant, with costs charged on closing stock as in every other simulation."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from restock_planner.analysis.simulate import batch_lengths
from restock_planner.assembly import simulator
from restock_planner.assembly.sample_paths import PlantSampler
from restock_planner.assembly.site import Site
from restock_planner.assembly.store_simulation import StoreSimulation
from restock_planner.common.arrays import Floats
from restock_planner.simulation.totals import DEMAND, HOLDING, SERVED, SHORTAGE, TOTALS

CHUNK, WARM_UP = 2048, 2100  # periods


@dataclass(frozen=True)
class PlantResult:
    """Sums by stage and batch."""

    totals: Floats  # and by `TOTALS`
    in_stock: Floats  # periods with stock left after the morning's production
    morning_holding: Floats  # what that stock costs, which is the paper's measure


def simulate_site(site: Site, *, periods: int, seed: int, on_progress: Callable[[int], None]) -> PlantResult:
    """Simulate the site's plant. The same plant and seed meet the same demand and capacity, whatever the levels."""
    digest = hashlib.sha256(repr((seed, site.location, site.members[0].name)).encode()).digest()
    run, lengths = _Run(site, int.from_bytes(digest[:16])), [WARM_UP, *batch_lengths(periods).tolist()]
    sums = np.zeros((len(site.plant), len(lengths), len(TOTALS) + 2))
    for batch, length in enumerate(lengths):
        for start in range(0, length, CHUNK):
            sums[:, batch] += run.sums(count := min(CHUNK, length - start))
            on_progress(count if batch else 0)
    return PlantResult(sums[:, 1:, :-2], sums[:, 1:, -2], sums[:, 1:, -1])


class _Run:
    def __init__(self, site: Site, seed: int) -> None:
        plant, members = site.plant, site.members
        self._plant, self._loses = plant, members[0].situation.policy.loses_sales
        self._stores = {
            at: StoreSimulation(each, site.usual_buffers[at], CHUNK, [seed, 3, at])
            for at, each in enumerate(members)
            if each.has_stores and each.demand
        }
        loses = [self._loses and bool(each.demand) and at not in self._stores for at, each in enumerate(members)]
        self._layout, self._stock = simulator.layout_of(plant, loses), simulator.full_stock(plant, site.usual_buffers)
        self._sampler = PlantSampler(plant, [seed])
        self._holding_costs = np.array([each.holding_cost or 0.0 for each in members])
        self._shortage_costs = np.array([each.shortage_cost or 0.0 for each in plant.stages])

    def sums(self, count: int) -> Floats:
        plant, path, sums = self._plant, self._sampler.draw(count), np.zeros((len(self._plant), len(TOTALS) + 2))
        coming, trace = self._stock.coming[:, 0].copy(), self._trace(path, sums)
        opening, lost = trace[simulator.OPENING], trace[simulator.LOST]
        closing, at_plant = opening - path.demand + lost, np.array([at not in self._stores for at in range(len(plant))])
        # Work in progress pays the holding cost of its components, and goods on order pay none.
        under_way = coming + np.cumsum(trace[simulator.MADE] - trace[simulator.ARRIVED], axis=0)
        in_progress = under_way.sum(axis=0) * (plant.quantities @ self._holding_costs)
        sums[:, HOLDING] += in_progress + at_plant * self._holding_costs * np.maximum(closing, 0.0).sum(axis=0)
        sums[:, SHORTAGE] += at_plant * self._shortage_costs * (np.maximum(-closing, 0.0) + lost).sum(axis=0)
        sums[:, DEMAND] += at_plant * path.demand.sum(axis=0)
        sums[:, SERVED] += at_plant * np.clip(opening, 0.0, path.demand).sum(axis=0)
        sells = np.array([bool(each.demand) for each in plant.stages])
        stock = np.where(sells, opening, (opening + under_way) @ plant.contents - under_way)
        sums[:, -2] = (stock > 1e-6).sum(axis=0)
        sums[:, -1] = in_progress + self._holding_costs * np.maximum(opening, 0.0).sum(axis=0)
        return sums

    def _trace(self, path: simulator.PlantPath, sums: Floats) -> Floats:
        """Run the plant and its stores.

        The plant follows total demand, whichever store has it. Only under lost sales does it need the stores' results
        after every period.
        """
        count, traces = len(path.demand), []
        for at, stores in self._stores.items():
            stores.expect(path.start, path.demand[:, at])
        step = 1 if self._loses and self._stores else count
        for start in range(0, count, step):
            part = path.part(start, step)
            traces.append(trace := simulator.traced(self._layout, self._stock, part))
            for at, stores in self._stores.items():
                totals = stores.run(
                    start, trace[simulator.ARRIVED, :, at] - trace[simulator.MADE] @ self._plant.quantities[:, at]
                )
                sums[at, : len(TOTALS)] += totals
                if self._loses and (lost := totals[DEMAND] - totals[SERVED]):
                    self._stock.on_hand[at, 0] += lost
                    self._stock.short[:, 0] -= lost * self._plant.contents[at]
        return np.concatenate(traces, axis=1)
