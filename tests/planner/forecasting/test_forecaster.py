"""The forecast as a whole: following the level of demand, and the user's own rows."""

import numpy as np
import pytest

from tests.support.data import day, sale, shop, steady
from tests.support.forecasts import week_ahead
from tests.support.in_process_agent import InProcessAgent


def test_a_new_level_is_followed():
    assert week_ahead([sale("shop", 10 if offset < -21 else 30, offset) for offset in range(-120, 0)]).mean() > 28


def test_given_rows_win_only_where_they_are():
    history = [sale("shop", 10, offset) for offset in range(-28, 0)]
    tables = shop(demand=history, forecast=steady(99, date=day(2), sd=0))
    outlook = InProcessAgent(tables).situation().outlook
    assert outlook.mean[0, :4] == pytest.approx([10, 10, 99, 10])
    assert outlook.variance[0, 2] == outlook.level_sd[0, 2] == 0


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_forecast_is_negative_or_not_a_number(seed):
    random, history = np.random.default_rng(seed), []
    for sku in "ABC":
        days, density = random.choice([1, 5, 40, 365, 367, 800, 1300]), random.choice([0.01, 0.5, 1])
        amounts = random.choice([0, 0, -5, 1e-4, 1, 3, 1e9], 3)
        shares = random.choice([0, 1e-6, 0.3, 1, 1, 1], 2)
        for offset in np.flatnonzero(random.random(days) < density) - days - random.choice([0, 0, 400]):
            quantity, share = float(random.choice(amounts)), float(random.choice(shares))
            history.append(sale("shop", quantity, int(offset), sku=sku, in_stock=share))
    situation = InProcessAgent(shop(demand=history), period="week" if seed % 3 == 0 else "day").situation()
    outlook = situation.forecaster.outlook(["shop"], 400)
    parts = np.array([outlook.mean, outlook.variance, outlook.level_sd])
    assert np.isfinite(parts).all() and (parts >= 0).all()
    highest = situation.unit.stock_units(outlook.mean.max())
    assert highest <= 7 * 6 / 0.05 * max([row["quantity"] for row in history if row["sku"] == "A"] + [0])
