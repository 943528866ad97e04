"""Today's orders within capacity: each buyer by its own policy, or jointly where they share."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import CapacityTerms, Usage, ordered_today, size_in, sizes_in, terms_of
from restock_planner.model.master_data import Capacities, PoolKey
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.sources import every_source
from restock_planner.policy.capacity_rule import order_for
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.capacity.buyer import Buyer, CapacityOrder, capacity_order, peak_among, shortfall_of
from restock_planner.purchasing.capacity.kits import Components
from restock_planner.purchasing.capacity.offers import offer_for
from restock_planner.purchasing.capacity.problem import LONGEST, horizon_of
from restock_planner.purchasing.capacity.shared_orders import orders_together
from restock_planner.reasons.capacity import CapacityOwner


def orders_within_capacity(
    buyers: list[Buyer], sku_plans: list[SkuPlan], shared: Shared, components: Components
) -> list[CapacityOrder | None]:
    """`sku_plans` are those of all SKUs that draw on the buyers' capacity. None leaves an order as it is."""
    sharing: dict[PoolKey, list[Buyer]] = defaultdict(list)
    for buyer in buyers:
        if buyer.pools:
            sharing[buyer.pools[-1]].append(buyer)  # its widest
    orders = {
        id(buyer): order
        for drawing in sharing.values()
        for buyer, order in zip(drawing, _within_capacity(drawing, sku_plans, shared, components), strict=True)
    }
    return [orders.get(id(buyer)) for buyer in buyers]


def used_by(sku_plans: list[SkuPlan], capacities: Capacities) -> Usage:
    """What is taken of today's capacity before this plan's own orders."""
    used: Usage = defaultdict(dict)
    for sku_plan in sku_plans:
        item = sku_plan.sku.item
        sources = [each.supplier_name for each in every_source(item)]
        for pool, size in (pair for name in sources for pair in sizes_in(item, capacities, name).items()):
            supplier = pool[0] if pool[0] and len(sources) > 1 else None
            if units := ordered_today(sku_plan.sku, sku_plan.periods, supplier=supplier) + sku_plan.released:
                used[pool][sku_plan.sku.name] = size * units
    return used


def _within_capacity(
    drawing: list[Buyer], sku_plans: list[SkuPlan], shared: Shared, components: Components
) -> list[CapacityOrder]:
    periods, capacities = Periods.of(shared), shared.capacities()
    users = Counter(pool for buyer in drawing for pool in buyer.pools)
    used = used_by(sku_plans, capacities)
    terms = {pool: terms_of(pool, capacities, periods, LONGEST).after_using(sum(used[pool].values())) for pool in users}
    if len(drawing) == 1 and (len(users) == 1 or not any(each.premium.any() for each in terms.values())):
        return [_alone(drawing[0], terms)]
    return orders_together(drawing, terms, used, components)


def _alone(buyer: Buyer, pools: dict[PoolKey, CapacityTerms]) -> CapacityOrder:
    situation, item, sourcing = buyer.situation, buyer.situation.tree.item, buyer.situation.tree.sourcing
    terms, *others = (each.scaled(1.0, size_in(pool, item)) for pool, each in pools.items())
    for other in others:
        terms = terms.combined_with(other)
    problem = buyer.problem(terms, horizon_of(terms, situation.protection))
    coming = buyer.coming_later(len(problem))
    problem = replace(
        problem, terms=replace(problem.terms, base=problem.terms.base + coming, limit=problem.terms.limit + coming)
    )
    offer = offer_for(problem, situation.protection, situation.levels[0], situation.policy)
    quantity = (
        order_for(buyer.need, buyer.room, offer, sourcing.pack_size, sourcing.moq) * situation.calendar.takes_orders
    )
    limits = np.where(problem.takes_orders, problem.terms.limit, 0.0)
    is_cut = quantity + max(sourcing.pack_size, sourcing.moq - quantity) > terms.limit[0] + SLACK
    shortfall = None
    if np.isfinite(terms.limit[: len(problem)]).any():
        limits[0] = quantity if is_cut else limits[0]
        shortfall = shortfall_of(buyer, problem, limits * (limits >= max(sourcing.pack_size, sourcing.moq)), is_cut)
    owner = CapacityOwner(None if next(iter(pools))[1] else sourcing.supplier_name, is_shared=False)
    peak = peak_among([buyer], [problem], np.ones(1), problem.terms.base)
    premium = max(quantity - terms.base[0], 0.0), terms.premium[0]
    return capacity_order(
        buyer,
        quantity,
        premium=premium,
        peak=peak,
        owner=owner,
        terms=terms,
        is_cut=is_cut,
        shortfall=shortfall,
        limit_left=terms.limit[0],
    )
