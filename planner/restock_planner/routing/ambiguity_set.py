"""What is taken as known of a store's demand: its mean, its bounds and its mean absolute deviation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting.scenarios import chances_of
from restock_planner.model.transactions import Scenario

SAMPLES = 200
NORMAL_MAD = np.sqrt(2 / np.pi)  # in standard deviations


@dataclass(frozen=True)
class AmbiguitySet:
    """By period: the ambiguity set of Cui, Long, Qi and Zhang (2022), equation 9."""

    low: Floats
    mean: Floats
    high: Floats
    mad: Floats
    scenarios: list[Scenario] = field(default_factory=list)

    @cached_property
    def below(self) -> Floats:
        return np.asarray(np.maximum(self.mean - self.low, 0.0) * self._varies)

    @cached_property
    def above(self) -> Floats:
        return np.asarray(np.maximum(self.high - self.mean, 0.0) * self._varies)

    @property
    def _varies(self) -> Floats:
        return np.asarray((self.mad > 0) & (self.low < self.mean) & (self.mean < self.high))

    @cached_property
    def worst_case(self) -> tuple[Floats, Floats]:
        """Chances, and paths of deviations from the mean.

        Each period's demand is low, mean or high, as far out as `mad` allows, and all periods move together.
        """
        below, above = np.maximum(self.below, 1e-300), np.maximum(self.above, 1e-300)
        mad = np.minimum(self.mad, 2 * below * above / (below + above)) * self._varies
        is_low, is_high = mad / (2 * below), 1 - mad / (2 * above)
        edges = np.sort(np.concatenate([[0.0, 1.0], is_low, is_high]))
        edges = edges[np.append(True, np.diff(edges) > 1e-12)]
        middles = (edges[1:] + edges[:-1])[:, None] / 2
        return np.diff(edges), (middles > is_high) * self.above - (middles < is_low) * self.below

    @cached_property
    def sampled(self) -> tuple[Floats, Floats]:
        """Chances and paths of deviations for independent periods, drawn from beta distributions of that spread."""
        random, shape = np.random.default_rng(0), (SAMPLES, len(self.mean))
        low, mean, high, mad = self.low, self.mean, self.high, self.mad
        if self.scenarios:
            drawn = random.choice(len(self.scenarios), shape, p=chances_of(self.scenarios))
            low, mean, high, mad = moments_of(self.scenarios)[:, drawn]
        width = np.maximum(high - low, 1e-9)
        share = np.clip((mean - low) / width, 1e-6, 1 - 1e-6)
        weight = np.clip(share * (1 - share) * (width * NORMAL_MAD / np.maximum(mad, 1e-9)) ** 2 - 1, 0.1, 1e9)
        draws = low + width * random.beta(share * weight, (1 - share) * weight, shape)
        return np.full(SAMPLES, 1 / SAMPLES), np.clip(draws - draws.mean(axis=0), -self.below, self.above)

    @cached_property
    def by_scenario(self) -> tuple[Floats, Floats]:
        """Chances and paths of deviations for each path of scenarios, with the worst case within it."""
        moments, count = moments_of(self.scenarios), len(self.scenarios)
        chances, paths = [], []
        for path in np.ndindex(*[count] * len(self.mean)):
            low, mean, high, mad = moments[:, path]
            within, deviations = AmbiguitySet(low, mean, high, mad).worst_case
            chances.append(within * chances_of(self.scenarios)[list(path)].prod())
            paths.append(deviations + mean - self.mean)
        return np.concatenate(chances), np.concatenate(paths)


def moments_of(scenarios: list[Scenario]) -> Floats:
    return np.array([(row.low, row.mean, row.high, row.mad) for row in scenarios]).T
