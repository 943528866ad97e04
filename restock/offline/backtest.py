"""Replays a folder's sales history under the agent's policy and under the baseline rules."""

from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from restock.offline.session import PlanningSession
from restock_planner.analysis.backtest.baselines import RULES, baselines_for
from restock_planner.analysis.backtest.multi_policy import FIGURES, STOCK
from restock_planner.analysis.backtest.recorded_demand import recorded
from restock_planner.analysis.backtest.replay import Replay, as_known
from restock_planner.analysis.simulate import by_suppliers, replenished
from restock_planner.common.arrays import Floats
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Sku
from restock_planner.purchasing.capacity.simulated_shares import shares_of
from restock_planner.purchasing.joint.simulated_shares import bearing_shares
from restock_planner.reasons.purchase_order import not_simulated
from restock_planner.simulation.totals import COSTS, DEMAND, HOLDING, SERVED, SHORTAGE, in_stock_units

NOTABLE = 0.03  # out of stock for this share of the time or more, the recorded sales understate demand

Report = dict[str, Any]


class _Run(NamedTuple):
    figures: Floats  # by period, policy and figure
    priced: bool
    is_never_closed: bool  # it keeps stock against closures, and the window has none
    shelves: Floats  # how many periods have known availability, and how much of that time was out of stock
    typos: list[str]


def run_backtest(
    session: PlanningSession, periods: int, *, restore: bool = False, on_progress: Callable[[], None] = lambda: None
) -> Report:
    """Means per period from the session's date on. `restore` adds an estimate of the demand lost in stockouts."""
    calendar = Periods.of(session.shared)
    baselines = baselines_for(has_warehouses=any(place.source for place in session.shared.locations.values()))
    shared_by_period = [as_known(shared) for shared in session.shared_by_period(periods)]

    usage, weights = session.capacity_usage(), session.order_weights()

    def run(sku: Sku, situations: list[Situation]) -> _Run:
        groups = enumerate(by_suppliers(bearing_shares(replenished(situations), weights)))
        figures, priced, never_closed, shelves, typos = zip(
            *(run_group(sku, own, not at) for at, own in groups), strict=True
        )
        return _Run(np.sum(figures, axis=0), all(priced), any(never_closed), np.sum(shelves, axis=0), [*chain(*typos)])

    def run_group(sku: Sku, situations: list[Situation], reports: bool) -> _Run:
        trees = [situation.tree for situation in situations]
        sales = recorded(sku, trees, shared_by_period[0], periods, restore=restore)
        replay = Replay(sku, trees, baselines, [shares_of(situation, usage) for situation in situations])
        figures = replay.run(shared_by_period, sales, lambda stock: on_progress() if reports else None)
        is_never_closed = trees[0].sourcing.closure_rate > 0 and not replay.met_a_closure
        is_priced = all(tree.priced for tree in trees)
        return _Run(in_stock_units(figures, sku.unit), is_priced, is_never_closed, sales.shelves, sales.typos)

    by_period, by_sku = np.zeros((periods, 1 + len(baselines), len(FIGURES))), {}
    implied, shelves, unpriced, never_closed = np.zeros(1 + len(baselines)), np.zeros(2), [], []
    typos: list[str] = []
    for name, each in session.sku_by_sku(run, is_long=True):
        implied += _cost(each.figures).sum(axis=0)
        if not each.priced:
            each.figures[:, :, [HOLDING, SHORTAGE]] = 0.0  # the planner's default costs are not real money
        by_period += each.figures
        by_sku[name] = each.figures.mean(axis=0)
        shelves += each.shelves
        typos += each.typos
        unpriced += [name] * (not each.priced)
        never_closed += [name] * each.is_never_closed
    if not by_sku:
        raise BadInput("No SKU can be replayed. Give each an active row in items, a supplier and a location.")

    means, has_costs = by_period.mean(axis=0), len(unpriced) < len(by_sku)
    ranking_costs = _cost(means) if has_costs else implied
    tried = {rule: [at for at, baseline in enumerate(baselines, 1) if baseline.rule == rule] for rule in RULES}
    best = sorted(
        (min(policies, key=ranking_costs.__getitem__) for policies in tried.values()), key=ranking_costs.__getitem__
    )

    def saving(figures: Floats, at: int) -> float | None:
        return float(1 - _cost(figures[0]) / _cost(figures[at])) if has_costs and _cost(figures[at]) > 0 else None

    def of_baseline(at: int) -> Report:
        return {"setting": baselines[at - 1].describe(calendar)} | _figures(means[at])

    report: Report = _figures(means[0]) | {
        "saving": saving(means, best[0]),
        "period": calendar.unit,
        "periods": periods,
    }
    report |= {"from": str(calendar.today), "to": str(calendar.start(periods - 1))}
    report["comparisons"] = [
        {"rule": (rule := baselines[at - 1].rule)}
        | of_baseline(at)
        | {"saving": saving(means, at), "tried": [of_baseline(other) for other in tried[rule]]}
        for at in best
    ]
    report["skus"] = [
        {"sku": name} | _figures(figures[0]) | {"rule_cost": float(_cost(figures[best[0]]))}
        for name, figures in by_sku.items()
    ]
    report["history"] = [
        {"date": str(calendar.start(period)), "demand": float(figures[0, DEMAND])}
        | {"cost": float(_cost(figures[0])), "stock": float(figures[0, STOCK])}
        | {"rule_costs": _cost(figures[best]).tolist(), "rule_stocks": figures[best, STOCK].tolist()}
        for period, figures in enumerate(by_period)
    ]
    notes = _notes(unpriced, never_closed, typos, shelves[1] / max(shelves[0], 1), restore)
    report["notes"] = notes + not_simulated(session.shared.suppliers.values())
    return report


def _cost(figures: Floats) -> Floats:
    return np.asarray(figures[..., :COSTS].sum(axis=-1))


def _figures(means: Floats) -> Report:
    costs = {name: round(float(value), 9) + 0.0 for name, value in zip(FIGURES[:COSTS], means, strict=False)}
    fill_rate = float(means[SERVED] / means[DEMAND]) if means[DEMAND] else 1.0
    return {"cost": sum(costs.values()), **costs, "fill_rate": fill_rate, "stock": float(means[STOCK])}


def _notes(
    unpriced: list[str], never_closed: list[str], typos: list[str], out_of_stock: float, restore: bool
) -> list[str]:
    notes = []
    if unpriced:
        notes.append(
            f"Holding and shortage count as 0 for {some_of(unpriced)}. Give a holding_cost and a shortage_cost."
        )
    if restore:
        notes.append(f"Shelves were empty {out_of_stock:.0%} of the time. Demand in that time is an estimate.")
    elif out_of_stock >= NOTABLE:
        notes.append(
            f"Shelves were empty {out_of_stock:.0%} of the time, so the recorded sales understate demand, which "
            "favours the policy with the least stock. --restore-demand replays an estimate of the full demand."
        )
    if typos:
        notes.append(
            f"The sales of {some_of(typos)} look like typos, and are replayed as usual ones. Correct them or, if they "
            "are right, add --set guard=warn."
        )
    if never_closed:
        notes.append(
            f"The window has no closure for {some_of(never_closed)}, so any stock that restock keeps against "
            "closures only adds cost here. If there were closures, add them to the disruptions table."
        )
    return notes
