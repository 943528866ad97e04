"""From the buyers that share a capacity to their joint plan, and from that to their orders."""

import hashlib
from dataclasses import replace

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.capacity import CapacityTerms, Usage, size_in, unit_of_sizes
from restock_planner.model.master_data import PoolKey
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.capacity.buyer import (
    Buyer,
    CapacityOrder,
    capacity_order,
    covered_demand,
    demand_so_far,
    peak_among,
    shortfall_of,
)
from restock_planner.purchasing.capacity.claims import Claim, Pool
from restock_planner.purchasing.capacity.kits import Components
from restock_planner.purchasing.capacity.problem import LONGEST, SHORTEST, CapacityProblem
from restock_planner.purchasing.capacity.shared_lp import plan_jointly
from restock_planner.reasons.capacity import CapacityOwner

BUFFER = 0.5  # of the growth in safety stock over the horizon: later orders can still make up the rest


def orders_together(
    buyers: list[Buyer], terms: dict[PoolKey, CapacityTerms], used: Usage, components: Components
) -> list[CapacityOrder]:
    """`terms` are what is left after the earlier orders of today, which `used` lists."""
    count = max(SHORTEST, min(max(buyer.situation.calendar.review_period for buyer in buyers) + 1, LONGEST))
    problems = [buyer.problem(terms[buyer.pools[0]], count) for buyer in buyers]
    demands = [covered_demand(buyer, problem) for buyer, problem in zip(buyers, problems, strict=True)]
    pools = {key: _pool(key, each, buyers, count) for key, each in terms.items()}
    claims = _claims(buyers, problems, demands, components)
    # Rounding leaves a little capacity, which a second plan with no new events must not spend.
    if buyers[0].sku_plan.sku.memory.settled == _fingerprint(claims, pools, np.zeros(len(claims))):
        return [CapacityOrder(buyer, 0.0) for buyer in buyers]
    plan = plan_jointly(claims, list(pools.values()))
    buyers[0].sku_plan.memory.settled = _fingerprint(claims, pools, plan.orders[:, 0])

    is_open = np.array([problem.takes_orders for problem in problems])
    peaks = {key: peak_among(buyers, problems, pool.sizes, pool.terms.base) for key, pool in pools.items()}
    uncovered = np.maximum(
        [
            demand - each.position - np.cumsum(each.coming_later(count))
            for each, demand in zip(buyers, demands, strict=True)
        ],
        0,
    )
    is_short = {
        key: (
            pool.sizes @ uncovered > np.cumsum(np.where(is_open[pool.sizes > 0].any(axis=0), pool.terms.limit, 0))
        ).any()
        for key, pool in pools.items()
    }
    orders, taken = [], dict.fromkeys(pools, 0.0)
    for at, buyer in enumerate(buyers):
        quantity, sourcing, premiums = plan.orders[at, 0], buyer.situation.tree.sourcing, []
        for key in buyer.pools:  # the base goes to the SKUs in order; who pays the premium changes no cost
            size, today = pools[key].sizes[at], pools[key].terms
            taken[key] += size * quantity
            premiums.append((min(max(taken[key] - today.base[0], 0.0) / size, quantity), today.premium[0] * size))
        left = {
            key: (pools[key].terms.limit[0] - pools[key].sizes @ plan.orders[:, 0]) / pools[key].sizes[at]
            for key in buyer.pools
        }
        is_cut = min(left.values()) < max(sourcing.pack_size, sourcing.moq - quantity) - SLACK
        key = min(left, key=left.__getitem__) if is_cut else max(buyer.pools, key=lambda key: peaks[key] is not None)
        never_fits = max(sourcing.pack_size, sourcing.moq) * pools[key].sizes[at] > pools[key].terms.limit.max()
        shortfall = None
        if any(is_short[each] for each in buyer.pools) or never_fits or (is_cut and claims[at].is_fixed):
            shortfall = shortfall_of(buyer, problems[at], plan.orders[at] + buyer.coming_later(count), is_cut)
        owner = CapacityOwner(None if key[1] else key[0] or None, is_shared=not key[1])
        size = size_in(key, buyer.situation.tree.item)
        others = {name: units / size for name, units in used[key].items() if name != buyer.sku_plan.sku.name}
        for other, units in (
            zip(buyers, pools[key].sizes * plan.orders[:, 0] / pools[key].sizes[at], strict=True) if is_cut else ()
        ):
            if other is not buyer and units:
                name = other.sku_plan.sku.name
                name += f" at {other.situation.tree.names[0]}" * (name == buyer.sku_plan.sku.name)
                others[name] = others.get(name, 0.0) + units
        uses = component.uses if (component := claims[at].component) else ()
        orders.append(
            capacity_order(
                buyer,
                quantity,
                premium=max(premiums),
                peak=(peak := peaks[key]) and peak.in_units_of(pools[key].sizes[at]),
                owner=owner,
                terms=pools[key].terms.scaled(1.0, pools[key].sizes[at]),
                is_cut=is_cut,
                shortfall=shortfall,
                limit_left=left[key] + quantity,
                taken_by=others,
                products=[use.product.name for use in uses if use.product.name != buyer.sku_plan.sku.name],
            )
        )
    if plan.stopped_early:
        orders[0] = replace(orders[0], unfinished_search=len(buyers))
    return orders


def _pool(key: PoolKey, terms: CapacityTerms, buyers: list[Buyer], count: int) -> Pool:
    """One that counts stock units is put in increments, since the solver's tolerances are absolute."""
    items = [buyer.situation.tree.item for buyer in buyers if key in buyer.pools]
    unit = items[0].unit if key[1] else unit_of_sizes(items)
    return Pool(
        CapacityTerms(terms.base[:count], terms.limit[:count], terms.premium[:count]).scaled(1.0, unit.increment),
        np.array([unit.increments(size_in(key, buyer.situation.tree.item)) * (key in buyer.pools) for buyer in buyers]),
    )


def _claims(
    buyers: list[Buyer], problems: list[CapacityProblem], demands: list[Floats], components: Components
) -> list[Claim]:
    # The uncertainty of far needs adds up over the SKUs as that of independent demands.
    growth = np.array(
        [np.sqrt(each.totals[1, each.reach :]) - np.sqrt(each.totals[1, each.reach]) for each in problems]
    )
    pooling = np.sqrt((growth**2).sum(axis=0)) / np.maximum(growth.sum(axis=0), 1e-9)
    claims = []
    for buyer, problem, demand, ahead in zip(buyers, problems, demands, growth, strict=True):
        tree, coming = buyer.situation.tree, np.cumsum(buyer.coming_later(len(problem)))
        is_fixed = not np.isnan(tree.fixed_level[0])
        further = (
            problem.totals[0, : len(problem)]
            if is_fixed
            else demand - buyer.situation.protection.mean[0] + BUFFER * pooling * ahead
        )
        component = components.get((tree.item.sku, tree.names[0]))
        claim = Claim(
            needs=buyer.need + further - coming,
            not_yet=(demand - demand_so_far(buyer, problem)) * (not is_fixed),
            sd=np.sqrt(problem.protection_demand[1]),
            takes_orders=problem.takes_orders,
            holding_cost=component.holding_cost if component else problem.holding_cost,
            shortage_cost=problem.shortage_cost,
            pack_size=tree.sourcing.pack_size,
            moq=tree.sourcing.moq,
            room=buyer.room,
            is_fixed=is_fixed,
            loses_sales=problem.loses_sales,
            component=component,
        )
        claims.append(claim)
    return claims


def _fingerprint(claims: list[Claim], pools: dict[PoolKey, Pool], orders: Floats) -> str:
    """Of the problem that is left once these orders are placed."""
    parts = [claim.needs - order for claim, order in zip(claims, orders, strict=True)]
    parts += [np.array([claim.holding_cost, claim.shortage_cost, claim.pack_size, claim.moq]) for claim in claims]
    parts += [np.append(claim.takes_orders, claim.room - order) for claim, order in zip(claims, orders, strict=True)]
    uses = (use for claim in claims if claim.component for use in claim.component.uses)
    parts += [np.array([use.units, use.product.shortage_cost]) for use in uses]
    for pool in pools.values():
        left = pool.terms.after_using(float(pool.sizes @ orders))
        parts += [left.base, left.limit, left.premium, pool.sizes]
    return hashlib.sha256((np.round(np.concatenate(parts) + 1e-7, 3) + 0.0).tobytes()).hexdigest()[:32]
