"""The general programme for a tree of scenarios, against reference values."""

import numpy as np
import pytest

from restock_planner.routing import scenario_lp, service_violation_index

UTILITY = service_violation_index.utility_of("1 0, 0 -1")


@pytest.mark.parametrize(("bound", "expected"), [(1.2, 10.396761), (0.3, 9.399790)])
def test_a_bound_on_joint_deviation(bound, expected):
    moments = np.broadcast_to(np.array([[0.0, 5], [20, 10], [50, 18], [5, 3]])[:, None, None], (4, 3, 1, 2))
    supplied = np.array([[5.0] * 3, [14.0] * 3])
    model = scenario_lp.ScenarioModel(
        [[0, 2], [1, 2]], moments, np.ones(1), supplied, (0, 40), UTILITY, groups=[([0, 1], bound)]
    )
    assert scenario_lp.solve(model).alpha == pytest.approx(expected, abs=1e-5)


def test_a_tree_of_scenarios():
    moments = np.broadcast_to(np.array([[0.0, 15], [15, 30], [30, 45], [4, 4]])[:, None, :, None], (4, 3, 2, 1))
    model = scenario_lp.ScenarioModel([[0, 2]], moments, np.full(2, 0.5), np.zeros((1, 3)), (0, 40), UTILITY)
    assert scenario_lp.solve(model).alpha == pytest.approx(11.677198, abs=1e-5)
