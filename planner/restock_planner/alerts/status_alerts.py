"""Alerts for a closed location, and for an item that is no longer bought."""

from restock_planner.common.formatting import some_of
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.inventory.position import DUST


def closed_location(situation: Situation, sku_plan: SkuPlan) -> None:
    """A closed location is the root of a tree of its own."""
    tree, (name, position) = situation.tree, situation.place(0)
    if tree.is_active[0]:
        return
    amount = sku_plan.unit.amount
    if len(tree) > 1 and sku_plan.sku.item and sku_plan.sku.item.sourcing.purchasable:
        stores = some_of([each for each, source in zip(tree.names, tree.source, strict=True) if source == 0])
        message = (
            f"{name} is not active, but is the source of {stores}. It sends on the stock that it has, and nothing "
            f"more is bought for them. Give them another source in locations, or make {name} active again."
        )
        sku_plan.raise_alert(f"{name} source", "closed_location", "critical", message, location=name)
    if len(tree) > 1:
        return
    if position.stock > DUST:
        message = (
            f"{name} is not active, but holds {amount(position.stock)}, which do not count for any other location. "
            f"Move them and report that in supply, or make {name} the partner of a store."
        )
        sku_plan.raise_alert(f"{name} stock", "closed_location", "info", message, location=name)
    elif position.stock < -DUST:
        message = (
            f"{name} is not active, so its backorders of {amount(-position.stock)} will not be filled. Serve those "
            "customers from another location, and send a count with no backlog."
        )
        sku_plan.raise_alert(f"{name} backorders", "closed_location", "warning", message, location=name)
    if coming := position.on_its_way:
        message = (
            f"{name} is not active, but {amount(sum(each.quantity for each in coming))} are on their way there "
            f"({some_of([each.id for each in coming])}). Report another location for that supply, or quantity 0."
        )
        sku_plan.raise_alert(f"{name} supply", "closed_location", "warning", message, location=name)


def run_out(situation: Situation, sku_plan: SkuPlan) -> None:
    """The last stock of an item that is not purchasable has gone."""
    item, name = sku_plan.sku.item, situation.tree.names[0]
    if item is None or item.sourcing.purchasable or not situation.tree.is_active.any():
        return
    if all(position.stock <= DUST and not position.on_its_way for position in situation.positions):
        successors = sku_plan.sku.successors
        why = f"replaced by {some_of(successors)}" if successors else "not purchasable"
        message = (
            f"{item.sku} has run out at {name}{' and all that it supplies' * (len(situation.tree) > 1)}. It is "
            f"{why}, so no more will come. To stop planning it, set active to false in items."
        )
        sku_plan.raise_alert(name, "run_out", "info", message, location=name)
