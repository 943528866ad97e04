import numpy as np
import pytest
from scipy import stats

from restock_planner.common.demand_tables import chance_above, mixed_quantile, quantile, tables_for


@pytest.mark.parametrize("mean", [0.02, 1, 7.5, 120, 500])
@pytest.mark.parametrize("fractile", [0.5, 0.91, 0.999])
def test_poisson_quantiles_equal_scipys(mean, fractile):
    assert quantile(mean, mean, fractile) == stats.poisson.ppf(fractile, mean)


@pytest.mark.parametrize(("mean", "variance"), [(0.3, 2), (5, 12), (60, 400)])
def test_overdispersed_chances_equal_scipys_negative_binomial(mean, variance):
    tables, stock = tables_for(np.array([mean], float), np.array([variance], float)), np.arange(150)
    expected = stats.nbinom.sf(stock, mean**2 / (variance - mean), mean / variance)
    assert [chance_above(tables, 0, float(units)) for units in stock] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("mean", "variance"), [(4e4, 4e4), (3e4, 4e6), (1e9, 1e12), (900, 25)])
def test_large_or_steady_demand_is_near_the_normal(mean, variance):
    assert quantile(mean, variance, 0.9) == pytest.approx(
        stats.norm.ppf(0.9, mean, variance**0.5), abs=1 + 0.05 * variance**0.5
    )


def test_certain_demand_needs_no_safety_stock():
    assert [quantile(mean, 0, 0.99) for mean in (0, 30, 30.2)] == [0, 30, 31]


def test_a_mixture_equals_brute_force():
    means, weights = np.array([10.0, 40.0, 90.0]), np.array([0.85, 0.1, 0.05])
    covered = sum(weight * stats.poisson.cdf(np.arange(200), mean) for mean, weight in zip(means, weights, strict=True))
    assert mixed_quantile(means, means, weights, 0.93) == np.argmax(covered >= 0.93)
