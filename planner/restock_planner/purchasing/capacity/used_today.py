"""Today's capacity, as orders take it one after another."""

from collections import defaultdict

from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.capacity import pools_of, size_in, terms_of
from restock_planner.model.master_data import Item, PoolKey
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared
from restock_planner.model.sourcing import Sourcing
from restock_planner.purchasing.capacity.orders import used_by
from restock_planner.purchasing.order_line import OrderLine


class CapacityUsed:
    """It starts with the day's earlier orders, and with this plan's `lines`, which are by buyer."""

    def __init__(self, lines: list[list[OrderLine]], sku_plans: list[SkuPlan], shared: Shared) -> None:
        self._capacities, self._periods = shared.capacities(), Periods.of(shared)
        self._used: dict[PoolKey, float] = defaultdict(float)
        for pool, by_sku in used_by(sku_plans, self._capacities).items() if self._capacities else ():
            self._used[pool] = sum(by_sku.values())
        for line in (line for own in lines for line in own):
            self.take(line.situation.tree.item, line.terms, line.facts.quantity)

    def take(self, item: Item, source: Sourcing, quantity: float) -> float:
        """Return by how much that changes the units that pay a premium."""
        changes = []
        for pool in pools_of(item, self._capacities, source.supplier_name):
            size, before = size_in(pool, item), self.left(pool)
            self._used[pool] += size * quantity
            changes.append((max(size * quantity - before, 0.0) - max(-before, 0.0)) / size)
        return max(changes, key=abs, default=0.0)

    def left(self, pool: PoolKey, *, at_a_premium: bool = False) -> float:
        terms = terms_of(pool, self._capacities, self._periods, 1)
        return float((terms.limit if at_a_premium else terms.base)[0] - self._used[pool])

    def units_left(self, item: Item, source: Sourcing) -> float:
        """That can be ordered with no premium."""
        pools = pools_of(item, self._capacities, source.supplier_name)
        return max(min((self.left(pool) / size_in(pool, item) for pool in pools), default=float("inf")), 0.0)
