"""The two-echelon model, against a worked case and finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from restock_planner.levels.two_echelon.model import TwoEchelonSystem, trace
from restock_planner.levels.two_echelon.service import DemandDistribution, service_at
from restock_planner.policy.rationing import PAPER_RULES


def test_the_reference_path():
    system = TwoEchelonSystem(
        np.array([[4.0, 6], [5, 7], [2, 5]]), np.array([[8.0, 9]] * 3), np.array([1, 1]), "linear"
    )
    linear, proportional = trace(system, 9), trace(replace(system, rule="proportional"), 9)
    assert linear.sent[1].tolist() == [5.5, 5, 5.5]
    assert linear.backorders.tolist() == [0.5, 2.5, 2]
    assert linear.d_sent[1].tolist() == [0.5, 0, 0]
    assert proportional.sent[1] == pytest.approx([5.4, 4.67692, 5.28205], abs=1e-5)
    assert proportional.d_sent[1] == pytest.approx([0.6, -0.00947, 0.04648], abs=1e-5)


@pytest.mark.parametrize("name", PAPER_RULES)
def test_ipa_equals_finite_differences_on_random_instances(name):
    random, step, rationed = np.random.default_rng(list(PAPER_RULES).index(name)), 1e-6, 0
    for instance in range(12):
        size = 2 + instance % 3
        means, lead_time = random.uniform(5, 20, size), random.integers(1, 4, size)
        noise = np.maximum(1 + random.uniform(0.1, 0.4) * random.standard_normal((2, 1000, size)), 0.01)
        capacity = np.array([means.sum(), *means[1:]]) / random.uniform(0.7, 0.93)
        own_level = 1.5 * means[0] if instance % 4 == 3 else None
        system = TwoEchelonSystem(
            noise[0] * means, noise[1] * capacity, lead_time, *PAPER_RULES[name], own_level=own_level
        )
        level = means.sum() * lead_time[0] * random.uniform(0.9, 1.3)
        lower, path, upper = (trace(system, level + change) for change in (-step, 0, step))
        rationed += path.d_sent.any()
        np.testing.assert_allclose((upper.sent - lower.sent) / (2 * step), path.d_sent, atol=1e-5)
        np.testing.assert_allclose((upper.shortfall - lower.shortfall) / (2 * step), path.d_shortfall, atol=1e-5)

        demand, own = DemandDistribution.normal(means[1], 0.3 * means[1]), float(np.quantile(path.shortfall[1], 0.8))
        below, service, above, less, more = (
            service_at(own + change, each.shortfall[1] - system.demand[:, 1], each.d_shortfall[1], demand)
            for each, change in ((lower, 0), (path, 0), (upper, 0), (path, -step), (path, step))
        )
        assert (above.chance - below.chance) / (2 * step) == pytest.approx(service.by_warehouse_level, abs=1e-6)
        assert (more.chance - less.chance) / (2 * step) == pytest.approx(service.by_own_level, abs=1e-6)
    assert rationed >= 8
