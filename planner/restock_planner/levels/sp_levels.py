"""Levels and a lower bound from the stochastic programme of Zhao, Birge, DeValve and Inman (2026)."""

from dataclasses import replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting.outlook import Outlook
from restock_planner.levels import sp_solver
from restock_planner.levels.cache import cached
from restock_planner.levels.safety_stock import LevelFormula, SafetyFactors
from restock_planner.levels.sp_samples import Model, sample
from restock_planner.model.plan_inputs import Cache
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import HIGHEST_FRACTILE, ProtectionInterval

SCENARIOS, LATE_SAMPLES = 240, 20
MOST_STORES = 200


def misfit(protection: ProtectionInterval, policy: Policy, *, short: bool) -> str | None:
    """Why the programme does not describe this tree, if it does not."""
    tree = protection.tree
    reasons = {
        "it needs a warehouse with stores, in exactly two tiers": tree.tiers != 2,
        "it needs a holding_cost and a shortage_cost": not tree.priced,
        "it assumes backorders, not lost sales": policy.loses_sales,
        "it assumes that the warehouse has no customers of its own": protection.steady[0][0] > 0,
        f"it handles at most {MOST_STORES} stores": len(tree) > MOST_STORES + 1,
        "no store's lead time may be longer than the supplier's": short and tree.lead_time.max() > tree.lead_time[0],
    }
    return next((why for why, holds in reasons.items() if holds), None)


def levels(protection: ProtectionInterval, policy: Policy, cache: Cache, *, short: bool) -> Floats:
    """Solve for the average demand of the weeks ahead, and carry the result over to today's forecast."""
    tree, calendar = protection.tree, protection.calendar
    rate = np.array([float(f"{mean:.2g}") for mean in protection.steady[0][1:]])
    if not rate.any() or protection.shortage_cost[0] <= 0:
        return np.zeros(len(tree))
    model = model_of(protection, rate, int(tree.lead_time[0]) + calendar.order_gap, short=short)
    solved = np.zeros(len(tree))
    solved[np.append(True, rate > 0)] = cached(cache, model, lambda: _solved(model).levels.tolist())
    steady = _steady_protection(protection, np.append(0.0, rate))
    safety = SafetyFactors(*LevelFormula(steady, policy).safety_for(solved[0]))
    network_level = LevelFormula(protection, policy).network_levels(
        safety, np.array([calendar.review_period - calendar.order_gap])
    )[0]
    shares = solved[1:] * protection.mean[1:] / np.maximum(steady.mean[1:], 1e-12)
    passed_on = network_level * solved[1:].sum() / max(solved[0], 1e-12)
    return np.append(network_level, passed_on * shares / shares.sum() if shares.any() else solved[1:])


def _steady_protection(protection: ProtectionInterval, rate: Floats) -> ProtectionInterval:
    """The protection interval as the programme sees it.

    Demand is steady, the forecast has no error in its level, lead times are fixed, and no closure is announced.
    """
    mean, variance, _ = protection.steady
    parts = np.array([rate, rate * variance / np.maximum(mean, 1e-12), 0 * rate])
    mean, variance, level_sd = np.repeat(parts[:, :, None], protection.outlook.horizon, axis=2)
    return ProtectionInterval(
        replace(protection.tree, lead_time_sd=0 * protection.tree.lead_time_sd),
        Outlook.of(mean, variance, level_sd),
        replace(protection.calendar, review_period=protection.calendar.order_gap),
    )


def lower_bound(protection: ProtectionInterval) -> float:
    """The paper's Theorem 1: no policy costs less per period.

    It is estimated from samples, which if anything lowers it.
    """
    rate = protection.steady[0][1:]
    if not rate.any() or protection.shortage_cost[0] <= 0:
        return 0.0
    model = model_of(protection, rate, int(protection.tree.lead_time[0]) + 1, short=True)
    return _solved(model).value / (1 + model.closure_rate * model.closure_length)


def bound_misfit(protection: ProtectionInterval, policy: Policy) -> str | None:
    """Why the lower bound does not hold for this tree, if it does not.

    Packs, order days and slow expedites only add cost, so it holds with them. The features here could lower the cost.
    """
    tree, supplier = protection.tree, protection.tree.sourcing.supplier
    reasons = {
        "it allows no transfers": any(tree.partners) or policy.rebalancing == "siblings",
        "it assumes that demand is the same in every period": np.ptp(protection.outlook.unconsumed.mean, axis=1).any(),
        "it assumes fixed lead times": tree.lead_time_sd.any(),
        "it assumes that emergency and normal demand have the same shortage cost": (
            tree.emergency_cost != tree.waiting_cost
        ).any(),
        "it assumes that closures come without notice": supplier and supplier.disruption_notice,
    }
    return misfit(protection, policy, short=True) or next((why for why, holds in reasons.items() if holds), None)


def model_of(protection: ProtectionInterval, rate: Floats, lead_time: int, *, short: bool) -> Model:
    tree, (mean, variance, _) = protection.tree, protection.steady
    stores = 1 + np.flatnonzero(rate)
    store_time, length = tree.lead_time[stores] + 1, protection.calendar.usual_closure
    holding = np.maximum(tree.holding_cost, (1 - HIGHEST_FRACTILE) * protection.shortage_cost[0])
    never = 4 * store_time * (length + 10) * (tree.shortage_cost[stores] + holding[0])  # more than any expedite saves
    return Model(
        lead_time=lead_time,
        central_holding_cost=float(holding[0]),
        closure_rate=min(tree.sourcing.closure_rate, 0.999),
        closure_length=length,
        short=short,
        rate=tuple(rate[rate > 0].tolist()),
        dispersion=tuple(float(f"{ratio:.2g}") for ratio in variance[stores] / mean[stores]),
        store_lead_time=tuple(store_time.tolist()),
        holding_cost=tuple(holding[stores].tolist()),
        shortage_cost=tuple(tree.shortage_cost[stores].tolist()),
        expedite_cost=tuple(np.fmin(np.where(tree.may_expedite(), tree.expedite_cost, np.nan)[stores], never).tolist()),
    )


def _solved(model: Model) -> sp_solver.SpSolution:
    return sp_solver.solve(model, sample(model, SCENARIOS, LATE_SAMPLES))
