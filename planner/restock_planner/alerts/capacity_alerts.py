"""Alerts about a supplier's capacity."""

from restock_planner.common.formatting import plain
from restock_planner.purchasing.capacity.buyer import Buyer, CapacityOrder, CapacityShortfall


def raise_capacity_alerts(orders: list[CapacityOrder | None]) -> None:
    for order in filter(None, orders):
        sku_plan = order.buyer.sku_plan
        if order.facts is None:
            sku_plan.keep_alerts("capacity")
        if order.unfinished_search:
            message = (
                f"The search for the best way to share capacity among {order.unfinished_search:,} orders stopped "
                "early. Today's orders keep within every limit, but may not be the cheapest."
            )
            sku_plan.raise_alert(str(sku_plan.periods.today), "capacity_search", "warning", message)
        if order.shortfall:
            _shortfall(order.buyer, order.shortfall)


def _shortfall(buyer: Buyer, shortfall: CapacityShortfall) -> None:
    unit = buyer.sku_plan.unit
    name, sourcing = buyer.situation.tree.names[0], buyer.situation.tree.sourcing
    smallest = unit.about(max(sourcing.pack_size, sourcing.moq))
    fix = {
        "limit": "Raise the limit, or find another source.",
        "smallest order": f"Its smallest order, {smallest} by pack_size and moq, does not fit. Raise the limit.",
        "max_stock": "Raise the limit, or raise max_stock so that more can be ordered ahead.",
    }[shortfall.cause]
    if second := buyer.situation.tree.second_source:
        fix = f"{second.supplier_name} makes up for that, as far as it is worth what it costs."
    message = (
        f"Capacity cannot cover the need of {name}. Deliveries first fall short on {shortfall.first}, and are "
        f"{unit.about(shortfall.units)} short by {shortfall.worst}. {fix}"
    )
    units = plain(round(shortfall.units, 2))
    buyer.sku_plan.raise_alert(
        name, "capacity_shortfall", "warning" if second else "critical", message, location=name, shortfall=units
    )
