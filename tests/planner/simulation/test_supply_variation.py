"""The supply coefficient of variation, against a worked case."""

import numpy as np
import pytest

from restock_planner.simulation.supply_variation import MEAN, MOMENTS, SQUARES, observe, scv_of


def test_the_reference_scv():
    moments = np.zeros((1, MOMENTS))
    for shipment in (2, 4, 4, 4, 5, 5, 7, 9):
        observe(moments, 0, float(shipment))
    assert [*moments[0, [MEAN, SQUARES]], scv_of(moments)] == pytest.approx([5, 32, 0.427618], abs=1e-6)
