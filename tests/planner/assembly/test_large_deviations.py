"""The paper's nonlinear programme."""

import pytest

from restock_planner.assembly import large_deviations
from tests.support.plants import four_stages
from tests.support.stages import outcome


def test_the_papers_programme_lands_near_the_target_and_the_best_known_cost():
    cost, risk = outcome(four_stages(), large_deviations.solve(four_stages()))
    assert risk == pytest.approx(0.05, rel=0.2) and cost == pytest.approx(138.4, rel=0.05)
