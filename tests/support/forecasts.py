"""Generated sales histories, and the forecasts that they give."""

from datetime import timedelta

import numpy as np

from tests.support.data import MONDAY, sale, shop
from tests.support.in_process_agent import InProcessAgent


def week_ahead(history, **settings):
    return InProcessAgent(shop(demand=history), **settings).situation().outlook.unconsumed.mean[0, :7]


def poisson_history(rate, days, seed=0, location="shop", **more):
    """`rate` takes the day's offset from the plan."""
    random = np.random.default_rng(seed)
    return [sale(location, int(random.poisson(rate(offset))), offset, **more) for offset in range(-days, 0)]


def outlook_of(history, horizon=28, **settings):
    situation = InProcessAgent(shop(demand=history), **settings).situation()
    return situation.forecaster.outlook(["shop"], horizon)


def of_others(rate, days, skus=6, location="shop"):
    return [row for seed in range(skus) for row in poisson_history(rate, days, seed + 1, location, sku=f"B{seed}")]


def spring_peak(offset):
    """Three times the usual demand in the two weeks that start a week after the plan, each year."""
    day = MONDAY + timedelta(days=offset)
    return 3.0 if day.month == 3 and 9 <= day.day <= 22 else 1.0
