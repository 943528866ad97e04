"""The forecast that the `scenarios` table implies."""

from collections import defaultdict

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.model.transactions import GivenForecast, Scenario


def by_location(scenarios: list[Scenario]) -> dict[str, list[Scenario]]:
    grouped = defaultdict(list)
    for row in scenarios:
        if row.chance > 0:
            grouped[row.location].append(row)
    return grouped


def with_scenarios(forecasts: list[GivenForecast], scenarios: list[Scenario]) -> list[GivenForecast]:
    """Add an undated forecast row for each location that has scenarios and no such row of its own."""
    given = {row.location for row in forecasts if row.day is None}
    return forecasts + [_pooled(rows) for name, rows in by_location(scenarios).items() if name not in given]


def chances_of(rows: list[Scenario]) -> Floats:
    chances = np.array([row.chance for row in rows])
    return np.asarray(chances / chances.sum())


def _pooled(rows: list[Scenario]) -> GivenForecast:
    chances, means, mads = chances_of(rows), np.array([row.mean for row in rows]), np.array([row.mad for row in rows])
    mean = float(chances @ means)
    return GivenForecast(
        rows[0].location,
        mean,
        sd=float(np.sqrt(chances @ ((means - mean) ** 2 + mads**2 * np.pi / 2))),
        low=min(row.low for row in rows),
        high=max(row.high for row in rows),
        mad=float(chances @ np.hypot(means - mean, mads)),  # close to that of a mixture of bell curves
    )
