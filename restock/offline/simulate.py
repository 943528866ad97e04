"""A folder's costs on the simulator, with their confidence intervals."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from restock.offline.session import PlanningSession
from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema import settings
from restock_connectors.schema.settings import COMPARABLE, Settings
from restock_planner.analysis.simulate import batch_lengths, replenished, simulate_sku
from restock_planner.analysis.simulate_plant import simulate_site
from restock_planner.assembly.product_family import ProductFamily
from restock_planner.assembly.site import Site
from restock_planner.common.arrays import Floats
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.levels import sp_levels
from restock_planner.model.settings import Policy
from restock_planner.purchasing.joint.simulated_shares import bearing_shares
from restock_planner.reasons.purchase_order import not_simulated
from restock_planner.simulation.totals import COSTS, DEMAND, HOLDING, SERVED, SHORTAGE, TOTALS, in_stock_units

Report = dict[str, Any]


class _Run(NamedTuple):
    totals: Floats
    priced: bool
    bound: float | str  # or why there is none


def day_after_the_data(folder: Folder, overrides: Settings) -> date | None:
    """The date whose forecast a simulation starts from, unless one is given."""
    known = [day[:10] for name in ("stock", "demand") for day in folder.rows(name).column("date").used()]
    if not known:
        ahead = [f"{row['date']}-01"[:10] for row in folder.rows("forecast") if "date" in row]
        return date.fromisoformat(min(ahead)) if ahead else None
    is_weekly = settings.layered(folder.settings, overrides)["period"] == "week"
    return date.fromisoformat(min(max(known), "2999-01-01")) + timedelta(days=7 if is_weekly else 1)


def run_simulation(
    session: PlanningSession,
    *,
    periods: int,
    seed: int,
    compare: Sequence[Mapping[str, Any]] = (),
    bound: bool = False,
    on_progress: Callable[[int], None] = lambda periods: None,
) -> Report:
    """Means per period over all SKUs. Each of `compare` changes some settings, and faces the same demand."""
    if periods < 1:
        raise BadInput(f"There is nothing to simulate in {periods} periods. Give 1 or more.")
    for name in {name for changes in compare for name in changes}.difference(COMPARABLE):
        raise BadInput(f"Policies cannot be compared by {name}. Use {', '.join(COMPARABLE)}.")
    policies = [replace(session.shared.policy, **changes) for changes in ({}, *compare)]
    usage, weights = session.capacity_usage(), session.order_weights()
    for note in not_simulated(session.shared.suppliers.values()):
        session.warn(note)

    def run(name: str, situations: list[Situation]) -> _Run:
        situations = bearing_shares(replenished(situations), weights)
        totals = simulate_sku(
            situations, name, policies, periods=periods, seed=seed, usage=usage, on_progress=on_progress
        )
        if not (priced := all(situation.tree.priced for situation in situations)):
            totals[:, :, [HOLDING, SHORTAGE]] = 0.0  # the planner's default costs are not real money
        return _Run(in_stock_units(totals, situations[0].unit), priced, _lower_bound(name, situations) if bound else "")

    results, stages = session.for_each_sku(run, warn_of_stages=False), []
    by_plant = partial(_run_plant, policies=policies, periods=periods, seed=seed, on_progress=on_progress)
    for name, each, figures in (stage for plant in session.for_each_plant(by_plant) for stage in plant):
        results[name] = each._replace(totals=each.totals + results[name].totals) if name in results else each
        stages.append(figures)
    if not results:
        raise BadInput(
            "No SKU can be simulated. Give each an active row in items, a supplier or a bom, and a location."
        )
    _warn_of_empty_figures(results, session.warn)
    totals, lengths = np.sum([each.totals for each in results.values()], axis=0), batch_lengths(periods).astype(float)
    report: Report = _figures(totals[0], lengths) | {"periods": periods, "seed": seed, "date": str(session.date)}
    report["skus"] = [{"sku": name} | _figures(each.totals[0], lengths) for name, each in results.items()]
    report["stages"], report["comparisons"] = stages, []
    for changes, other in zip(compare, totals[1:], strict=True):
        difference, interval = _ratio((other - totals[0])[:, :COSTS].sum(axis=1), lengths)
        report["comparisons"].append(
            {"settings": dict(changes)} | _figures(other, lengths) | {"difference": difference}
        )
        report["comparisons"][-1]["intervals"]["difference"] = interval
    if bound:
        misfits = [each.bound for each in results.values() if isinstance(each.bound, str)]
        report["lower_bound"] = None if misfits else sum(float(each.bound) for each in results.values())
        for why in misfits[:1]:
            session.warn(why)
    return report


def _run_plant(
    site: Site, *, policies: list[Policy], periods: int, seed: int, on_progress: Callable[[int], None]
) -> list[tuple[str, _Run, Report]]:
    """For each stage of the plant: its SKU, its totals, and the service that it reached under the first policy."""
    skus, shared = [each.sku for each in site.members], site.members[0].situation.shared
    outcomes = [simulate_site(site, periods=periods, seed=seed, on_progress=on_progress)]
    for policy in policies[1:]:
        plants = ProductFamily(skus, replace(shared, policy=policy)).sites
        other = next(each for each in plants if each.location == site.location and each.members[0].name == skus[0].name)
        outcomes.append(simulate_site(other, periods=periods, seed=seed, on_progress=lambda periods: None))
    stages, lengths = [], batch_lengths(periods).astype(float)
    for at, member in enumerate(site.members):
        if not member.is_idle:
            risk = site.plant.stages[at].risk if site.plant.mean_demand[at] else None
            service, interval = _ratio(outcomes[0].in_stock[at], lengths)
            figures: Report = {
                "sku": member.name,
                "location": site.location,
                "level": member.sku.unit.plain(site.levels[at]),
            }
            figures |= {
                "service_level": risk and round(1 - risk, 12),
                "service": service,
                "intervals": {"service": interval},
            }
            figures["is_sold"] = member.demand is not None
            figures["morning_holding"] = float(outcomes[0].morning_holding[at].sum() / periods)
            totals = in_stock_units(np.array([each.totals[at] for each in outcomes]), member.sku.unit)
            no_bound = f"There is no lower bound for {member.name}: it is a stage of a plant."
            stages.append((member.name, _Run(totals, member.holding_cost is not None, no_bound), figures))
    return stages


def _warn_of_empty_figures(runs: dict[str, _Run], warn: Callable[[str], None]) -> None:
    unpriced, runaway = [], []
    for name, run in runs.items():
        first, _, last = (part.sum(axis=0) for part in np.array_split(run.totals[0], 3))
        if not run.priced:
            unpriced.append(name)
        elif last[SERVED] < 0.05 * last[DEMAND] and last[SHORTAGE] > 3 * first[SHORTAGE]:
            runaway.append(name)
    if unpriced:
        warn(f"Holding and shortage count as 0 for {some_of(unpriced)}. Give a holding_cost and a shortage_cost.")
    if runaway:
        warn(
            f"The number of backorders for {some_of(runaway)} grows without end, so the cost is meaningless. "
            "Check max_stock."
        )


def _lower_bound(name: str, situations: list[Situation]) -> float | str:
    for situation in situations:
        if why := sp_levels.bound_misfit(situation.protection, situation.policy):
            return f"There is no lower bound for {name} at {situation.tree.names[0]}: {why}."
    return sum(sp_levels.lower_bound(situation.protection) for situation in situations)


def _figures(batches: Floats, lengths: Floats) -> Report:
    parts = {"cost": batches[:, :COSTS].sum(axis=1), **dict(zip(TOTALS[:COSTS], batches.T, strict=False))}
    figures = {name: _ratio(part, lengths) for name, part in parts.items()}
    figures["fill_rate"] = _ratio(batches[:, SERVED], batches[:, DEMAND]) if batches[:, DEMAND].any() else (1.0, None)
    intervals = {name: interval for name, (_, interval) in figures.items()}
    return {name: mean for name, (mean, _) in figures.items()} | {"intervals": intervals}


def _ratio(amounts: Floats, per: Floats) -> tuple[float, list[float] | None]:
    """The ratio of the sums, and its 95% interval from the spread between batches."""
    mean, freedom = float(amounts.sum() / per.sum()), len(per) - 1
    if freedom < 9:
        return mean, None
    z = NormalDist().inv_cdf(0.975)
    student = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    half_width = student * float((amounts - mean * per).std(ddof=1) / per.mean()) / math.sqrt(len(per))
    return mean, [mean - half_width, mean + half_width]
