"""Sampled closures."""

import numpy as np
import pytest

from restock_planner.model.sourcing import Supplier
from restock_planner.simulation.closures import ClosureSampler, balanced_closures


@pytest.mark.parametrize("rate", [0.003, 0.03, 0.5])
def test_both_kinds_of_path_are_closed_for_the_right_share_of_the_time(rate):
    supplier, random, share = (
        Supplier("plant", 2, disruption_rate=rate),
        np.random.default_rng(0),
        9 * rate / (1 + 9 * rate),
    )
    sampled = ClosureSampler(supplier, 9, random).between(0, 3_000_000)
    assert sampled.length[sampled.start < 3_000_000].sum() / 3_000_000 == pytest.approx(share, rel=0.03)
    closures, weights = balanced_closures(supplier, 9, 5000, 0, 8, random)
    closed = sum(
        weights[start : start + length].sum() for start, length in zip(closures.start, closures.length, strict=True)
    )
    assert closed / weights.sum() == pytest.approx(share, rel=0.02)
