"""Simulates one SKU under one policy or several, all on the same demand and closures."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np

from restock_planner.common.arrays import Floats, Ints
from restock_planner.common.errors import CannotPlan
from restock_planner.context.situation import Situation
from restock_planner.forecasting.outlook import Outlook
from restock_planner.levels.methods import levels_of
from restock_planner.levels.tuned_levels import mdfi_threshold
from restock_planner.model.capacity import CapacityTerms, last_dated, pools_of
from restock_planner.model.master_data import PoolKey
from restock_planner.model.plan_inputs import Cache
from restock_planner.model.settings import Policy
from restock_planner.model.supplier_calendar import calendar_of
from restock_planner.policy.protection_interval import ProtectionInterval, horizon_for, length_chances
from restock_planner.purchasing.capacity.problem import LONGEST
from restock_planner.purchasing.capacity.simulated_shares import NO_OFFER, offers_of, shared_terms, shares_of, usage_of
from restock_planner.simulation.closures import ClosureSampler
from restock_planner.simulation.setup import SimulationSetup
from restock_planner.simulation.totals import TOTALS

BATCHES = 30  # parts of the run, long enough to be independent; their spread gives the confidence intervals
CHUNK = 1 << 16  # locations times periods that are sampled at once
LONGEST_CYCLE_DAYS = 364


def batch_lengths(periods: int) -> Ints:
    return np.diff(np.linspace(0, periods, min(BATCHES, periods) + 1).round()).astype(np.int64)


def simulate_sku(
    situations: list[Situation],
    sku: str,
    policies: list[Policy],
    *,
    periods: int,
    seed: int,
    usage: Mapping[PoolKey, float] | None = None,
    on_progress: Callable[[int], None] = lambda periods: None,
) -> Floats:
    """Totals by policy, batch and `engine.TOTALS`. `usage` is that of all SKUs, for capacity that they share."""
    if len(groups := by_suppliers(situations)) > 1:
        usage, reports = usage or usage_of(situations), [on_progress, *[lambda periods: None] * len(groups)]
        runs = (
            simulate_sku(own, f"{sku} {at}", policies, periods=periods, seed=seed, usage=usage, on_progress=reports[at])
            for at, own in enumerate(groups)
        )
        return np.asarray(sum(runs))
    protections, cache = protection_cycle(situations), situations[0].shared.cache
    setups = [setup_for(protections, policy, cache) for policy in policies]
    levels = [levels_by_day(setup, cache) for setup in setups]
    setups = [with_capacity(setup, situations, each, usage or {}) for setup, each in zip(setups, levels, strict=True)]
    # The other methods pass all stock on to the stores.
    setups = [
        setup if setup.policy.tunes_levels or setup.policy.levels == "newsvendor" else replace(setup, highest_sds=50)
        for setup in setups
    ]
    stocks = [setup.fresh_stock(each) for setup, each in zip(setups, levels, strict=True)]
    first = setups[0]
    # A supplier's SKUs share its closures.
    closures = ClosureSampler(
        first.supplier, first.usual_closure, random_for(seed, "closures", first.supplier.supplier)
    )
    demand, extras = first.demand_sampler(random_for(seed, "demand", sku)), random_for(seed, "extras", sku)
    chunk = max(CHUNK // len(stocks[0].nodes), 64)
    warm_up = -(-10 * max(first.reach, 20) // len(protections)) * len(protections)
    lengths, start = [warm_up, *batch_lengths(periods).tolist()], 0
    totals = np.zeros((len(policies), len(lengths), len(TOTALS)))
    for batch, length in enumerate(lengths):
        for count in [chunk] * (length // chunk) + [length % chunk]:
            path = first.path(start, demand.draw(start, count), closures.between(start, start + count), extras)
            for at, setup in enumerate(setups):
                totals[at, batch] += setup.run(stocks[at], path, levels[at])
            start += count
            on_progress(count if batch else 0)
    return totals[:, 1:]


def setup_for(protections: list[list[ProtectionInterval]], policy: Policy, cache: Cache) -> SimulationSetup:
    may_close = protections[0][0].tree.sourcing.closure_rate > 0
    thresholds = tuple(mdfi_threshold(protection, policy, cache) for protection in protections[0] if may_close)
    return SimulationSetup(protections, policy, thresholds=thresholds)


def random_for(seed: int, *names: str) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr((seed, names)).encode()).digest()[:16]))


def replenished(situations: list[Situation]) -> list[Situation]:
    """The networks that can be simulated in the long run. Stock that only runs down has no long run."""
    if not (kept := [situation for situation in situations if situation.tree.is_replenished]):
        raise CannotPlan("it is not purchasable, or its buying location is not active, so it is never replenished")
    if not kept[0].tree.sourcing.is_bought:
        raise CannotPlan("it has no supplier, so it could never be replenished. Name one in the items table")
    return kept


def by_suppliers(situations: list[Situation]) -> list[list[Situation]]:
    """The networks that buy from the same suppliers in the same lots. The simulator runs one group at a time."""
    groups: dict[object, list[Situation]] = {}
    for situation in situations:
        tree, regular = situation.tree, situation.tree.sourcing
        suppliers = [each.supplier for each in tree.sources] if tree.item.sourcing_rows else []
        key = (*suppliers, regular.pack_size, regular.moq) if tree.is_replenished else next(iter(groups), None)
        groups.setdefault(key, []).append(situation)
    return list(groups.values())


def protection_cycle(situations: list[Situation]) -> list[list[ProtectionInterval]]:
    """Each tree's protection interval, for each period of a cycle that the simulation repeats.

    The cycle is one period or one week where the forecast repeats that often. Otherwise it runs to the last dated row.
    """
    periods, supplier = situations[0].periods, situations[0].tree.sourcing.without_holidays().supplier
    week = periods.week
    capacities = situations[0].shared.capacities()
    pools = pools_of(situations[0].tree.item, capacities)
    dated_terms = last_dated(pools, capacities, periods)
    dated = situations[0].forecaster.dated_periods(), situations[0].forecaster.promoted_periods()
    ahead = min(max(*dated, dated_terms, 1), periods.in_days(LONGEST_CYCLE_DAYS))
    cycle = -(-ahead // week) * week
    outlooks = [situation.forecaster.outlook(situation.tree.names, cycle) for situation in situations]
    parts = [np.array([outlook.mean, outlook.variance, outlook.level_sd]) for outlook in outlooks]
    is_daily = periods.days > 1 or all(situation.tree.is_daily for situation in situations)
    if is_daily and dated_terms <= 0 and all((part == part[:, :, :1]).all() for part in parts):
        cycle = 1
    protections: list[list[ProtectionInterval]] = []
    for phase in range(cycle):
        calendar = calendar_of(supplier, [], replace(periods, today=periods.today + timedelta(phase * periods.days)))
        protections.append([])
        for situation, part, outlook in zip(situations, parts, outlooks, strict=True):
            horizon = 2 * horizon_for(int(situation.tree.reach[0]) + 7, calendar.usual_closure) + LONGEST * bool(pools)
            mean, variance, level_sd = part[:, :, (phase + np.arange(horizon)) % cycle]
            protections[-1].append(
                ProtectionInterval(situation.tree, Outlook.of(mean, variance, level_sd, outlook.correlation), calendar)
            )
    return protections


def with_capacity(
    setup: SimulationSetup, situations: list[Situation], levels: Floats, usage: Mapping[PoolKey, float]
) -> SimulationSetup:
    """The setup with the capacity offer that the agent would work out in each period of the cycle."""
    shares = [shares_of(situation, usage or usage_of(situations)) for situation in situations]
    if not any(shares):
        return setup
    cycle, root = len(setup.protections), 0
    offers = np.tile(NO_OFFER, (cycle, levels.shape[2], 1))
    takes_orders = np.array([phase[0].calendar.takes_orders for phase in setup.protections])
    for at, (situation, share) in enumerate(zip(situations, shares, strict=True)):
        terms = shared_terms(situation, share, cycle)
        for phase, protections in enumerate(setup.protections):
            ahead, protection = (phase + np.arange(LONGEST)) % cycle, protections[at]
            then = CapacityTerms(terms.base[ahead], terms.limit[ahead], terms.premium[ahead])
            both = offers_of(
                protection, protection.outlook, then, takes_orders[ahead], levels[phase, 0, root], setup.policy
            )
            offers[phase, root] = both[0]
        root += len(situation.tree)
    return replace(setup, offers=offers)


def levels_by_day(setup: SimulationSetup, cache: Cache) -> Floats:
    """The agent's own levels, by period of the cycle, delay from an announced closure, and location."""
    supplier = setup.supplier
    is_warned = supplier.disruption_notice and supplier.disruption_rate
    delays = range(len(length_chances(setup.usual_closure)) + 7 if is_warned else 1)

    def levels(protection: ProtectionInterval, delay: int) -> Floats:
        calendar = replace(protection.calendar, review_period=protection.calendar.review_period + delay)
        return levels_of(replace(protection, calendar=calendar) if delay else protection, setup.policy, cache)

    return np.array(
        [
            [np.concatenate([levels(protection, delay) for protection in phase]) for delay in delays]
            for phase in setup.protections
        ]
    )
