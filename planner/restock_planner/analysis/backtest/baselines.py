"""The baselines of a backtest: the rules that planners commonly use.

Each runs at many settings, so that it can be judged at its best.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.common.formatting import amount
from restock_planner.context.situation import Situation
from restock_planner.forecasting.history import History
from restock_planner.model.periods import Periods

MIN_MAX, DAYS_OF_COVER, SERVICE_LEVEL = RULES = ("min-max", "days-of-cover", "service-level")
SPARE_PERIODS = (-3, -2, -1.5, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 1.5, 2, 3, 5, 8, 14)
SERVICE_LEVELS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999)
AVERAGED = {7: 28, 1: 13}  # periods of sales, by the periods in a week


@dataclass(frozen=True)
class Baseline:
    rule: str
    setting: float  # the service level, or periods of safety stock
    stores_only: bool  # whether warehouses keep no safety stock

    def describe(self, periods: Periods) -> str:
        if self.rule == SERVICE_LEVEL:
            text = f"{amount(100 * self.setting)}% service"
        else:
            text = f"{amount(self.setting)} {periods.unit}{'' if self.setting == 1 else 's'} of safety stock"
        return f"{text}, stores only" if self.stores_only else text


def baselines_for(*, has_warehouses: bool) -> list[Baseline]:
    return [
        Baseline(rule, setting, stores_only)
        for rule in RULES
        for stores_only in (False, True)[: 1 + has_warehouses]
        for setting in (SERVICE_LEVELS if rule == SERVICE_LEVEL else SPARE_PERIODS)
        if not stores_only or setting != (0.5 if rule == SERVICE_LEVEL else 0)  # no safety stock anywhere
    ]


class BaselineLevels:
    """Levels from a moving average of the periods with stock. Each location covers its own lead time."""

    def __init__(self, baselines: list[Baseline]) -> None:
        self._sds, self._spare, self._batches, self._stores_only = np.array(
            [
                (
                    NormalDist().inv_cdf(baseline.setting) if baseline.rule == SERVICE_LEVEL else 0.0,
                    0.0 if baseline.rule == SERVICE_LEVEL else baseline.setting,
                    baseline.rule == MIN_MAX,
                    baseline.stores_only,
                )
                for baseline in baselines
            ]
        ).T[:, :, None]

    def of(self, situation: Situation, history: History) -> tuple[Floats, Floats]:
        """By baseline and location: the echelon reorder point, and the order-up-to level."""
        tree, (above, below, _) = situation.tree, situation.tree.paths
        rate, variance = map(tree.echelon, _recent_sales(situation, history))
        periods = tree.lead_time + np.where(tree.source < 0, situation.calendar.order_gap, 1)
        safety = self._spare * rate + self._sds * np.sqrt(variance * periods + (rate * tree.lead_time_sd) ** 2)
        safety = safety * (1 - self._stores_only * (tree.child_count > 0))
        own = np.maximum(rate * periods + safety, 0.0) + tree.min_stock
        least = np.zeros_like(own)
        np.add.at(least.T, above, own.T[below])
        return np.rint(least), np.rint(least + self._batches * rate * periods)


def _recent_sales(situation: Situation, history: History) -> tuple[Floats, Floats]:
    rows = situation.forecaster.rows(situation.tree.names)
    averaged = AVERAGED[situation.periods.week]
    sales, exposure = history.sales[rows, -averaged:], history.exposure[rows, -averaged:]
    seen = exposure.sum(axis=1)
    rate = sales.sum(axis=1) / np.maximum(seen, 1e-9)
    variance = ((sales - rate[:, None] * exposure) ** 2).sum(axis=1) / np.maximum(seen - 1, 1.0)
    # With nothing to average, a rule gets the agent's forecast, or the user's.
    mean, spread, _ = situation.protection.steady
    return np.where(seen >= 1, rate, mean), np.where(seen >= 2, variance, spread)
