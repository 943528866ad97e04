"""Transfers and expedites, which clear emergency backorders."""

import numpy as np

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.policy import daily_step
from restock_planner.reasons.expedite import Backorders, ExpediteFacts, TransferFacts
from restock_planner.replenishment.needs import nodes_with_stock


def expedite_and_transfer(situations: list[Situation], sku_plan: SkuPlan) -> None:
    """All the SKU's networks go together, since a store's partner may be in another."""
    places = [(situation, at) for situation in situations for at in range(len(situation.tree))]
    if not any(situation.positions[at].emergency_backorders for situation, at in places):
        return
    nodes = nodes_with_stock(situations)
    nodes["before_expedite"] = [
        each.positions[at].supply_for_backorders(each.tree.expedite_time[at]) for each, at in places
    ]
    nodes["before_transfer"] = [
        each.positions[at].supply_for_backorders(each.tree.transfer_time[at]) for each, at in places
    ]
    expedited = np.zeros((len(nodes), max(situation.tree.tiers for situation in situations) - 1))
    daily_step.expedite_and_transfer(nodes, expedited)

    for index in nodes["by_shortage_cost"].tolist():
        if quantity := nodes["transferred"][index]:
            (situation, at), partner = places[index], places[int(nodes["partner"][index])]
            _transfer(sku_plan, situation, at, partner, quantity)
    for index in nodes["by_shortage_cost"].tolist():
        situation, at = places[index]
        source = at
        for quantity in expedited[index, : situation.tree.depth[at]].tolist():
            source = situation.tree.source[source]
            if quantity:
                _expedite(sku_plan, situation, at, source, quantity)


def _transfer(
    sku_plan: SkuPlan, situation: Situation, at: int, partner: tuple[Situation, int], quantity: float
) -> None:
    (name, position), takes = Situation.place(*partner), situation.tree.transfer_time[at]
    facts = TransferFacts(quantity, _backorders(situation, at, takes), name, position.stock)
    sku_plan.ship("transfer", facts, quantity=quantity, takes=takes, to=situation.place(at), source=(name, position))


def _expedite(sku_plan: SkuPlan, situation: Situation, at: int, source: int, quantity: float) -> None:
    (name, position), takes = situation.place(source), situation.tree.expedite_time[at]
    unit_cost = situation.tree.expedite_cost[at]
    facts = ExpediteFacts(quantity, _backorders(situation, at, takes), name, position.stock, unit_cost)
    sku_plan.ship("expedite", facts, quantity=quantity, takes=takes, to=situation.place(at), source=(name, position))


def _backorders(situation: Situation, at: int, takes: int) -> Backorders:
    name, position = situation.place(at)
    return Backorders(name, -position.stock, position.emergency_backorders, position.supply_for_backorders(takes))
