"""One SKU at one store, as routing sees it.

Deliveries are counted by the period in which they leave, as a running total. What leaves in period t first shows in
the closing stock of period t + `lag`, and cannot depend on demand from t on.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.routing.ambiguity_set import AmbiguitySet

DUST = 1e-6


@dataclass(frozen=True)
class ShelfLevel:
    """The order-up-to level of a shelf that is filled to one, instead of being kept between min and max stock."""

    safety: float  # its safety stock, when there is a visit in each period
    is_fixed: bool
    variance: Floats
    level_sd: Floats  # error that all periods share
    shortage_cost: float  # of ending a period a unit short, against having it


@dataclass(frozen=True)
class Shelf:
    store: int
    sku: int
    size: float
    lag: int
    demand: AmbiguitySet
    idle: Floats  # expected closing stock by period, if nothing more is sent
    min_stock: float = 0.0
    max_stock: float = np.inf
    holding_cost: float = 0.0  # what it adds to hold a unit here; negative if the source is dearer
    level: ShelfLevel | None = None
    most_today: float = np.inf
    is_rationed: bool = False  # a rationing rule awarded it `most_today`, so no other shelf may have that stock
    pack_size: float = 1.0
    closed: tuple[int, ...] = ()  # the periods in which a delivery would leave for a day on which the store takes none

    @property
    def periods(self) -> int:
        return len(self.idle) - self.lag

    @cached_property
    def room(self) -> Floats:
        """The most that may have been sent by each period, for expected stock to stay within `max_stock`."""
        packs = np.floor((self.max_stock - self.idle[self.lag :] + DUST) / self.pack_size)
        room = self.pack_size * np.maximum(packs, 0.0)
        return np.minimum.accumulate(room[::-1])[::-1]

    @cached_property
    def lacking(self) -> Floats:
        """What must have been sent by each period, for expected stock to reach `min_stock`."""
        lacking = self.min_stock - self.idle[self.lag :]
        if self.level is None:
            return lacking
        if self.level.is_fixed:
            lacking = lacking + min(self.level.safety, 0.0)
        # A slow mover is not worth a visit for a small chance of a sale.
        return np.maximum(np.ceil(lacking - (0.5 if self.level.variance.any() else DUST)), 0.0)

    @cached_property
    def cache_key(self) -> bytes:
        """Shelves with the same key need the same deliveries."""
        demand, level = self.demand, self.level
        parts = [demand.low, demand.mean, demand.high, demand.mad, self.idle]
        limits = [self.min_stock, self.max_stock, self.most_today, self.pack_size]
        parts += [np.array([self.lag, self.holding_cost, *limits])]
        parts += [np.array([row.chance, row.low, row.mean, row.high, row.mad]) for row in demand.scenarios]
        if level:
            parts += [level.variance, level.level_sd, np.array([level.safety, level.is_fixed, level.shortage_cost])]
        return np.concatenate(parts).tobytes()
