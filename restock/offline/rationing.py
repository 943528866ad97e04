"""The rationing rules on a folder, side by side: cost, service by location, and how evenly stores are supplied."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from restock.offline.session import PlanningSession
from restock.offline.simulate import Report, _figures, _ratio
from restock_planner.analysis.compare_rationing import ASKED, SERVED, SHORT, RationingResult, compare_sku
from restock_planner.analysis.simulate import batch_lengths, replenished
from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import some_of
from restock_planner.common.unit import Unit
from restock_planner.context.situation import Situation
from restock_planner.policy.rationing import PAPER_RULES
from restock_planner.simulation.supply_variation import MEAN, SQUARES, scv_of
from restock_planner.simulation.totals import COSTS, HOLDING, SHORTAGE, in_stock_units

COMPARED: dict[str | None, tuple[str, float]] = dict([(None, ("myopic", 0.5)), *PAPER_RULES.items()])
STARVED = 0.05  # a fill rate below this suggests that backorders grow without end


class _Run(NamedTuple):
    outcome: RationingResult
    names: list[str]
    is_supplied: Flags  # from a warehouse
    priced: bool


def compare_rules(
    session: PlanningSession, *, periods: int, seed: int, on_progress: Callable[[int], None] = lambda periods: None
) -> Report:
    """Means per period over the SKUs that pass through a warehouse. All rules face the same demand and closures."""
    policy, usage = session.shared.policy, session.capacity_usage()
    policies = [replace(policy, rationing=rule, external_share=share) for rule, share in COMPARED.values()]

    def run(name: str, situations: list[Situation]) -> _Run | None:
        if all(len(situation.tree) == 1 for situation in situations):
            return None
        situations = replenished(situations)
        trees = [situation.tree for situation in situations]
        outcome = compare_sku(
            situations, name, policies, periods=periods, seed=seed, usage=usage, on_progress=on_progress
        )
        if not (priced := all(tree.priced for tree in trees)):
            outcome.totals[:, :, [HOLDING, SHORTAGE]] = 0.0  # the planner's default costs are not real money
        names = [place for tree in trees for place in tree.names]
        return _Run(
            _in_stock_units(outcome, situations[0].unit),
            names,
            np.concatenate([tree.source >= 0 for tree in trees]),
            priced,
        )

    runs = session.for_each_sku(run)
    if not (found := {name: each for name, each in runs.items() if each}):
        raise BadInput("No SKU passes through a warehouse, so nothing is rationed. Give stores a source in locations.")
    _warn_of_empty_figures(found, session.warn)
    totals = np.sum([each.outcome.totals for each in found.values()], axis=0)
    lengths = batch_lengths(periods).astype(float)
    service = np.concatenate([each.outcome.service for each in found.values()], axis=1)
    shipments = np.concatenate([each.outcome.shipments for each in found.values()], axis=1)
    shipments[:, ~np.concatenate([each.is_supplied for each in found.values()])] = (
        0.0  # supplier orders are not shipments
    )
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(name for each in found.values() for name in each.names):
        rows.setdefault(name, []).append(row)

    rules = []
    for at, (paper_name, (rule, share)) in enumerate(COMPARED.items()):
        figures, extra = _figures(totals[at], lengths), (totals[at] - totals[0])[:, :COSTS].sum(axis=1)
        figures["difference"], figures["intervals"]["difference"] = _ratio(extra, lengths)
        names = {"rationing": rule, "external_share": share if rule == "fixed-share" else None}
        places = [_location(name, service[at, its], shipments[at, its], periods) for name, its in rows.items()]
        rules.append({**names, "paper_name": paper_name, **figures, "scv": scv_of(shipments[at]), "locations": places})
    return {"periods": periods, "seed": seed, "date": str(session.date), "skus": len(found), "rules": rules}


def _in_stock_units(outcome: RationingResult, unit: Unit) -> RationingResult:
    service, shipments = outcome.service.copy(), outcome.shipments.copy()
    service[..., [ASKED, SERVED]] *= unit.increment
    shipments[..., [MEAN, SQUARES]] *= [unit.increment, unit.increment**2]
    return RationingResult(in_stock_units(outcome.totals, unit), service, shipments)


def _warn_of_empty_figures(runs: dict[str, _Run], warn: Callable[[str], None]) -> None:
    unpriced, runaway = [], []
    for name, run in runs.items():
        first, _, last = (part.sum(axis=1) for part in np.array_split(run.outcome.totals[:, :, SHORTAGE], 3, axis=1))
        is_starved = run.outcome.service[..., SERVED] < STARVED * run.outcome.service[..., ASKED]
        if not run.priced:
            unpriced.append(name)
        elif (is_starved.any(axis=1) & (last > 3 * first)).any():
            runaway.append(name)
    if unpriced:
        warn(f"Holding and shortage count as 0 for {some_of(unpriced)}. Give a holding_cost and a shortage_cost.")
    if runaway:
        warn(
            f"The number of backorders for {some_of(runaway)} grows without end, so the cost is meaningless. "
            "Check max_stock and capacity."
        )


def _location(name: str, service: Floats, shipments: Floats, periods: int) -> Report:
    """The arrays are by SKU. Only those that sell here count towards its service."""
    selling = service[service[:, ASKED] > 0]
    return {
        "location": name,
        "demand": float(selling[:, ASKED].sum() / periods),
        "service": float(1 - selling[:, SHORT].mean() / periods) if len(selling) else None,
        "fill_rate": float(selling[:, SERVED].sum() / selling[:, ASKED].sum()) if len(selling) else None,
        "scv": scv_of(shipments),
    }
