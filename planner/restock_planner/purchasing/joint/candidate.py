"""A SKU that could be on today's purchase order, with or without a need of its own."""

import math
from dataclasses import dataclass
from functools import cached_property

from restock_planner.context.situation import Situation
from restock_planner.model.capacity import ordered_today, pools_of
from restock_planner.model.master_data import PoolKey
from restock_planner.model.sourcing import Sourcing
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.capacity.buyer import Buyer
from restock_planner.purchasing.order_line import OrderLine


@dataclass(frozen=True, eq=False)
class Candidate:
    buyer: Buyer
    terms: Sourcing
    line: OrderLine | None  # what it would order if it were alone
    elsewhere: float = 0.0  # what it orders from other suppliers today

    @property
    def situation(self) -> Situation:
        return self.buyer.situation

    @property
    def sku(self) -> str:
        return self.buyer.sku_plan.sku.name

    @property
    def own(self) -> float:
        return self.line.facts.quantity if self.line else 0.0

    @property
    def position(self) -> float:
        return self.buyer.position + self.elsewhere * self.terms.record.share

    @property
    def level(self) -> float:
        """The order-up-to level, with whatever routes and production add to it, but without a lot of its own."""
        terms = self.line.facts.terms if self.line else None
        lot = terms.for_order_cost + terms.for_price_break if terms else 0.0
        return self.buyer.position + self.buyer.need * self.situation.tree.sourcing.record.share - lot

    @property
    def room(self) -> float:
        """An order to a second supplier is for a gap, and has been weighed at the size that it has."""
        return max(self.buyer.room - self.elsewhere, self.own) if self.is_usual_source else self.own

    @cached_property
    def net_stock(self) -> float:
        """Stock and the supply that comes in time to count, less backorders."""
        count = max((each.period for each in self.situation.positions[0].open_supply), default=0) + 1
        return float(self.situation.echelon_positions()[0] - self.buyer.coming_later(count).sum())

    @property
    def lost(self) -> float:
        """The sales that it will lose, and that `position` counts as stock, if nothing is on its way."""
        return 0.0 if self.situation.positions[0].open_supply else max(self.buyer.position - self.net_stock, 0.0)

    @cached_property
    def pools(self) -> list[PoolKey]:
        return pools_of(self.situation.tree.item, self.situation.shared.capacities(), self.terms.supplier_name)

    @property
    def can_order(self) -> bool:
        return bool(self.line) or self.situation.calendar.takes_orders

    @property
    def has_ordered_today(self) -> bool:
        sku_plan, location = self.buyer.sku_plan, self.situation.tree.names[0]
        supplier = self.terms.supplier_name if self.situation.tree.other_sources else None
        return ordered_today(sku_plan.sku, sku_plan.periods, location=location, supplier=supplier) > 0

    @property
    def is_priced(self) -> bool:
        return self.terms.unit_cost_of(max(self.own, self.terms.moq)) is not None

    @property
    def is_fixed(self) -> bool:
        return not math.isnan(self.situation.tree.fixed_level[0])

    @property
    def is_usual_source(self) -> bool:
        return self.terms.supplier_name == self.situation.tree.sourcing.supplier_name

    @property
    def may_grow(self) -> bool:
        """Not where it is unstocked on purpose, nor where a planner has just turned some of it down."""
        return (self.level > SLACK or self.own > 0) and not self.situation.positions[0].withheld("declined")

    @cached_property
    def is_empty(self) -> bool:
        """It has a need, and neither stock nor supply that is not spoken for."""
        return bool(self.own and self.net_stock <= SLACK)

    @cached_property
    def is_bound(self) -> bool:
        """Whether something other than cost says that its own order must be placed today."""
        if not self.line:
            return False
        protection, capacity = self.situation.protection, self.line.facts.capacity
        reserve, firm = self.situation.tree.min_stock.sum(), protection.outlook.firm
        return bool(
            not self.is_usual_source
            or (capacity and (capacity.early or capacity.postponed))
            or (reserve and self.position < protection.mean[0] + reserve)
            or (firm is not None and protection.of_orders(firm)[0] > 0 and self.position < protection.mean[0])
        )
