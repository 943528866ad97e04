"""Demand or capacity as a Markov chain."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.errors import CannotPlan
from restock_planner.common.formatting import counted, some_of
from restock_planner.common.unit import ONE, Unit
from restock_planner.model.master_data import Regime


@dataclass(frozen=True)
class MarkovChain:
    """An amount for each state, and for each the chances of the next. An amount may be infinite."""

    amounts: tuple[float, ...]
    chances: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, amounts: Floats | list[float], chances: Floats | list[float] | list[list[float]]) -> "MarkovChain":
        """One row of chances stands for independent periods."""
        rows = np.broadcast_to(np.asarray(chances, float), (len(amounts), len(amounts)))
        rows = np.round(rows / rows.sum(axis=1, keepdims=True), 12)
        return cls(tuple(map(float, amounts)), tuple(map(tuple, rows.tolist())))

    @classmethod
    def steady(cls, units: float) -> "MarkovChain":
        return cls.of([units], [1.0])

    def with_amounts(self, amounts: Floats) -> "MarkovChain":
        return replace(self, amounts=tuple(amounts.tolist()))

    @cached_property
    def values(self) -> Floats:
        return np.array(self.amounts)

    @cached_property
    def matrix(self) -> Floats:
        return np.array(self.chances)

    @cached_property
    def recurs(self) -> Flags:
        """The states that can be reached from all. With none, the long run depends on where the chain starts."""
        reaches = np.eye(len(self.amounts)) + self.matrix > 0
        for _ in range(len(self.amounts).bit_length()):
            reaches = reaches.astype(float) @ reaches > 0
        return np.asarray(reaches.all(axis=0))

    @cached_property
    def shares(self) -> Floats:
        """The long-run share of periods in each state."""
        size = len(self.amounts)
        shares = np.maximum(np.linalg.solve((np.eye(size) - self.matrix + 1).T, np.ones(size)), 0.0) * self.recurs
        return np.asarray(shares / shares.sum())

    @cached_property
    def mean(self) -> float:
        return float(self.shares[self.shares > 0] @ self.values[self.shares > 0])

    @cached_property
    def variance(self) -> float:
        return float(self.shares @ (self.values - self.mean) ** 2)

    @cached_property
    def long_run_variance(self) -> float:
        """What each period adds to the variance of a long sum. Runs make it larger than one period's own."""
        centred = self.values - self.mean
        carried = np.linalg.solve(np.eye(len(centred)) - self.matrix + self.shares, centred)
        return max(2 * float(self.shares @ (centred * carried)) - self.variance, 0.0)

    @cached_property
    def _recurring(self) -> Floats:
        return self.matrix[np.ix_(self.recurs, self.recurs)]

    @cached_property
    def is_independent(self) -> bool:
        return len(set(self.chances)) == 1

    def log_mgf(self, theta: float) -> float:
        """The limiting log moment generating function: ln of the spectral radius of P diag(exp(theta a))."""
        exponents, matrix = theta * self.values[self.recurs], self._recurring
        if (largest := float(exponents.max())) == -math.inf:
            return largest
        weighted = matrix * np.exp(exponents - largest)
        radius = weighted[0].sum() if self.is_independent else np.abs(np.linalg.eigvals(weighted)).max()
        return largest + math.log(radius) if radius > 0 else -math.inf


def chain_of(sku: str, process: str, states: list[Regime]) -> MarkovChain:
    for each in states:
        if len(each.chances) != len(states):
            raise CannotPlan(
                f"the {process} of {sku} has {counted(len(states), 'state')} in regimes "
                f"({some_of([other.state for other in states])}), but {each.state} gives "
                f"{counted(len(each.chances), 'chance')}. Give one row for each state, and in each row one chance "
                "for each state"
            )
    chain = MarkovChain.of([each.amount for each in states], [list(each.chances) for each in states])
    if not chain.recurs.any():
        raise CannotPlan(
            f"no state of the {process} of {sku} can be reached from all the others, so it has no single mean. "
            "Give each state in regimes a chance of being left"
        )
    return chain


def overload(sku: str, demand: float, capacity: float, unit: Unit = ONE) -> str:
    return (
        f"the mean demand for {sku}, {unit.amount(demand)} a period, is not below its mean capacity, "
        f"{unit.amount(capacity)}, so no level can keep up. Raise the capacity, or correct the demand"
    )
