"""What-if: simulates one SKU's coming periods as things stand and after some changes, on the same random draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from restock_planner.analysis.simulate import by_suppliers, random_for
from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.errors import CannotPlan
from restock_planner.context.situation import Situation, situations_of
from restock_planner.model.capacity import CapacityTerms, ordered_today
from restock_planner.model.master_data import PoolKey
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.promotions import Promotion
from restock_planner.model.settings import Policy
from restock_planner.model.transactions import Disruption
from restock_planner.projection.projected_stock import CapacityLimits, StockProjection
from restock_planner.purchasing.capacity.problem import LONGEST
from restock_planner.purchasing.capacity.simulated_shares import shared_terms, usage_of
from restock_planner.purchasing.joint.simulated_shares import Weights, bearing_shares
from restock_planner.simulation.totals import HOLDING, SHORTAGE, TOTALS, in_stock_units

Usage = Mapping[PoolKey, float]  # of each shared capacity by all SKUs, in an average period


@dataclass(frozen=True)
class Changes:
    """The changes to try. All but the policy apply from `start` to `end`, and the agent knows of them from today."""

    start: date
    end: date | None
    closed: list[str]
    capacity: dict[str, float]  # the share that each supplier has left
    demand: float
    policy: Policy
    promotion: Promotion | None = None

    def applies(self, periods: Periods, count: int) -> Flags:
        days = periods.first_day + periods.days * np.arange(count)
        return np.asarray((days >= self.start.toordinal()) & (days <= (self.end or date.max).toordinal()))


@dataclass(frozen=True)
class WhatIfResult:
    totals: Floats  # as things stand and changed, by run and `TOTALS`
    is_priced: bool


def projection_of(
    sku: Sku, situations: list[Situation], count: int, usage: Usage, changes: Changes | None = None
) -> StockProjection:
    length, periods, limits = count + LONGEST, situations[0].periods, {}
    applies = changes.applies(periods, length) if changes else np.zeros(length, bool)
    left = changes.capacity.get(situations[0].tree.sourcing.supplier_name or "") if changes else None
    own = usage_of(situations)
    for at, situation in enumerate(situations):
        shares = {pool: used / max(usage.get(pool, 0.0), own[pool]) for pool, used in usage_of([situation]).items()}
        endless = np.full(length, np.inf)
        terms = shared_terms(situation, shares, length) if shares else CapacityTerms(endless, endless, np.zeros(length))
        is_share = any(share < 1 - 1e-4 for share in shares.values())
        if left is not None:
            is_share |= bool(np.isinf(terms.base[applies]).any())
            terms = _cut(terms, left, applies, situation)
        if shares or left is not None:
            placed = ordered_today(sku, periods, location=situation.tree.names[0])
            limits[at] = CapacityLimits(terms.after_using(placed), is_share)
    factors = np.where(applies, changes.demand, 1.0) if changes and changes.demand != 1 else None
    return StockProjection(situations, count, limits, factors)


def _cut(terms: CapacityTerms, left: float, applies: Flags, situation: Situation) -> CapacityTerms:
    """Cut capacity to the share `left` in the periods where the change applies.

    Where no capacity is given, it is taken to be the usual order.
    """
    supplier = situation.tree.sourcing.supplier
    days = supplier.order_days if supplier and situation.periods.days == 1 else range(7)
    usual = situation.protection.steady[0].sum() * 7 / len(days)
    is_free = np.isinf(terms.base)
    base, limit = (np.where(is_free, usual, part) for part in (terms.base, terms.limit))
    base, limit = (part * left if left else np.zeros(len(part)) for part in (base, limit))
    return CapacityTerms(np.where(applies, base, terms.base), np.where(applies, limit, terms.limit), terms.premium)


def compare(
    sku: Sku, shared: Shared, changes: Changes, usage: Usage, *, count: int, runs: int, weights: Weights | None = None
) -> WhatIfResult:
    if sku.name in shared.assembly().skus:
        raise CannotPlan("it is planned as a stage of an assembly, which a what-if cannot simulate")
    closures = [Disruption("what-if", supplier, changes.start, changes.end) for supplier in changes.closed]
    changed = replace(shared, policy=changes.policy, disruptions=[*shared.disruptions, *closures])
    promoted = replace(sku, promotions=[*sku.promotions, changes.promotion]) if changes.promotion else sku
    before, after = situations_of(sku, shared)[0], situations_of(promoted, changed)[0]
    before, after = bearing_shares(before, weights or {}), bearing_shares(after, weights or {})
    if not before:
        return WhatIfResult(np.zeros((2, runs, len(TOTALS))), True)
    if changes.promotion and not (len(sku.sales) or sku.like or sku.predecessors):
        raise CannotPlan("it has no sales, and a promotion does not change your own forecast rows. Try another demand")
    if before[0].tree.is_replenished and not before[0].tree.sourcing.is_bought:
        raise CannotPlan("it has no supplier, so it would only run out. Name one in items")
    totals, changed_by_root = np.zeros((2, runs, len(TOTALS))), {each.tree.names[0]: each for each in after}
    for number, group in enumerate(by_suppliers(before)):
        changed_group, demand = [changed_by_root[each.tree.names[0]] for each in group], None
        projections = projection_of(sku, group, count, usage), projection_of(sku, changed_group, count, usage, changes)
        name = sku.name + "+" * number
        for own, projection in zip(totals, projections, strict=True):
            if demand is None or projection.factors is not None or changes.promotion:
                demand = projection.sample(runs, random_for(0, "demand", name))
            own += projection.totals(demand, random_for(0, "extras", name))
    result = WhatIfResult(in_stock_units(totals, sku.unit), all(situation.tree.priced for situation in before))
    if not result.is_priced:
        result.totals[:, :, [HOLDING, SHORTAGE]] = 0.0  # these costs only stand in for a service level
    return result
