"""How many trucks a purchase order needs, given that a pack cannot be split between two."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from restock_planner.model.sourcing import Supplier

SMALL = 0.1  # packs of up to this share of a truck are taken to fill any gap
DUST = 1e-9


class Load(NamedTuple):
    """The size of a line, and of one of its packs."""

    size: float
    pack: float


def packs_in(space: float, pack: float) -> int:
    return math.floor(space / pack + DUST)


def trucks_needed(supplier: Supplier, loads: Sequence[Load]) -> int:
    """Large packs are loaded first fit, the largest first. One that is too large has trucks of its own."""
    by_size = supplier.trucks_for(sum(each.size for each in loads))
    if not (truck := supplier.truck_size):
        return by_size
    left, trucks = Counter[float](), 0
    for size, pack in loads:
        if pack > SMALL * truck and packs_in(truck, pack):
            left[pack] += packs_in(size, pack)
        elif pack > truck:
            trucks += packs_in(size, pack) * supplier.trucks_for(pack)
    while left := +left:
        space, loaded = truck, {}
        for pack in sorted(left, reverse=True):
            if (count := min(packs_in(space, pack), left[pack])) > 0:
                space, loaded[pack] = space - count * pack, count
        alike = min(left[pack] // count for pack, count in loaded.items())
        left.subtract({pack: alike * count for pack, count in loaded.items()})
        trucks += alike
    return max(trucks, by_size)
