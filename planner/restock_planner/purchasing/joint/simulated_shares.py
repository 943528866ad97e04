"""A supplier's order cost and minimum value in the simulator, which runs one SKU at a time.

Each SKU bears a share of both, by what its demand costs to hold. That gives all of them about the same interval.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from restock_planner.context.situation import Situation
from restock_planner.model.money import DAYS_IN_YEAR

Weights = Mapping[str, float]  # by supplier


def weights_of(situations: list[Situation]) -> dict[str, float]:
    return total_of(
        {supplier.supplier: float(each.protection.steady[0].sum()) * (each.tree.lot_holding_cost or 1e-9)}
        for each in situations
        if (supplier := each.tree.sourcing.supplier) and supplier.has_joint_terms
    )


def total_of(weights: Iterable[Weights]) -> dict[str, float]:
    total: dict[str, float] = {}
    for name, weight in (pair for each in weights for pair in each.items()):
        total[name] = total.get(name, 0.0) + weight
    return total


def bearing_shares(situations: list[Situation], all_weights: Weights) -> list[Situation]:
    """One SKU's situations, with its share as an order cost and a minimum quantity of its own."""
    shares = {name: own / max(all_weights.get(name, 0.0), own) for name, own in weights_of(situations).items() if own}
    return [_bearing(each, shares.get(each.tree.sourcing.supplier_name or "", 0.0)) for each in situations]


def _bearing(situation: Situation, share: float) -> Situation:
    tree, terms = situation.tree, situation.tree.sourcing
    if not (share and (supplier := terms.supplier)):
        return situation
    unit_cost, periods = terms.unit_cost_of(terms.whole_lot(0)), situation.periods.in_days(DAYS_IN_YEAR)
    least = share * supplier.min_order_value / unit_cost if unit_cost else 0.0
    least = min(least, float(situation.protection.steady[0].sum()) * periods, float(tree.max_stock.sum()))
    terms = replace(terms, order_cost=terms.order_cost + share * supplier.order_cost, moq=max(terms.moq, round(least)))
    return replace(situation, tree=replace(tree, item=replace(tree.item, sourcing=terms)))
