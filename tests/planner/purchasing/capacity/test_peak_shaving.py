"""Peak shaving, against reference values and a plain linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from restock_planner.policy.capacity_rule import within_capacity
from restock_planner.purchasing.capacity import peak_shaving
from tests.support.capacity import problem_of


def bounds_of(mean, covariance, budget, each_budget):
    bounds, total_sd = np.zeros((2, len(mean))), [covariance[:k, :k].sum() ** 0.5 for k in range(1, len(mean) + 1)]
    peak_shaving.worst_cases(
        np.array(mean, float), np.diag(covariance) ** 0.5, np.array(total_sd), budget, each_budget, bounds
    )
    return bounds


def order_from(levels, position, tiers):
    return within_capacity(levels[0] - position, levels[1] - position, tiers[0, 0], tiers[0, 1])


def robust_cost(bounds, tiers, position, holding, shortage, first_order=None):
    """The paper's LP, written out plainly. Its variables are orders, period costs and premium units."""
    count = len(tiers)
    total, one, none = np.tril(np.ones((count, count))), np.eye(count), np.zeros((count, count))
    rows = np.block([[holding * total, -one, none], [-shortage * total, -one, none], [one, none, -one]])
    limits = [holding * (bounds[0] - position), shortage * (position - bounds[1]), tiers[:, 0]]
    ranges = [(0, limit) for limit in tiers[:, 1]] + [(None, None)] * count + [(0, None)] * count
    ranges[0] = ranges[0] if first_order is None else (first_order, first_order)
    premiums = np.where(np.isfinite(tiers[:, 2]), tiers[:, 2], 0)
    return linprog([*[0] * count, *[1] * count, *premiums], rows, np.concatenate(limits), bounds=ranges).fun


def test_the_reference_case_of_peak_shaving():
    bounds, tiers = bounds_of([10, 10, 30, 10], 4 * np.eye(4), 2.0, 1.0), problem_of([0] * 4, 15, 2.5).tiers
    assert bounds.tolist() == [[8, 16, 44, 52], [12, 24, 56, 68]]
    levels = peak_shaving.closed_form(bounds, 0, tiers, 1.0, 9.0)
    assert levels == pytest.approx((11.6, 24.8))
    assert [order_from(levels, x, tiers) for x in (-10, 0, 20, 40)] == pytest.approx([21.6, 15, 4.8, 0])
    assert [robust_cost(bounds, tiers, x, 1, 9) for x in (-10, 0, 20, 40)] == pytest.approx([88.9, 70.7, 65.8, 81.2])
    later = peak_shaving.closed_form(bounds, 1, tiers[:3], 1.0, 9.0)
    assert (*later, order_from(later, 25, tiers)) == pytest.approx((23.2, 39.8, 14.8))


def test_correlated_demand_needs_the_backward_pass():
    bounds = bounds_of([10] * 3, np.array([[9, 0, -4.5], [0, 16, -8], [-4.5, -8, 6.25]]), 1.0, 0.8)
    assert bounds == pytest.approx(np.array([[7.6, 15.5, 27.5], [12.4, 24.5, 32.5]]))


def test_a_premium_above_the_shortage_cost_needs_the_lp():
    tiers = problem_of([10, 0], 5, 3).tiers
    assert not peak_shaving.closed_form_holds(tiers, 2)
    assert order_from(peak_shaving.robust_levels(np.array([10.0, 10]), tiers, 1, 2), 0, tiers) == 5


@pytest.mark.parametrize("kind", ["closed form", "dear", "hard", "limited", "varying"])
def test_the_first_order_is_optimal_in_the_plain_lp(kind):
    random = np.random.default_rng(0)
    for _ in range(60):
        count, lead_time, shortage = random.integers(2, 9), random.integers(4), random.uniform(2, 12)
        mixing, base = random.normal(size=(count + lead_time,) * 2), random.uniform(0, 25, count)
        bounds = bounds_of(random.uniform(0, 30, count + lead_time), mixing @ mixing.T, *random.uniform(0, 3, 2))
        premium = random.uniform(0, shortage * (3 if kind == "dear" else 1), count if kind == "varying" else 1)
        limit = {"hard": base, "limited": base + random.uniform(0, 9, count)}.get(kind, np.inf)
        tiers, position = problem_of([0] * count, base, premium, limit).tiers, random.uniform(-20, 70)
        if kind == "closed form":
            levels = peak_shaving.closed_form(bounds, lead_time, tiers, 1.0, shortage)
        else:
            targets = np.array([peak_shaving.balance(bounds, lead_time + k, 1.0, shortage) for k in range(count)])
            levels = peak_shaving.robust_levels(targets, tiers, 1.0, shortage)
        given = bounds[:, lead_time:], tiers, position, 1.0, shortage
        assert robust_cost(*given, order_from(levels, position, tiers)) == pytest.approx(robust_cost(*given), abs=1e-6)
