"""Today's allocations and the order to the supplier, for one network."""

import numpy as np

from restock_planner.alerts import order_alerts
from restock_planner.common.arrays import Records
from restock_planner.policy import daily_step
from restock_planner.policy.marginal_cache import NO_LADDER
from restock_planner.policy.nodes import CLAIM
from restock_planner.purchasing.capacity.buyer import CapacityOrder
from restock_planner.purchasing.order_line import OrderLine
from restock_planner.replenishment.facts import allocation_facts, order_facts
from restock_planner.replenishment.requirement import Requirement


def replenish(requirement: Requirement, within_capacity: CapacityOrder | None) -> list[OrderLine]:
    """Publish the allocations, and return the order. Where the supplier has a capacity, it is `within_capacity`."""
    needs, loads, decided = requirement.needs, requirement.deliveries.loads, _decide(requirement)
    situation, sku_plan, tree = needs.situation, needs.sku_plan, needs.situation.tree
    for at in (np.flatnonzero(decided["sent"][1:]) + 1).tolist():
        sku_plan.ship(
            "allocation",
            loads.get(at) or allocation_facts(requirement, decided, at),
            quantity=decided["sent"][at],
            takes=tree.lead_time[at],
            to=situation.place(at),
            source=situation.place(tree.source[at]),
        )
    lines = []
    if within_capacity.quantity if within_capacity else decided["sent"][0]:
        facts, data = (
            order_facts(requirement, decided, within_capacity),
            within_capacity.data if within_capacity else {},
        )
        lines.append(OrderLine(situation, sku_plan, tree.sourcing, facts, data))
    added = {tree.names[at]: units for at, units in requirement.deliveries.between_visits.items()}
    sku_plan.between_visits = (sku_plan.between_visits or {}) | added
    order_alerts.unmet_need(situation, decided, sku_plan)
    return lines


def _decide(requirement: Requirement) -> Records:
    """The nodes once the policy has ordered and allocated. A store on a route gets its load, and nothing else."""
    situation, deliveries, nodes = requirement.needs.situation, requirement.deliveries, requirement.nodes.copy()
    sourcing, routed = situation.tree.sourcing, list(deliveries.loads)
    nodes["room"][routed] = 0.0
    takes_orders, claims, chances = (
        situation.calendar.takes_orders,
        np.zeros(len(nodes), CLAIM),
        situation.protection.chances,
    )
    # The policy counts what will come, and a short supplier must be asked for more than that.
    share = sourcing.record.share
    lot = sourcing.pack_size * share, sourcing.moq * share
    daily_step.replenish(nodes, takes_orders, *lot, claims, chances, NO_LADDER)
    if share < 1:
        nodes["sent"][0], nodes["wanted"][0] = round(nodes["sent"][0] / share, 6), round(nodes["wanted"][0] / share, 2)
    nodes["sent"][routed] = [deliveries.load_for(at) for at in routed]
    return nodes
