"""Simulates sets of buffers, and prices each with the least levels that meet the stockout targets.

A stage's buffer is its level less those of the stages that it goes into. Shortfalls depend on the buffers of components
alone, so one run gives the stockouts of every level of the product.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from restock_planner.assembly import simulator
from restock_planner.assembly.plant import Plant
from restock_planner.assembly.sample_paths import PlantSampler
from restock_planner.common.arrays import Floats, Ints

LANES = 32  # sets of buffers that run together
MOST_BINS = 4096
CELLS, FEWEST_AT_ONCE = 1 << 15, 2_000  # periods times stages that are sampled at once, and periods
PILOT = 20_000  # periods
NO_TRACE = np.zeros((0, 0, 0))


@dataclass(frozen=True)
class StockoutTarget:
    stage: int
    risk: float
    at_close: bool
    is_promise: bool  # whether a service level requires it; otherwise it is the risk that costs least


def targets_of(plant: Plant) -> list[StockoutTarget]:
    targets = []
    for at, stage in enumerate(plant.stages):
        if stage.demand and stage.shortage_cost is not None:
            risk = stage.holding_cost / (stage.holding_cost + stage.shortage_cost)
            targets.append(StockoutTarget(at, max(risk, 1e-4), True, False))
        if stage.risk is not None and plant.mean_demand[at] > 0:
            targets += [StockoutTarget(at, stage.risk, at_close, True) for at_close in sorted({False, stage.at_close})]
    return targets


@dataclass(frozen=True)
class BufferStatistics:
    """The simulated shortfalls and stockouts of each set of buffers."""

    buffers: Floats
    shortfalls: Floats  # the mean, by set and stage
    tails: Floats  # by target, set and bin: the share of periods out of stock, at a level of that many bins


@dataclass(frozen=True)
class CostedLevels:
    levels: Floats  # by set and stage
    costs: Floats


class BufferEvaluator:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.targets, self._layout = plant, targets_of(plant), simulator.layout_of(plant)
        # With no buffers the shortfalls are at their largest, which gives the bins their width.
        stock = simulator.full_stock(plant, np.zeros(len(plant)))
        path = PlantSampler(plant, [0]).draw(PILOT)
        arrived = simulator.traced(self._layout, stock, path)[simulator.ARRIVED]
        self.unbuffered = np.cumsum(path.echelon_demand - arrived, axis=0)
        reach = np.array([2.5 * max(self.unbuffered[:, each.stage].max(), 0) + 16 for each in self.targets])
        self.widths = np.ceil(reach / MOST_BINS)
        self._bins = int((reach / self.widths).max(initial=0)) + 2
        rows = zip(self.targets, self.widths.tolist(), strict=True)
        # Part of a unit left after production is no stock to sell.
        self._gauges = np.array(
            [(each.stage, each.at_close, 1 / width, (not each.at_close) - 1e-6) for each, width in rows],
            simulator.GAUGE,
        )

    def paths(self, seed: int, periods: int) -> list[simulator.PlantPath]:
        return list(_pieces(PlantSampler(self.plant, [seed]), periods, len(self.plant)))

    def measure(self, buffers: Floats, paths: list[simulator.PlantPath]) -> BufferStatistics:
        """Simulate all sets of buffers on the same periods."""
        parts = [
            self._measure(some, self._stock(some), paths)
            for some in np.split(buffers, range(LANES, len(buffers), LANES))
        ]
        shortfalls, tails = np.vstack([each.shortfalls for each in parts]), [each.tails for each in parts]
        return BufferStatistics(buffers, shortfalls, np.concatenate(tails, axis=1))

    def stretches(self, buffers: Floats, seed: int, periods: int) -> Iterator[BufferStatistics]:
        """Up to `LANES` sets, on one stretch after another of an endless path."""
        sampler, stock = PlantSampler(self.plant, [seed]), self._stock(buffers)
        self._measure(buffers, stock, _pieces(sampler, min(periods // 8, PILOT), len(self.plant)))
        while True:
            yield self._measure(buffers, stock, _pieces(sampler, periods, len(self.plant)))

    def _stock(self, buffers: Floats) -> simulator.PlantState:
        """Lanes come in eights, which the processor takes at once."""
        lanes = -(-len(buffers) // 8) * 8 if len(buffers) > 1 else 1
        return simulator.full_stock(self.plant, np.resize(buffers, (lanes, len(self.plant))))

    def _measure(
        self, buffers: Floats, stock: simulator.PlantState, paths: Iterable[simulator.PlantPath]
    ) -> BufferStatistics:
        tallies: Ints = np.zeros((len(self.targets), self._bins, stock.made.shape[1]), np.int64)
        sums, periods = np.zeros_like(stock.made), 0
        for path in paths:
            simulator.run(self._layout, stock, path, self._gauges, tallies, sums, NO_TRACE)
            periods += len(path.demand)
        tails = np.cumsum(tallies[:, :0:-1, : len(buffers)], axis=1)[:, ::-1].transpose(0, 2, 1) / periods
        return BufferStatistics(buffers, sums.T[: len(buffers)] / periods, tails)

    def risks(self, measured: BufferStatistics, levels: Floats) -> Floats:
        """By target and set: the share of periods out of stock at these levels."""
        return np.array([_between(*each) for each in zip(measured.tails, self._places(levels), strict=True)])

    def outcome(self, levels: Floats, *, seed: int, periods: int) -> tuple[float, Floats]:
        """The cost of one set of levels, and its stockouts by target."""
        measured = next(self.stretches(self.plant.buffers_of(levels[None]), seed, periods))
        return float(self._costs(measured, levels[None])[0]), self.risks(measured, levels[None])[:, 0]

    def price(self, measured: BufferStatistics, *, whole: bool, cautious: Floats | None = None) -> CostedLevels:
        """The least levels that meet the targets, and their costs, for each set of buffers.

        Levels that are not `whole` lie between units, so that costs change smoothly with the buffers. `cautious`
        replaces the measured tails for targets that are a required service level.
        """
        plant, levels = self.plant, np.zeros_like(measured.buffers)
        for at, stage in enumerate(plant.stages):
            built_in = levels @ plant.quantities[:, at]
            levels[:, at] = built_in + measured.buffers[:, at]
            for index, target in enumerate(self.targets):
                if target.stage == at:
                    tails = cautious if target.is_promise and cautious is not None else measured.tails
                    bins = _crossing(tails[index], target.risk)
                    # Within a wide bin nothing is known of where the stockouts lie.
                    least = self.widths[index] * (np.ceil(bins - 1e-9) if whole else bins)
                    levels[:, at] = np.maximum(levels[:, at], built_in * bool(stage.demand) + least)
            if whole:
                levels[:, at] = np.ceil(levels[:, at] - 1e-9)
        return CostedLevels(levels, self._costs(measured, levels))

    def _places(self, levels: Floats) -> Floats:
        """In bins, by target and set. A stage's own customers have only its buffer; other targets are the echelon's."""
        buffers, stages = self.plant.buffers_of(levels), self.plant.stages
        stock = [(buffers if stages[each.stage].demand else levels)[:, each.stage] for each in self.targets]
        return np.asarray(stock / self.widths[:, None])

    def _costs(self, measured: BufferStatistics, levels: Floats) -> Floats:
        """The holding cost after the morning's production.

        Where shortage has a price, it is the holding and shortage cost at the close instead.
        """
        costs, places = (levels - measured.shortfalls) @ self.plant.echelon_rates, self._places(levels)
        for index, target in enumerate(self.targets):
            stage, tails = self.plant.stages[target.stage], measured.tails[index]
            is_priced = stage.shortage_cost is not None
            if stage.demand and (not target.is_promise if is_priced else not target.at_close):
                # Backorders cost nothing to hold, though the echelons' sum counts them as negative stock.
                over = np.cumsum(tails[:, ::-1], axis=1)[:, ::-1] - (0 if target.at_close else tails)
                rate = stage.holding_cost + (stage.shortage_cost or 0.0)
                costs += (
                    rate * self.widths[index] * _between(over, places[index])
                    - is_priced * stage.holding_cost * stage.demand.mean
                )
        return np.asarray(costs)


def _pieces(sampler: PlantSampler, periods: int, stages: int) -> Iterator[simulator.PlantPath]:
    count = math.ceil(periods / max(CELLS / stages, FEWEST_AT_ONCE))
    return (sampler.draw(math.ceil(periods / count)) for _ in range(count))


def _crossing(tails: Floats, risk: float) -> Floats:
    """Where each row falls to `risk`, between its bins."""
    sets, after = np.arange(len(tails)), np.clip((tails > risk).sum(axis=1), 1, tails.shape[1] - 1)
    high, low = tails[sets, after - 1], tails[sets, after]
    return np.asarray(after - 1 + np.clip((high - risk) / np.maximum(high - low, 1e-300), 0.0, 1.0))


def _between(rows: Floats, places: Floats) -> Floats:
    sets, places = np.arange(len(rows)), np.clip(places, 0, rows.shape[1] - 1)
    before = np.minimum(places.astype(np.int64), rows.shape[1] - 2)
    return np.asarray(rows[sets, before] + (places - before) * (rows[sets, before + 1] - rows[sets, before]))
