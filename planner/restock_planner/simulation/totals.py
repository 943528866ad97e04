"""What the simulator adds up, in order."""

from restock_planner.common.arrays import Floats
from restock_planner.common.unit import Unit

COST_NAMES = ("holding", "shortage", "expedite", "transfer", "shipping", "handling", "premium", "ordering")
TOTALS = (*COST_NAMES, "demand", "served")
HOLDING, SHORTAGE, EXPEDITE, TRANSFER, SHIPPING, HANDLING, PREMIUM, ORDERING, DEMAND, SERVED = range(len(TOTALS))
COSTS = DEMAND  # how many of the totals are costs


def in_stock_units(totals: Floats, unit: Unit) -> Floats:
    """The last axis holds the costs, and then quantities. Only in stock units can those be added over SKUs."""
    converted = totals.copy()
    converted[..., COSTS:] *= unit.increment
    return converted
