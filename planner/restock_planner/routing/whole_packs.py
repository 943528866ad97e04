"""Rounds today's loads to whole packs, which are single units for most stores."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.settings import Routing
from restock_planner.routing.loads import LoadLimits, followed
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.solve import RoutingSolver
from restock_planner.routing.visit_schedule import Tours, visits_of


def whole_packs(shelves: list[Shelf], exact: Floats, solver: RoutingSolver, tours: Tours, on_hand: Floats) -> Floats:
    """Rounded down, then up where that is no worse for the store and still fits.

    `on_hand` is the source's stock, by SKU. Only its last units go as part of a pack.
    """
    fleet, skus, packs = solver.problem.fleet, [each.sku for each in shelves], [each.pack_size for each in shelves]
    whole, visits = np.floor((exact + DUST) / packs) * packs, visits_of(tours, len(solver.problem.room))
    sent = np.bincount(skus, whole, len(solver.stock)).astype(float)
    for _, carried in LoadLimits(fleet, tours[:1], solver.stock).routes(shelves):
        free = fleet.capacity[0] - sum(shelves[at].size * whole[at] for at in carried)
        cut = (at for at in carried if exact[at] > whole[at] + DUST)
        for at in sorted(cut, key=lambda at: (whole[at] - exact[at]) / packs[at]):
            shelf = shelves[at]
            more = min(shelf.pack_size, max(np.floor(on_hand[shelf.sku] - sent[shelf.sku] + DUST), 1.0))
            most = min(solver.stock[shelf.sku, 0] - sent[shelf.sku], shelf.most_today - whole[at])
            if shelf.size * more > free + 1e-9 or more > most + DUST:
                continue
            down, up = (_until_next(shelf, solver.routing, visits[shelf.store], whole[at] + each) for each in (0, more))
            if up <= down:
                whole[at], free, sent[shelf.sku] = whole[at] + more, free - shelf.size * more, sent[shelf.sku] + more
    return np.asarray(whole)


def _until_next(shelf: Shelf, routing: Routing, visits: list[int], load: float) -> tuple[float, float]:
    """How badly this load keeps the shelf within its window until the next visit."""
    loads, end = load * (np.arange(shelf.periods) == 0), [*visits, shelf.periods][1]
    alphas, excesses, *_ = followed(shelf, routing, [0], loads, loads)
    return round(excesses[:end].sum(), 6), round(alphas[:end].sum(), 6)
