"""Alerts for an item that is too large for its supplier's trucks to be planned by size alone."""

from restock_planner.common.formatting import amount, counted
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.truck_loads import SMALL, packs_in


def bulky_packs(situation: Situation, sku_plan: SkuPlan) -> None:
    tree, location = situation.tree, situation.tree.names[0]
    for terms in tree.sources if tree.is_replenished else ():
        if not (terms.supplier and (truck := terms.supplier.truck_size) and (pack := tree.item.size * terms.pack_size)):
            continue
        name, fit, what = terms.supplier_name, packs_in(truck, pack), "pack" if terms.pack_size != 1 else "unit"
        if fit * pack >= (1 - SMALL) * truck:
            continue
        message = f"A {what} of {tree.item.sku} has size {amount(pack)}, and {name}'s truck_size is {amount(truck)}, "
        if fit:
            group = f"Several items leave {name}'s trucks part empty."
            message += (
                f"so a truck takes only {counted(fit, what)}. Quantities are chosen as if the gap could be filled, so "
                "an order may need more trucks than were weighed. If nothing fills the gap, raise its size in items to "
                "the room that it really takes."
            )
        else:
            group = f"Several items do not fit {name}'s trucks."
            message += (
                f"so it does not fit. It is still ordered, and counted as {terms.supplier.trucks_for(pack):,} trucks. "
                "Correct its size or pack_size, or the truck_size."
            )
        episode = f"{location} {name} {fit}"
        sku_plan.raise_alert(episode, "truck_fit", "warning", message, group, location=location, supplier=name)
