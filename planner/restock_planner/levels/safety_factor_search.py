"""Searches for the safety factors of least simulated cost, with common random numbers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.levels.line_search import LineSearch
from restock_planner.levels.safety_stock import (
    ALL,
    CHEAPEST,
    LARGE,
    TIERS,
    LevelFormula,
    SafetyFactors,
    starting_network_level,
)
from restock_planner.levels.surrogate import Summary, surrogate_of
from restock_planner.model.periods import Periods
from restock_planner.model.supplier_calendar import calendar_of
from restock_planner.model.working_days import A_MONDAY
from restock_planner.policy.centralisation import fixed_choice
from restock_planner.policy.protection_interval import ProtectionInterval, horizon_for
from restock_planner.simulation.closures import balanced_closures
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import COSTS

EFFORT = 180_000  # locations times periods in the longer path; it is not timed, so that results repeat
FEWEST_PERIODS, MOST_PERIODS = 4_000, 30_000
SHORT_SHARE, CHECK_TIMES = 0.2, 4
CAUTION = 1e-4  # a factor must save this share of the cost to move one unit, so that it stays put where nothing matters
WORTHWHILE = 1.5e-3  # the share of the cost that a direction must save on the short path to be followed
FURTHEST = 20.0  # standard deviations
THRESHOLDS = (1e6, 2.0, 1.0, 0.5)  # for MDFI, besides 0; the first centralises in every closure, and wins a tie

Cost = Callable[[SafetyFactors], float]


def tune(summary: Summary, volume: float, seed: int) -> SafetyFactors:
    """A rough search on a short path, then a fine one that confirms it on a long and fresh one."""
    search, random = _Search(summary, volume), np.random.default_rng(seed)
    periods = min(max(EFFORT // len(search.tree), FEWEST_PERIODS), MOST_PERIODS) // (2 if summary.is_learnt else 1)
    rough, fine = (search.cost_on_a_path(round(share * periods), random) for share in (SHORT_SHARE, 1.0))
    level, step = (
        starting_network_level(search.reference.protection),
        max(0.5 * search.reference.unit, summary.pack_size / 4, 1),
    )
    safety = SafetyFactors(0.0, 0.0, (0.0,) * len(search.reference.directions), 0.0 if search.tunes_mdfi else 1.0)

    search.keep_regular_in_use(rough, safety, level)
    level, reach = search.best_network_level(rough, safety, level, (step, step), refinements=2)
    safety = search.best_shifts(rough, search.with_network_level(safety, level), step=0.8)
    if len(search.tree) > 1:
        level, reach = search.best_network_level(rough, safety, level, (2 * reach[0], 2 * reach[1]), refinements=1)
    if landed := search.try_jumps(rough, search.with_network_level(safety, level), level, reach):
        level, safety = landed
    start = search.with_network_level(safety, level)
    safety = search.refined(fine, start, level, reach)
    if search.tunes_mdfi and (rival := search.centralising(rough, fine, start, level, reach)):
        check = search.cost_on_a_path(CHECK_TIMES * periods, random)  # rare shortages flatter the winner of one path
        safety = min(safety, search.refined(fine, *rival, reach), key=check)
    # Under lost sales one unit of level buys a whole pack, so holding nothing is a separate local minimum.
    nothing = replace(safety, sds=-FURTHEST, periods=-float(search.reference.protection.periods[0]))
    return min(nothing, safety, key=fine) if summary.policy.loses_sales else safety


class _Search:
    def __init__(self, summary: Summary, volume: float) -> None:
        supplier = summary.supplier
        self.tree = surrogate_of(summary, volume, 1)[0]
        days = [A_MONDAY + timedelta(days=day) for day in range(1 if self.tree.is_daily else 7)]
        calendars = [calendar_of(supplier, [], Periods(day, 1)) for day in days]
        horizon = 2 * horizon_for(int(self.tree.reach[0]) + 7, calendars[0].usual_closure)
        outlook = surrogate_of(summary, volume, horizon)[1]
        protections = [ProtectionInterval(self.tree, outlook, calendar) for calendar in calendars]
        self._setup = SimulationSetup([[protection] for protection in protections], summary.policy, highest_sds=8)
        self._formulas = [LevelFormula(protection, summary.policy) for protection in protections]
        ordering = [formula for formula in self._formulas if formula.protection.calendar.takes_orders]
        self.reference = max(ordering, key=lambda formula: formula.protection.mean[0])
        may_centralise = (
            len(self.tree) > 1 and supplier.disruption_rate > 0 and not fixed_choice(self.tree, summary.policy)
        )
        self._lowest = 0.0
        self.tunes_mdfi = may_centralise and summary.policy.disruption == "best"

    def cost_on_a_path(self, periods: int, random: np.random.Generator) -> Cost:
        setup, supplier = self._setup, self._setup.supplier
        recovery = setup.reach + 2
        # Under lost sales the large order after a closure echoes, once every lead time.
        after = recovery * (6 if setup.policy.loses_sales else 1)
        before = supplier.disruption_notice and self.reference.protection.calendar.order_gap
        closures, weights = balanced_closures(
            supplier, setup.usual_closure, max(periods, 20 * recovery), before, after, random
        )
        warm_up = 2 * recovery
        closures = replace(closures, start=closures.start + warm_up)
        path = setup.path(0, setup.demand_sampler(random).draw(0, warm_up + len(weights)), closures, random)
        path.days["weight"] = np.append(np.zeros(warm_up), weights / weights.sum())
        closure_ahead = np.arange(path.days["order_delay"].max() + 1)
        known: dict[tuple[bytes, float], float] = {}

        def cost(safety: SafetyFactors) -> float:
            levels = self._levels(safety, closure_ahead)
            if (key := (levels.tobytes(), safety.threshold)) not in known:
                stock = setup.fresh_stock(levels)
                stock.sites["threshold"] = safety.threshold
                known[key] = float(setup.run(stock, path, levels)[:COSTS].sum())
            return known[key]

        return cost

    def with_network_level(self, safety: SafetyFactors, level: float) -> SafetyFactors:
        sds, periods = self.reference.safety_for(level)
        return replace(safety, sds=float(sds), periods=float(periods))

    def keep_regular_in_use(self, cost: Cost, safety: SafetyFactors, level: float) -> None:
        """Below some level, all is bought from the second source. The cost is flat there, which would trap a search."""
        if not self.tree.second_source:
            return
        flat = cost(self.with_network_level(safety, 0.0))
        while level - self._lowest > max(level / 64, 1):
            middle = (self._lowest + level) // 2
            is_flat = abs(cost(self.with_network_level(safety, middle)) - flat) <= WORTHWHILE * flat
            self._lowest, level = (middle, level) if is_flat else (self._lowest, middle)

    def best_network_level(
        self, cost: Cost, safety: SafetyFactors, level: float, steps: tuple[float, float], refinements: int
    ) -> tuple[float, tuple[float, float]]:
        """The best level for the buying location, and how far to each side of it the cost rises by 1%."""
        line = LineSearch(lambda point: cost(self.with_network_level(safety, point)), self._lowest, np.inf, 1.0)
        level = round(level)
        return line.descend((level - steps[0], level, level + steps[1]), refinements), line.nearly_as_good(0.01)

    def best_shifts(self, cost: Cost, safety: SafetyFactors, step: float, *, every: bool = True) -> SafetyFactors:
        """Improve the lower levels along each direction in turn.

        With `every`, all directions that move a level are tried. Otherwise only those that have paid off are.
        """
        for way, reach in enumerate(np.abs(self.reference.directions).max(axis=1).tolist()):
            if len(self.tree) > 1 and reach > 0.25 and (every or way == ALL or safety.shifts[way]):
                moved = self._along(cost, safety, way, reach, step)
                if way == ALL or safety.shifts[way] or cost(moved) < (1 - WORTHWHILE) * cost(safety):
                    safety = moved
        return safety

    def _along(self, cost: Cost, safety: SafetyFactors, way: int, reach: float, step: float) -> SafetyFactors:
        def at(point: float) -> SafetyFactors:
            return replace(safety, shifts=(*safety.shifts[:way], point / reach, *safety.shifts[way + 1 :]))

        line = LineSearch(
            lambda point: cost(at(point)) * (1 + CAUTION * min(point**2, 9)), -2 * FURTHEST, FURTHEST, 0.01
        )
        shift = safety.shifts[way] * reach
        return at(line.descend((shift - step, shift, shift + step), 0))

    def refined(self, cost: Cost, safety: SafetyFactors, level: float, reach: tuple[float, float]) -> SafetyFactors:
        safety = self.best_shifts(cost, safety, step=0.4, every=False)
        return self.with_network_level(safety, self.best_network_level(cost, safety, level, reach, refinements=1)[0])

    def centralising(
        self, rough: Cost, fine: Cost, safety: SafetyFactors, level: float, reach: tuple[float, float]
    ) -> tuple[SafetyFactors, float] | None:
        """The best threshold with levels of its own, and the network's level, if that seems to beat `safety`."""
        closest = min((replace(safety, threshold=each) for each in THRESHOLDS), key=rough)
        if rough(closest) > 1.06 * rough(safety):
            return None
        own, _ = self.best_network_level(rough, closest, level, reach, refinements=1)
        closest = self.best_shifts(rough, self.with_network_level(closest, own), step=0.8, every=False)
        best = min((replace(closest, threshold=each) for each in THRESHOLDS), key=fine)
        return (best, own) if fine(best) < (1 - WORTHWHILE) * fine(safety) else None

    def try_jumps(
        self, cost: Cost, safety: SafetyFactors, level: float, reach: tuple[float, float]
    ) -> tuple[float, SafetyFactors] | None:
        """Try local minima that small steps cannot reach. Return the level and factors of a better one, if any."""
        jumps = [
            self.with_network_level(replace(safety, shifts=shifts), start)
            for shifts, start in self._jumps(safety, level, reach[0])
        ]
        if not jumps:
            return None
        landed = min(jumps, key=cost)
        if cost(landed) > 1.03 * cost(safety):
            return None
        level, _ = self.best_network_level(
            cost, landed, self.reference.network_levels(landed, np.zeros(1, int))[0], reach, refinements=1
        )
        landed = self.with_network_level(landed, level)
        if cost(landed) < 1.003 * cost(safety):
            landed = self.best_shifts(cost, landed, step=1.5, every=False)
        return (level, landed) if cost(landed) < 0.997 * cost(safety) else None

    def _jumps(self, safety: SafetyFactors, level: float, step: float) -> Iterator[tuple[tuple[float, ...], float]]:
        tree, protection = self.tree, self.reference.protection
        expedite_cost = np.where(tree.may_expedite() & (not self._setup.policy.loses_sales), tree.expedite_cost, np.nan)
        if (expedite_cost > 0.4 * tree.emergency_cost * (tree.lead_time + 1)).any():
            # Expediting costs more than waiting, so it may pay to leave the warehouse with nothing to expedite.
            way = CHEAPEST if self.reference.directions[CHEAPEST].any() else ALL
            for distance in (2.5, 4.0, 6.0, 10.0):
                shifts = np.array(safety.shifts)
                shifts[way] += distance
                shifts[LARGE] += 0.7 * distance * (way == ALL)
                yield tuple(shifts.tolist()), level - step
        on_the_way = tree.reach[0] - tree.lead_time[0] - 1
        if (expedite_cost < tree.holding_cost[0] * on_the_way + tree.holding_cost + tree.shipping_cost).any():
            # Expediting costs less than holding stock in transit, so it may pay to expedite everything.
            empty = [-FURTHEST * (way == ALL or way >= TIERS) for way in range(len(safety.shifts))]
            yield tuple(empty), max(protection.mean[0] - tree.children_sum(protection.mean)[0], 0.0)

    def _levels(self, safety: SafetyFactors, closure_ahead: Ints) -> Floats:
        levels = np.empty((len(self._formulas), len(closure_ahead), len(self.tree)))
        formulas = self._formulas if self.tree.has_delivery_days.any() else [self.reference]
        levels[:] = np.array([formula.lower_levels(safety) for formula in formulas])[:, None]
        levels[:, :, 0] = np.rint([formula.network_levels(safety, closure_ahead) for formula in self._formulas])
        return levels
