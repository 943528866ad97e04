"""Runs the agent's planning code on a folder's tables, held in memory instead of on a server."""

import math
import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from typing import Any, TypeVar

from restock_connectors.folder.planning_folder import Folder, Warn
from restock_connectors.folder.references import check_references
from restock_connectors.schema import events
from restock_connectors.schema.settings import Settings
from restock_connectors.schema.tables import TABLES, Row
from restock_connectors.schema.validation import refuse
from restock_connectors.state import patterns, plans, read, write
from restock_connectors.state.draft import Draft
from restock_planner.assembly.product_family import ProductFamily
from restock_planner.assembly.site import Site
from restock_planner.common.errors import BadInput, CannotPlan, DoesNotFit
from restock_planner.common.formatting import some_of
from restock_planner.context.decisions import Decision
from restock_planner.context.situation import Situation, situations_of
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.bom import families
from restock_planner.model.master_data import PoolKey
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Cache, Shared, Sku
from restock_planner.purchasing.capacity.simulated_shares import usage_of
from restock_planner.purchasing.joint.simulated_shares import Weights, total_of, weights_of
from restock_planner.purchasing.purchase_order import PublishedLine, published_lines
from restock_worker.intake.plan_start import start_plan
from restock_worker.runtime.clock import business_date, first_of_period
from restock_worker.runtime.processes import exit_with_parent
from restock_worker.tasks.plan_close import closing_decisions
from restock_worker.tasks.plan_skus import decide_together, warm_up

Result = TypeVar("Result")
Track = Callable[[Iterator[Any], int, str], Iterable[Any]]  # (results, total, label); may show progress

FEWEST_TO_FORK = 8  # SKUs
ROWS_AT_ONCE = 250_000
_forked_work: list[Callable[[Any], Any]] = []  # children inherit it, so the state is never pickled


class PlanningSession:
    """A folder's tables and settings on one date, with ways to run work on each SKU in several processes."""

    def __init__(
        self,
        folder: Folder,
        day: date | None,
        overrides: Settings,
        *,
        warn: Warn,
        cache: Cache | None = None,
        processes: int = 1,
        track: Track = lambda results, total, what: results,
    ) -> None:
        check_references(folder)
        self._state, self.warn, self._processes, self._track = Draft(), warn, processes, track
        write.apply_settings(self._state, folder.settings | overrides)
        for name, rows in folder.batches(ROWS_AT_ONCE):
            write.apply_rows(self._state, TABLES[name], rows)
        settings = read.settings_in(self._state)
        self.date = first_of_period(day, settings) if day else business_date(datetime.now(UTC), settings)
        shared = read.shared_for(self._state, self.date, {})
        self.shared = shared if cache is None else replace(shared, cache=cache)
        self.skus = read.sku_names(self._state)

    def plan(self) -> tuple[str, list[Decision]]:
        """The plan's id and its decisions."""
        draft = Draft(self._state)
        self._warn_of_unplaced_plants()
        plan, notices = start_plan(draft, events.Replan(self.date, {}), "", plans.Batch(self.skus, []))
        work = plans.grouped(draft, plans.Batch(self.skus, []))
        groups = [*work.together, *([name] for name in work.replan)]

        def decide(names: list[str]) -> list[tuple[list[Decision], list[PublishedLine], list[tuple[str, Decision]]]]:
            sku_plans = decide_together(draft, names, self.shared)
            return [(each.decisions, published_lines([each]), each.grouped_alerts) for each in sku_plans]

        by_sku = [each for group in self._each_sku(decide, groups) for each in group]
        lines, grouped = [line for each in by_sku for line in each[1]], [alert for each in by_sku for alert in each[2]]
        last = closing_decisions(draft, self.date, lines, grouped)
        return plan.id, [*notices, *(decision for each in by_sku for decision in each[0]), *last]

    def each_plan(self, work: Callable[[SkuPlan], Result], skus: list[str]) -> Iterator[Result]:
        """Run `work` on the plans of these SKUs, and of all that must be planned together with them."""
        draft = Draft(self._state)
        batch = plans.grouped(draft, plans.Batch(skus, []))

        def decide(names: list[str]) -> list[Result]:
            return list(map(work, decide_together(draft, names, self.shared)))

        groups = [*batch.together, *([name] for name in batch.replan)]
        return (result for results in self._each_sku(decide, groups) for result in results)

    def skus_of(self, supplier: str) -> list[str]:
        return read.skus_of(self._state, supplier)

    def sku_plans(self) -> list[SkuPlan]:
        """Plan all SKUs as one group, as the agent does when they share vehicles."""
        return decide_together(Draft(self._state), sorted(self.shared.assembly().skus.union(self.skus)), self.shared)

    def levels(self) -> list[Row]:
        parts = [*self.for_each_sku(_level_rows, warn_of_stages=False).values(), *self.for_each_plant(_stage_rows)]
        return [row for rows in parts for row in rows]

    def for_each_plant(self, work: Callable[[Site], Result]) -> list[Result]:
        """Stages that cannot be planned are left idle, with a warning. Demand above capacity raises `BadInput`."""

        def attempt(names: list[str]) -> tuple[list[Result], dict[str, str]]:
            family = self._family(names)
            return [work(site) for site in family.sites], family.faults

        self._warn_of_unplaced_plants()
        groups = families(self.shared.assembly())
        outcomes = list(self._each_sku(attempt, groups, is_long=True)) if groups else []
        for name, why in (fault for _, faults in outcomes for fault in faults.items()):
            self.warn(f"{name} is left out: {why}.")
        return [result for results, _ in outcomes for result in results]

    def plants_of(self, sku: str) -> list[Site]:
        return self._family(next(names for names in families(self.shared.assembly()) if sku in names)).sites

    def _family(self, names: list[str]) -> ProductFamily:
        family = ProductFamily([read.read_sku(self._state, name) for name in names], self.shared)
        overloads = [why for site in family.sites for why in site.plant.overloads().values()]
        refuse(f"{why[0].upper()}{why[1:]}." for why in (*family.overloads, *overloads))
        return family

    def _warn_of_unplaced_plants(self) -> None:
        for names in families(self.shared.assembly()):
            if not set(names).intersection(self.skus):
                self.warn(f"No location is known for {some_of(names)}. Give the product a row in stocking or stock.")

    def for_each_sku(
        self, work: Callable[[str, list[Situation]], Result], *, warn_of_stages: bool = True
    ) -> dict[str, Result]:
        return dict(self.sku_by_sku(lambda sku, situations: work(sku.name, situations), warn_of_stages=warn_of_stages))

    def sku_by_sku(
        self, work: Callable[[Sku, list[Situation]], Result], *, is_long: bool = False, warn_of_stages: bool = True
    ) -> Iterator[tuple[str, Result]]:
        """Skip a plant's stages and SKUs that cannot be planned. A method that does not fit raises `BadInput`."""
        stages = self.shared.assembly().skus
        names = [name for name in self.skus if name not in stages]
        if stages and warn_of_stages:
            self.warn(f"This command does not cover assembly, so it leaves out {some_of(sorted(stages))}.")

        def attempt(name: str) -> Result | CannotPlan | None:
            try:
                situations, _ = situations_of(sku := read.read_sku(self._state, name), self.shared)
                return work(sku, situations) if situations else None
            except DoesNotFit as error:
                raise BadInput(f"{name}: {error}.") from None
            except CannotPlan as error:
                return error

        for name, result in zip(names, self._each_sku(attempt, names, is_long), strict=True):
            if isinstance(result, CannotPlan):
                self.warn(f"{name} is left out: {result}.")
            elif result is not None:
                yield name, result

    def capacity_usage(self) -> dict[PoolKey, float]:
        """What all SKUs use of each capacity, for a simulation to divide it by."""
        if self.shared.transport().vehicles:
            self.warn(
                "The simulation ignores vehicles: it assumes that every store can get a delivery in every period."
            )
        if not self.shared.capacities():
            return {}

        def usage(name: str) -> dict[PoolKey, float]:
            with suppress(CannotPlan):
                return usage_of(situations_of(read.read_sku(self._state, name), self.shared)[0])
            return {}

        used: dict[PoolKey, list[float]] = defaultdict(list)
        for each in self._each_sku(usage, self.skus):
            for pool, amount in each.items():
                used[pool].append(amount)
        if any(len(amounts) > 1 for amounts in used.values()):
            self.warn(
                "The simulation gives each SKU a fixed part of any shared capacity, in proportion to its "
                "demand. Real plans share it out again each day, which costs less."
            )
        return {pool: sum(amounts) for pool, amounts in used.items()}

    def order_weights(self) -> Weights:
        """What all SKUs weigh in each supplier's purchase orders, for a simulation to divide its terms by."""
        if not any(each.has_joint_terms for each in self.shared.suppliers.values()):
            return {}

        def weights(name: str) -> Weights:
            with suppress(CannotPlan):
                return weights_of(situations_of(read.read_sku(self._state, name), self.shared)[0])
            return {}

        return total_of(self._each_sku(weights, self.skus))

    def read_each(self, work: Callable[[Sku], Result], names: list[str]) -> Iterable[Result]:
        return self._each_sku(lambda name: work(read.read_sku(self._state, name)), names)

    def shared_by_period(self, count: int) -> list[Shared]:
        """What all SKUs share on this date and the periods after it, with the catalogue's patterns already learnt."""
        days = [Periods.of(self.shared).start(period) for period in range(count)]
        shared_by_period = [
            replace(read.shared_for(self._state, day, {}), cache=self.shared.cache, capacities=self.shared.capacities)
            for day in days
        ]
        firsts = list({patterns.learnt_on(shared): shared for shared in shared_by_period}.items())
        found = self._each(lambda at: firsts[at][1].patterns(), range(len(firsts)), FEWEST_TO_FORK)
        found = iter(self._track(found, len(firsts), "Learning the patterns"))
        patterns_by_day = dict(zip((day for day, _ in firsts), found, strict=True))
        return [
            replace(shared, patterns=partial(patterns_by_day.__getitem__, patterns.learnt_on(shared)))
            for shared in shared_by_period
        ]

    def _each_sku(self, work: Callable[[Any], Result], names: list[Any], is_long: bool = False) -> Iterable[Result]:
        self.shared.patterns()  # once, not in each child
        self.shared.supplier_records()
        return self._track(
            self._each(work, names, 2 if is_long else FEWEST_TO_FORK), len(names), "Working through the SKUs"
        )

    def _each(self, work: Callable[[Any], Result], items: Sequence[Any], fewest_to_fork: int) -> Iterator[Result]:
        if self._processes == 1 or len(items) < fewest_to_fork:
            return map(work, items)
        warm_up()
        _forked_work[:] = [work]
        pool = ProcessPoolExecutor(self._processes, multiprocessing.get_context("fork"), exit_with_parent)
        # The children start now, before any thread that shows progress.
        return _results_then_shutdown(pool, pool.map(_run_forked, items, chunksize=1 + (len(items) > 100)))


def _results_then_shutdown(pool: ProcessPoolExecutor, results: Iterator[Result]) -> Iterator[Result]:
    try:
        yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def _run_forked(item: Any) -> Any:
    return _forked_work[0](item)


def _level_rows(name: str, situations: list[Situation]) -> list[Row]:
    return [
        {
            "sku": name,
            "location": location,
            "level": situation.unit.plain(level),
            "position": situation.unit.plain(position),
            "periods": int(periods),
            "demand": situation.unit.plain(demand, 2),
        }
        for situation in situations
        for location, level, position, periods, demand in zip(
            situation.tree.names,
            situation.levels,
            situation.echelon_positions(),
            situation.protection.periods,
            situation.protection.mean,
            strict=True,
        )
    ]


def _stage_rows(site: Site) -> list[Row]:
    rows, positions = [], site.positions()
    for at, member in enumerate(site.members):
        if not member.is_idle:
            top, *stores = _level_rows(member.name, [site.situations[at]])
            periods, unit = site.periods_covered(at), member.sku.unit
            rate = unit.per_stock_unit(site.rates[at])
            top |= {"level": unit.plain(site.levels[at]), "position": unit.plain(positions[at]), "periods": periods}
            top["demand"] = unit.plain(periods * site.plant.mean_demand[at], 2)
            top |= {"bottleneck": site.bottleneck_of(at), "decay_rate": rate if rate < math.inf else None}
            rows += [
                top | {"slowest": site.slowest_of(at), "is_component": bool(site.plant.is_component[at])},
                *stores,
            ]
    return rows
