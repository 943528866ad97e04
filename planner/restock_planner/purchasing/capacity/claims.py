"""What a joint plan shares out: the buyers' claims, and the capacities that they draw on."""

from dataclasses import dataclass

from restock_planner.common.arrays import Flags, Floats
from restock_planner.model.capacity import CapacityTerms
from restock_planner.policy.lot_sizing import round_order
from restock_planner.purchasing.capacity.kits import Component


@dataclass(frozen=True)
class Claim:
    """One buying location's need for capacity. Arrays are by order period."""

    needs: Floats  # the cumulative quantity that it would order with no limit
    not_yet: Floats  # the part of that which is only for later periods, before the next chance to order
    sd: Floats  # of the demand in its protection interval
    takes_orders: Flags
    holding_cost: float
    shortage_cost: float
    pack_size: float
    moq: float
    room: float
    is_fixed: bool  # a fixed level is neither passed nor traded against a premium
    loses_sales: bool
    component: Component | None = None  # its shortage is then that of its products

    @property
    def ordinary(self) -> float:
        return round_order(self.needs[0], self.pack_size, self.moq, self.room) if self.takes_orders[0] else 0.0


@dataclass(frozen=True)
class Pool:
    terms: CapacityTerms
    sizes: Floats  # by claim; 0 for those that do not draw on it
