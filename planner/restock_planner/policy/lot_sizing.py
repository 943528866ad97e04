"""From a need to an order that the supplier accepts."""

import numpy as np

from restock_planner.common.jit import inlined

SLACK = 1e-7  # keeps floating-point dust from buying a pack


@inlined
def round_order(need: float, pack_size: float, moq: float, room: float) -> float:
    """Round up to the minimum and to whole packs, or down where that would not fit in `room`."""
    if need <= SLACK:
        return 0.0
    packs = min(np.ceil(max(need, moq) / pack_size - SLACK), np.floor(room / pack_size + SLACK))
    quantity: float = packs * pack_size
    return quantity if packs > 0 and quantity >= moq - SLACK else 0.0
