"""Simulates the stores that a stage supplies on the network simulator, with the plant in place of a supplier."""

from dataclasses import replace

import numpy as np

from restock_planner.assembly.site_items import SiteItem
from restock_planner.common.arrays import Floats
from restock_planner.forecasting.outlook import Outlook
from restock_planner.levels.methods import levels_of
from restock_planner.model.supplier_calendar import calendar_of
from restock_planner.policy.protection_interval import ProtectionInterval
from restock_planner.simulation.closures import Closures
from restock_planner.simulation.engine import Path
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import HOLDING, SHORTAGE


class StoreSimulation:
    def __init__(self, member: SiteItem, buffer: float, longest_run: int, seed: list[int]) -> None:
        situation, self._random = member.situation, np.random.default_rng(seed)
        mean, variance, level_sd = (
            np.repeat(part[:, None], situation.outlook.horizon, axis=1) for part in situation.protection.steady
        )
        outlook = Outlook.of(mean, variance, level_sd, situation.outlook.correlation)
        item = situation.tree.item
        tree = replace(situation.tree, item=item.without_suppliers(), other_sources=(), second_source=None)
        protection = ProtectionInterval(tree, outlook, calendar_of(None, [], situation.periods))
        self._setup = SimulationSetup([[protection]], situation.policy)
        self._levels = levels_of(protection, situation.policy, situation.shared.cache)[None, None]
        stock = self._setup.fresh_stock(self._levels)
        arriving, rushed = np.zeros((2, 2 << (longest_run + len(stock.arriving)).bit_length(), len(tree)))
        stock.nodes["on_order"][0], stock.nodes["stock"][0] = 0.0, buffer + member.store_levels
        self._stock = stock._replace(arriving=arriving, expedited_arriving=rushed)
        self._shares = mean[:, 0] / mean[:, 0].sum() if mean.any() else np.eye(len(tree))[0]
        self._free = [HOLDING] * (member.holding_cost is None and not tree.priced) + [SHORTAGE] * (not tree.priced)

    def expect(self, start: int, totals: Floats) -> None:
        """Split the coming periods' total demand over the locations at random, by their shares of the forecast."""
        demand = self._random.multinomial(totals.astype(np.int64), self._shares).astype(float)
        demand[:, self._shares.argmax()] += totals % 1
        self._path = self._setup.path(start, demand, Closures(*np.zeros((3, 0), np.int64)), self._random)

    def run(self, first: int, arrivals: Floats) -> Floats:
        """Run some of those periods, given what the plant adds to its stock in each. Returns the totals."""
        start, ring = self._path.start + first, self._stock.arriving
        ring[(start + np.arange(len(arrivals))) % len(ring), 0] += arrivals
        path, some = self._path, slice(first, first + len(arrivals))
        part = Path(start, path.days[some], path.demand[some], path.emergencies[some], path.lead_times[some])
        totals = self._setup.run(self._stock, part, self._levels)
        totals[self._free] = 0.0  # these costs only stand in for a service level
        return totals
