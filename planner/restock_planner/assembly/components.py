"""Limits one morning's production to the components in stock.

The agent, the simulator and the search all call the compiled `share_components`. The last axis of each array is the
lane: a copy of the plant. The processor works on the lanes together, and the search tries one set of levels in each.
"""

import numpy as np

from restock_planner.assembly.plant import Plant
from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined

SLACK = 1e-7

# One row of the bill of materials. They are sorted by `user`.
LINK = np.dtype([("user", "i8"), ("part", "i8"), ("quantity", "f8"), ("per_unit", "f8")], align=True)


def links_of(plant: Plant) -> Records:
    rows = [(user, part, units, 1 / units) for user, stage in enumerate(plant.stages) for part, units in stage.uses]
    return np.array(rows, LINK)


@inlined
def _within_stock(made: Floats, row: int, stock: Floats, link: Records) -> None:
    part, per_unit = link.part, link.per_unit
    for lane in range(made.shape[1]):
        made[row, lane] = min(made[row, lane], np.floor(max(stock[part, lane], 0.0) * per_unit + SLACK))


@inlined
def _take(stock: Floats, made: Floats, row: int, link: Records, sign: float) -> None:
    part, quantity = link.part, sign * link.quantity
    for lane in range(made.shape[1]):
        stock[part, lane] -= quantity * made[row, lane]


@inlined
def share_components(links: Records, is_shared: bool, made: Floats, stock: Floats, spare: Floats) -> None:
    """Cut `made` from what each stage would make to what its components allow, and take those from `stock`.

    Users of a scarce component each get the same share of what they could make. Units left over go in order.
    `spare` is room to work in, with twice the rows of the others.
    """
    size = len(made)
    for at in range(len(links)):
        _within_stock(made, links[at].user, stock, links[at])
    if is_shared:
        for row in range(size):
            for lane in range(made.shape[1]):
                spare[row, lane], spare[size + row, lane] = 0.0, made[row, lane]
        for at in range(len(links)):
            _take(spare, made, links[at].user, links[at], -1.0)
        for at in range(len(links)):
            user, part = links[at].user, links[at].part
            for lane in range(made.shape[1]):
                if spare[part, lane] > max(stock[part, lane], 0.0) + SLACK:
                    fair = np.floor(spare[size + user, lane] * stock[part, lane] / spare[part, lane] + SLACK)
                    made[user, lane] = min(made[user, lane], max(fair, 0.0))
    for at in range(len(links)):
        _take(stock, made, links[at].user, links[at], 1.0)
    first = 0 if is_shared else len(links)
    while first < len(links):
        user, end = links[first].user, first
        for lane in range(made.shape[1]):
            spare[0, lane] = spare[size + user, lane] - made[user, lane]
        while end < len(links) and links[end].user == user:
            _within_stock(spare, 0, stock, links[end])
            end += 1
        for at in range(first, end):
            _take(stock, spare, 0, links[at], 1.0)
        for lane in range(made.shape[1]):
            made[user, lane] += spare[0, lane]
        first = end


def within_components(links: Records, wanted: Floats, stock: Floats) -> Floats:
    """For one plant: what each stage makes of what it `wanted`."""
    made = wanted[:, None].copy()
    share_components(links, True, made, stock[:, None].copy(), np.zeros((2 * len(wanted), 1)))
    return made[:, 0]
