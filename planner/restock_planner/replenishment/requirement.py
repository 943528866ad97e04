"""What today's order and allocations must meet: a network's needs, plus what routes and production add."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Records
from restock_planner.model.network import Tree
from restock_planner.purchasing.capacity.buyer import Buyer
from restock_planner.reasons.buying import TermsFacts
from restock_planner.reasons.level import LevelFacts
from restock_planner.reasons.position import StageNeedFacts
from restock_planner.reasons.route import LoadFacts
from restock_planner.replenishment.needs import Needs
from restock_planner.replenishment.terms import BuyingNeed


@dataclass(frozen=True)
class RouteDeliveries:
    """What vehicles mean for one network. Both are by index in its tree."""

    loads: Mapping[int, LoadFacts | None] = field(default_factory=dict)  # None: on the routes, but not visited today
    between_visits: Mapping[int, float] = field(default_factory=dict)  # added to a warehouse's level

    def plus(self, tree: Tree, source: int, loads: Mapping[int, LoadFacts | None], units: float) -> "RouteDeliveries":
        """Stores that are not visited every period hold `units` more, which every level above them must count."""
        added = dict(self.between_visits)
        while units and source >= 0 and np.isnan(tree.fixed_level[source]):
            added[source] = added.get(source, 0.0) + units
            source = int(tree.source[source])
        return RouteDeliveries({**self.loads, **loads}, added)

    def load_for(self, at: int) -> float:
        return load.quantity if (load := self.loads[at]) else 0.0


NO_ROUTES = RouteDeliveries()


@dataclass(frozen=True)
class DependentDemand:
    """What a bill of materials asks of one item at its buying location."""

    for_products: float  # how far the products that it goes into are below their levels, in its own units
    need: float  # that, and its own
    most_today: float
    rate: float  # its demand a period, with that of its products
    facts: tuple[StageNeedFacts, LevelFacts] | None  # None for an item that is made, and so never ordered


@dataclass(frozen=True)
class Requirement:
    needs: Needs
    deliveries: RouteDeliveries = NO_ROUTES
    dependent: DependentDemand | None = None

    @cached_property
    def nodes(self) -> Records:
        """Read-only, as those of the needs are."""
        if not self.deliveries.between_visits and not self.dependent and not self.terms:
            return self.needs.nodes
        nodes = self.needs.nodes.copy()
        for at, units in self.deliveries.between_visits.items():
            nodes["level"][at] += units
        if self.dependent:
            nodes["level"][0] += self.dependent.for_products
            nodes["room"][0], nodes["lost"][0] = self.buyer.room, 0.0
        nodes["level"][0] += self.terms.change if self.terms else 0.0
        nodes.flags.writeable = False
        return nodes

    @cached_property
    def buying(self) -> BuyingNeed:
        node = self.needs.nodes[0]
        if dependent := self.dependent:
            return BuyingNeed(self.needs, dependent.need, min(node["room"], dependent.most_today), dependent.rate)
        return BuyingNeed(
            self.needs, node["level"] - self._position + self.deliveries.between_visits.get(0, 0.0), node["room"]
        )

    @property
    def terms(self) -> TermsFacts | None:
        return self.buying.terms if self.needs.situation.tree.has_buying_terms else None

    @cached_property
    def buyer(self) -> Buyer:
        """With what it needs from its regular supplier."""
        needs, need = self.needs, self.buying.need + (self.terms.change if self.terms else 0.0)
        share = needs.situation.tree.sourcing.record.share
        return Buyer(needs.situation, needs.sku_plan, need / share, self.buying.room / share, self._position)

    @property
    def _position(self) -> float:
        node = self.needs.nodes[0]
        return float(node["position"] - node["later"] - node["surplus"] + (0.0 if self.dependent else node["lost"]))
