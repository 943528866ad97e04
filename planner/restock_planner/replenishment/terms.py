"""What an item's buying terms make of one network's need. The simulator does the same in `simulation/purchases.py`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.inventory.position import arrivals
from restock_planner.model.sources import Usage, cost_per_unit
from restock_planner.model.sourcing import Sourcing
from restock_planner.policy.lots import LONGEST_LOT_DAYS, price_rows, size_lot
from restock_planner.policy.order_up_to import shortfall
from restock_planner.policy.second_source import LIMITED_FOR, Outlet, Window, left_to_second, second_of, second_order
from restock_planner.reasons.buying import TermsFacts
from restock_planner.replenishment.needs import Needs


@dataclass(frozen=True)
class BuyingNeed:
    """A buying location's need, before any supplier is chosen."""

    needs: Needs
    need: float
    room: float
    stage_rate: float | None = None  # of a component: its demand a period, with that of its products

    def outlet(self) -> Outlet:
        """A fresh one, which may be changed as orders are added."""
        situation, nodes = self.needs.situation, self.needs.nodes[:1].copy()
        nodes["room"], nodes["level"] = self.room, nodes["level"] + self.need - shortfall(nodes[0])
        sales = situation.forecast_arrays.sales_below[:, :1]
        if self.stage_rate is not None:  # its level comes from its plant, and so is taken as it is
            nodes["has_computed_level"], sales = False, np.maximum(sales, self.stage_rate)
        longest = max(each.lead_time for each in situation.tree.sources) + situation.calendar.first_order
        arriving = arrivals(situation.positions[:1], longest + LIMITED_FOR + 1)
        return Outlet(nodes[0], self._place, arriving, 0, np.ascontiguousarray(sales), 0, situation.policy.loses_sales)

    def second(self, source: Sourcing) -> Records:
        """The policy counts what will come, so lots are those that a short supplier delivers."""
        second: Records = second_of(self.needs.situation.tree, source)[0]
        second["pack_size"], second["moq"] = source.pack_size * source.record.share, source.moq * source.record.share
        if self.stage_rate is not None:
            second["is_weighed"] = second["is_routine"] = False
        return second

    def window(self, source: Sourcing) -> Window:
        situation = self.needs.situation
        own, regular = (
            situation.calendar_with(source),
            int(situation.tree.lead_time[0]) + situation.calendar.first_order,
        )
        arrives, next_arrives = source.lead_time + own.first_order, source.lead_time + own.review_period
        return Window(arrives, next_arrives, regular, regular, 0.0, situation.calendar.closure is not None)

    @cached_property
    def terms(self) -> TermsFacts:
        situation, tree = self.needs.situation, self.needs.situation.tree
        sourcing, share = tree.sourcing, tree.sourcing.record.share
        facts = TermsFacts(sourcing, next(iter(tree.other_sources), None), is_holding_assumed=tree.is_holding_assumed)
        if source := tree.second_source:
            outlet, second, window = self.outlet(), self.second(source), self.window(source)
            ordered = second_order(outlet, second, window, np.inf) * situation.calendar_with(source).takes_orders
            less = left_to_second(outlet, second, window, ordered)
            facts = replace(facts, second=source.supplier_name or "", left_to_second=less)
        if (need := (self.need - facts.left_to_second) / share) <= 0:
            return facts
        may_go_beyond, lots = not tree.has_fixed_network_level, (float(sourcing.pack_size), float(sourcing.moq))
        prices: Floats = price_rows(sourcing)
        plain, lot = (
            size_lot(need, self.room / share, self._place, may_go_beyond, each, *lots) for each in (prices[:1], prices)
        )
        return replace(facts, for_order_cost=(plain - need) * share, for_price_break=(lot - plain) * share, lot=lot)

    @cached_property
    def _place(self) -> Records:
        situation, tree = self.needs.situation, self.needs.situation.tree
        place: Records = situation.forecast_arrays.places[0, :1].copy()[0]
        if rate := self.stage_rate:
            place["rate"], place["dispersion"] = rate, max(place["dispersion"], 1.0)
            if holding := tree.lot_holding_cost:
                year = rate * situation.periods.in_days(LONGEST_LOT_DAYS)
                economic = math.sqrt(2 * tree.sourcing.order_cost * rate / holding)
                place["beyond"], place["most_beyond"] = math.floor(min(max(economic - rate / 2, 0.0), year)), year
                place["lot_rate"], place["usual_cost"] = rate, cost_per_unit(tree.sourcing, Usage(rate, holding))
        return place
