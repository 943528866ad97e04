"""The supply coefficient of variation (SCV): the standard deviation of shipments over their mean."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.jit import inlined

COUNT, MEAN, SQUARES, MOMENTS = range(4)  # the columns of running moments, and how many there are


@inlined
def observe(moments: Floats, at: int, shipment: float) -> None:
    """Welford's update of row `at`: the allocation paper's equations 7 and 8."""
    moments[at, COUNT] += 1
    count, gap = moments[at, COUNT], shipment - moments[at, MEAN]
    moments[at, MEAN] += gap / count
    moments[at, SQUARES] += (count - 1) / count * gap * gap


def sd_of(moments: Floats) -> Floats:
    return np.asarray(np.sqrt(moments[..., SQUARES] / np.maximum(moments[..., COUNT] - 1, 1)))


def scv_of(moments: Floats) -> float | None:
    """Of one row, or the mean of several weighted by their shipments. None where nothing was shipped."""
    shipped = moments[..., MEAN].sum()
    return float(sd_of(moments).sum() / shipped) if shipped > 0 else None
