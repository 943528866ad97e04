"""The list of a morning's expedites and transfers."""

from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Records
from restock_planner.common.jit import inlined

BACKORDERS, SHORTAGE_AHEAD, SURPLUS = range(3)  # what a move is for

MOVE = np.dtype(
    [
        ("to", "i8"),
        ("source", "i8"),
        ("is_transfer", "i8"),
        ("purpose", "i8"),
        ("quantity", "f8"),
        ("saves", "f8"),  # expected, before its own cost; NaN where it was not weighed
        ("periods", "i8"),  # until a normal delivery could have arrived
    ],
    align=True,
)


class Morning(NamedTuple):
    """What the step works on."""

    nodes: Records
    arriving: Floats  # open supply: a ring of periods by location
    today: int  # its place in that ring
    phase: int  # and in the forecast
    moves: Records
    loses_sales: bool
    explains: bool  # whether to work out what each move saves


def room_for_moves(nodes: Records) -> Records:
    """A morning that fills it, which takes many givers for each store, leaves the rest until tomorrow."""
    return np.zeros(len(nodes) * (2 * int(nodes["depth"].max()) + 8), MOVE)


@inlined
def add_move(
    morning: Morning, count: int, at: int, source: int, is_transfer: bool, purpose: int, quantity: float
) -> Records:
    """Take the goods from `source`, and put them on their way to `at`."""
    node, move = morning.nodes[at], morning.moves[count]
    move.to, move.source, move.is_transfer, move.purpose = at, source, is_transfer, purpose
    move.quantity, move.saves, move.periods = quantity, np.nan, 0
    takes = node.transfer_time if is_transfer else node.expedite_time
    morning.nodes[source].stock -= quantity
    node.on_order += quantity
    node.due_today += quantity * (takes == 0)
    node.later += quantity * (takes > node.lead_time)
    morning.arriving[(morning.today + takes) % len(morning.arriving), at] += quantity
    return move
