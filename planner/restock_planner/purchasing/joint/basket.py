"""The quantities that a purchase order may have, and what they are worth, weigh and take of any capacity."""

from collections.abc import Callable, Mapping

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.capacity import size_in
from restock_planner.model.master_data import PoolKey
from restock_planner.model.sourcing import Supplier
from restock_planner.policy.lot_sizing import SLACK
from restock_planner.purchasing.joint.candidate import Candidate

HALVINGS = 26


class Basket:
    """Arrays have one entry for each candidate. `left` is what each capacity has for this purchase order."""

    def __init__(self, supplier: Supplier, candidates: list[Candidate], left: Mapping[PoolKey, float]) -> None:
        def each_one(value: Callable[[Candidate], float]) -> Floats:
            return np.array([value(each) for each in candidates], np.float64)

        self.supplier, self.candidates = supplier, candidates
        self.own, self.room = each_one(lambda each: each.own), each_one(lambda each: each.room)
        self.pack, self.moq = each_one(lambda each: each.terms.pack_size), each_one(lambda each: each.terms.moq)
        self.sizes = each_one(lambda each: each.situation.tree.item.size)
        self.prices = each_one(lambda each: each.terms.unit_cost_of(each.own) or 0.0)
        self._with_breaks = [at for at, each in enumerate(candidates) if each.terms.breaks]
        shared = [pool for pool in left if not pool[1]]
        self.left = np.array([left[pool] for pool in shared])
        self.draws = np.array([self.sizes * [pool in each.pools for each in candidates] for pool in shared])
        self.draws = self.draws.reshape(len(shared), len(candidates))
        for at, each in enumerate(candidates):
            for pool in (pool for pool in each.pools if pool[1]):
                self.room[at] = max(min(self.room[at], left[pool] / size_in(pool, each.situation.tree.item)), each.own)
        self.left = np.maximum(self.left, self.draws @ self.own)

    def rounded(self, need: Floats, most: Floats) -> Floats:
        """As `round_order` does for one."""
        wanted = np.ceil(np.maximum(need, self.moq) / self.pack - SLACK)
        quantities = np.maximum(np.minimum(wanted, np.floor(most / self.pack + SLACK)), 0.0) * self.pack
        return np.where((need > SLACK) & (quantities >= self.moq - SLACK), quantities, 0.0)

    def to_free_breaks(self, quantities: Floats, most: Floats) -> Floats:
        """Raised to a price break wherever more costs no more."""
        raised = quantities.copy()
        for at in (at for at in self._with_breaks if quantities[at]):
            for price in self.candidates[at].terms.breaks:
                more = np.ceil(price.min_quantity / self.pack[at] - SLACK) * self.pack[at]
                if raised[at] < more <= most[at] and self.value_of(at, more) <= self.value_of(at, raised[at]):
                    raised[at] = more
        return raised

    def value_of(self, at: int, quantity: float) -> float:
        return self.candidates[at].terms.value_of(float(quantity)) or 0.0

    def value(self, quantities: Floats) -> float:
        values = np.round(self.prices * quantities, 6)
        values[self._with_breaks] = [self.value_of(at, quantities[at]) for at in self._with_breaks]
        return float(values.sum())

    def size(self, quantities: Floats) -> float:
        return float(self.sizes @ quantities)

    def trucks(self, quantities: Floats) -> int:
        return self.supplier.trucks_for(self.size(quantities))

    def space(self, trucks: int) -> float:
        return trucks * self.supplier.truck_size if self.supplier.truck_size else np.inf

    def fits(self, quantities: Floats, space: float = np.inf) -> bool:
        return self.size(quantities) <= space * (1 + 1e-10) and bool(
            (self.draws @ quantities <= self.left * (1 + 1e-10)).all()
        )


def last_that(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The highest number that `holds` for, found by halving. It is `low` if there is none."""
    if holds(high):
        return high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
