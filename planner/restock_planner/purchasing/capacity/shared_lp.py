"""The linear programme that plans orders with shared capacity over a rolling horizon. Only today's are placed."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.policy.lot_sizing import SLACK, round_order
from restock_planner.purchasing.capacity.claims import Claim, Pool
from restock_planner.purchasing.capacity.kits import Product
from restock_planner.purchasing.capacity.shortages import Shortages, Terms

MOST_IN_PACKS = 40  # claims; among more, rounding the linear programme loses little and saves much time
MOST_NODES, MOST_ITERATIONS = 500, 400_000  # effort is counted, not timed, so that results repeat
GAP = 1e-3
NEAR_PERIODS = 3


@dataclass(frozen=True)
class JointPlan:
    orders: Floats  # by claim and period
    stopped_early: bool = False


def plan_jointly(claims: list[Claim], pools: list[Pool]) -> JointPlan:
    usual = np.array([_usual_orders(claim) for claim in claims])
    if all((pool.sizes @ usual <= pool.terms.base + SLACK).all() for pool in pools):
        return JointPlan(usual)
    in_packs = len(claims) <= MOST_IN_PACKS
    orders, is_best = _solve(claims, pools, in_packs)
    if orders is None:
        orders, in_packs = usual * np.where(np.arange(usual.shape[1]), 1.0, 0.0), False
        wishes = usual[:, 0]
    else:
        wishes = orders[:, 0].copy()
    orders[:, 0] = _whole_packs(claims, pools, wishes, orders[:, 0], tops_up=not in_packs)
    return JointPlan(orders, not is_best)


def _usual_orders(claim: Claim) -> Floats:
    needs = np.maximum.accumulate(np.maximum(claim.needs, 0.0) * claim.takes_orders)
    needs[0] = claim.ordinary
    return np.diff(np.maximum.accumulate(needs), prepend=0.0)


def _solve(claims: list[Claim], pools: list[Pool], in_packs: bool) -> tuple[Floats | None, bool]:
    import pulp  # imported here, so that only joint plans spend the time

    model, costs = pulp.LpProblem("capacity", pulp.LpMinimize), list[tuple[Any, float]]()
    money = max(float(np.median([claim.holding_cost for claim in claims])), 1e-9)
    dearest = max(float((pool.terms.premium * pool.sizes.max()).max()) for pool in pools)
    count = 0

    def variable(cost: float = 0.0, most: float = math.inf, kind: str = pulp.LpContinuous) -> Any:
        nonlocal count
        count += 1
        made = model.add_variable(f"v{count:07}", 0, most if most < math.inf else None, kind)
        costs.append((made, cost / money))
        return made

    def require(terms: list[tuple[Any, float]], sense: int, value: float) -> None:
        model.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=float(value)))

    orders: list[dict[int, Any]] = []
    shortages = Shortages(claims, dearest, variable)
    for claim in claims:
        chances, before, needed = np.flatnonzero(claim.takes_orders).tolist(), list[tuple[Any, float]](), 0.0
        orders.append({period: variable(most=_most(claim, period)) for period in chances})
        for period, following in pairwise([*sorted({0, *chances}), len(claim.needs)]):
            # A pack that is rounded up is part of the policy, and no surplus.
            need = max(claim.needs[period], claim.ordinary) if claim.ordinary else claim.needs[period]
            rounding = need - claim.needs[period]
            surplus = variable(claim.holding_cost * (following - period))
            # The position less the need, which covers all periods until the next chance to order.
            above = [(surplus, 1.0), *_negated(shortages.short(claim, following - 1, rounding))]
            supply = [(orders[-1][period], 1.0)] if period in orders[-1] else []
            supply += shortages.lost(claim, range(period, following))
            require([*above, *_negated(before + supply)], pulp.LpConstraintEQ, needed - need)
            for earlier in range(period, following - 1):
                short = shortages.short(claim, earlier, rounding)
                require([*above, *short], pulp.LpConstraintGE, -claim.not_yet[earlier])
            before, needed = above, need
        for short, least in shortages.too_late(claim):
            require(short, pulp.LpConstraintGE, least)
        if in_packs and 0 in orders[-1]:
            require([(orders[-1][0], 1.0), (variable(kind=pulp.LpInteger), -claim.pack_size)], pulp.LpConstraintEQ, 0)
            if claim.moq > claim.pack_size:
                is_placed = variable(most=1, kind=pulp.LpInteger)
                require([(orders[-1][0], 1.0), (is_placed, -claim.moq)], pulp.LpConstraintGE, 0)
                require([(orders[-1][0], 1.0), (is_placed, -_most(claim, 0))], pulp.LpConstraintLE, 0)
    for parts in _sets(claims):
        # Parts that are cheap to hold would otherwise come first, and be useless if a later order failed.
        behind = max(need / rate for need, rate in parts.values())
        waits = max(min(orders[at].keys() - {0}, default=1) for at in parts)
        cost, covered = 1.1 * waits * max(claims[at].holding_cost for at in parts), variable()
        for at, (need, rate) in parts.items():
            beyond_sets = [(orders[at][0], 1.0), (variable(cost), -1.0), (covered, -rate)]
            require(beyond_sets, pulp.LpConstraintEQ, need - rate * behind)
    for pool in pools:
        members, terms = np.flatnonzero(pool.sizes).tolist(), pool.terms
        for period in np.flatnonzero(np.isfinite(terms.base)).tolist():
            # Of two equal premiums the later is paid, when more is known.
            extra = variable(terms.premium[period] * (1 - 1e-5 * period), terms.limit[period] - terms.base[period])
            used = [(orders[at][period], float(pool.sizes[at])) for at in members if period in orders[at]]
            require([*used, (extra, -1.0)], pulp.LpConstraintLE, terms.base[period])
    model.setObjective(pulp.LpAffineExpression(costs))
    effort = {"mip_max_nodes": MOST_NODES, "simplex_iteration_limit": MOST_ITERATIONS}
    model.solve(pulp.HiGHS(msg=False, threads=1, gapRel=GAP, **effort))
    return _solution(model.solverModel, orders, len(claims[0].needs))


def _sets(claims: list[Claim]) -> Iterator[dict[int, tuple[float, float]]]:
    """For each product, the components that are about as near to their levels: each one's need today, and its rate."""
    by_product: dict[Product, dict[int, tuple[float, float]]] = defaultdict(dict)
    for at, claim in enumerate(claims):
        if (component := claim.component) and component.rate > 0 and claim.takes_orders[0] and not claim.is_fixed:
            for use in component.uses:
                by_product[use.product][at] = (claim.ordinary or claim.needs[0], component.rate)
    for parts in by_product.values():
        least = min(max(need / rate for need, rate in parts.values()), 0.0) - NEAR_PERIODS
        if len(near := {at: (need, rate) for at, (need, rate) in parts.items() if need / rate >= least}) > 1:
            yield near


def _negated(terms: Terms) -> Terms:
    return [(each, -factor) for each, factor in terms]


def _solution(solver: Any, orders: list[dict[int, Any]], periods: int) -> tuple[Floats | None, bool]:
    """The orders, and whether they are optimal. PuLP calls a run that was cut short optimal, so HiGHS is asked."""
    import highspy

    if solver.getInfo().primal_solution_status != int(highspy.kSolutionStatusFeasible):
        return None, False
    found = np.zeros((len(orders), periods))
    for row, variables in zip(found, orders, strict=True):
        row[list(variables)] = [max(each.varValue, 0.0) for each in variables.values()]
    return found, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _most(claim: Claim, period: int) -> float:
    if period:
        return math.inf
    useful = claim.ordinary if claim.is_fixed else max(claim.needs.max(), 0.0) + max(claim.pack_size, claim.moq)
    return max(min(useful, claim.room), 0.0)


def _whole_packs(claims: list[Claim], pools: list[Pool], wishes: Floats, planned: Floats, *, tops_up: bool) -> Floats:
    """Round down, which always fits. Then round up where that fits too, for the most urgent first."""
    orders = np.array(
        [
            round_order(units, each.pack_size, each.moq, units + 1e-4)
            for each, units in zip(claims, planned, strict=True)
        ]
    )
    sizes = np.array([pool.sizes for pool in pools])
    base, limit = (np.array([getattr(pool.terms, name)[0] for pool in pools]) for name in ("base", "limit"))

    def urgency(at: int) -> float:
        claim = claims[at]
        missing = min(claim.needs[0] - orders[at], max(claim.pack_size, claim.moq))
        return float(claim.shortage_cost * missing / max(claim.pack_size, claim.moq) / max(sizes[:, at].sum(), 1e-9))

    # Rounding pays a premium only as far as the plan did, or for what is needed today.
    planned_use = np.maximum(base, np.minimum(sizes @ planned, limit))
    for at in sorted(range(len(claims)), key=urgency, reverse=True) if tops_up else ():
        claim, draws = claims[at], sizes[:, at] > 0
        is_needed = orders[at] < min(claim.needs[0], wishes[at]) - 1e-4
        ceiling = np.where(planned_use > base + 1e-4, limit, base) if is_needed and planned.any() else planned_use
        ceiling = limit if not planned.any() else ceiling
        spare = float(((ceiling - sizes @ orders)[draws] / sizes[draws, at]).min(initial=np.inf))
        if is_needed or wishes[at] - orders[at] >= max(claim.pack_size, claim.moq - orders[at]) / 2:
            fitting = round_order(wishes[at] - 1e-4, claim.pack_size, claim.moq, min(claim.room, orders[at] + spare))
            orders[at] = max(orders[at], fitting)
    return orders
