"""What a SKU's stock and open orders are worth, at cost."""

from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import OpenSupply
from restock_planner.model.money import value_of
from restock_planner.projection.open_orders import terms_of


def stock_at_cost(situations: list[Situation]) -> float | None:
    """On hand. Backorders take nothing off."""
    return value_of(situations[0].tree.item, sum(max(each.stock, 0.0) for own in situations for each in own.positions))


def moves_at_cost(situations: list[Situation]) -> float | None:
    """What is on its way between the business's own locations."""
    supply = (each for situation in situations for position in situation.positions for each in position.on_its_way)
    return value_of(situations[0].tree.item, sum(each.quantity for each in supply if _is_move(each)))


def order_value(supply: OpenSupply, location: str, sku_plan: SkuPlan) -> tuple[str, float] | None:
    """Its supplier, and the value of what is still to come. None for a move, or where there is no price."""
    if _is_move(supply):
        return None
    terms, whole = terms_of(supply, location, sku_plan), supply.row or supply.decided
    unit_cost = terms.unit_cost_of(whole.quantity if whole else supply.quantity)
    if unit_cost is None or terms.supplier_name is None:
        return None
    # `supply.quantity` may be only the share that its supplier is believed to deliver.
    units = supply.decided.quantity if supply.decided and not supply.row else supply.reported or supply.quantity
    return terms.supplier_name, unit_cost * units


def on_order_at_cost(sku_plan: SkuPlan) -> dict[str, float]:
    """By supplier."""
    totals: dict[str, float] = {}
    for situation in sku_plan.situations:
        for name, position in zip(situation.tree.names, situation.positions, strict=True):
            for supplier, value in filter(None, (order_value(each, name, sku_plan) for each in position.on_its_way)):
                totals[supplier] = round(totals.get(supplier, 0.0) + value, 6)
    return totals


def _is_move(supply: OpenSupply) -> bool:
    return supply.decided is not None and supply.decided.kind != "order"
