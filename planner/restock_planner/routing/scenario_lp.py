"""Proposition 1 of Cui, Long, Qi and Zhang (2022) in full: affine rules on all stores' demand, for a scenario tree.

It is slow, so the agent uses it only for `svi-rs`, store by store.
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.routing.delivery_rules import THRIFT
from restock_planner.routing.lp import LinearProgramme, LinearTerms, times, value_of
from restock_planner.routing.service_violation_index import EXCESS_PRICE

ScenarioPath = tuple[int, ...]  # a scenario for each period so far


@dataclass(frozen=True)
class ScenarioModel:
    """Scenarios are independent over time."""

    visits: list[list[int]]  # by store
    moments: Floats  # low, mean, high and mad, by period, scenario and store
    chances: Floats  # of each scenario
    supplied: Floats  # by store and period: starting stock, and all other supply so far
    window: tuple[float, float]
    utility: Floats
    lag: int = 0
    # Groups of stores, each with the bound on their joint deviation.
    groups: list[tuple[list[int], float]] = field(default_factory=list)
    largest: dict[int, float] = field(default_factory=dict)  # the most that a delivery may be, by period


@dataclass(frozen=True)
class ScenarioResult:
    alpha: float
    excess: float
    loads: Floats  # expected, by store and period
    largest: Floats
    # By store and the scenarios so far: the delivery at their means, and its slope in each period's and store's demand.
    rules: dict[tuple[int, ScenarioPath], tuple[float, dict[tuple[int, int], float]]]


@dataclass
class _Affine:
    """Its value at each scenario's mean, and how it moves with each period's and store's demand."""

    constant: LinearTerms = field(default_factory=list)
    slopes: dict[tuple[int, int], LinearTerms] = field(default_factory=dict)


def solve(model: ScenarioModel) -> ScenarioResult | None:
    lp, (_, periods, count, stores) = LinearProgramme(), model.moments.shape
    periods -= model.lag
    deliveries = {
        (store, path): _delivery(lp, model, path)
        for store in range(stores)
        for period in model.visits[store]
        for path in product(range(count), repeat=period)
    }
    indices = [_index(lp, model, deliveries, store, period) for store in range(stores) for period in range(periods)]
    values, _ = lp.solve()
    if values is None:
        return None
    loads, largest = np.zeros((2, stores, periods))
    for (store, path), (delivery, highest) in deliveries.items():
        loads[store, len(path)] += model.chances[list(path)].prod() * value_of(delivery.constant, values)
        largest[store, len(path)] = max(largest[store, len(path)], value_of(highest, values))
    alpha, excess = values[np.array(indices)].sum(axis=0)
    rules = {
        key: (value_of(each.constant, values), {cell: value_of(terms, values) for cell, terms in each.slopes.items()})
        for key, (each, _) in deliveries.items()
    }
    return ScenarioResult(float(alpha), float(excess), loads, largest, rules)


def _reach(model: ScenarioModel, path: ScenarioPath, period: int, store: int) -> tuple[float, float, float]:
    low, mean, high, mad = model.moments[:, period, path[period], store].tolist()
    return mean - low, high - mean, mad


def _delivery(lp: LinearProgramme, model: ScenarioModel, path: ScenarioPath) -> tuple[_Affine, LinearTerms]:
    """A delivery rule that is never negative, and the most that it can be."""
    delivery = _Affine([(lp.variable(THRIFT * model.chances[list(path)].prod()), 1.0)])
    lowest, highest = [*delivery.constant], [*delivery.constant]
    for period, store in product(range(len(path)), range(model.moments.shape[3])):
        (below, above, _), up, down = _reach(model, path, period, store), lp.variable(), lp.variable()
        delivery.slopes[period, store] = [(up, 1.0), (down, -1.0)]
        lowest += [(up, -below), (down, -above)]
        highest += [(up, above), (down, below)]
    lp.require(lowest, low=0.0)
    lp.require(highest, high=model.largest.get(len(path), np.inf))
    return delivery, highest


def _index(
    lp: LinearProgramme,
    model: ScenarioModel,
    deliveries: dict[tuple[int, ScenarioPath], tuple[_Affine, LinearTerms]],
    store: int,
    period: int,
) -> tuple[int, int]:
    """The dual of the worst-case expectation, for one closing stock."""
    _, _, count, stores = model.moments.shape
    length, alpha, excess = period + model.lag + 1, lp.variable(1.0), lp.variable(EXCESS_PRICE)
    cells = list(product(range(length), range(stores)))
    lambdas = {(*cell, scenario): lp.free() for cell in cells for scenario in range(count)}
    pis = {key: lp.variable() for key in lambdas}
    thetas = {key: lp.variable() for key in product(range(length), range(len(model.groups)), range(count))}
    expected: LinearTerms = []
    for path in product(range(count), repeat=length):
        chance, gamma, sent = model.chances[list(path)].prod(), lp.free(), _Affine()
        expected += [(gamma, chance)]
        expected += [(pis[at, each, path[at]], chance * _reach(model, path, at, each)[2]) for at, each in cells]
        for at, (group, (_, bound)) in product(range(length), enumerate(model.groups)):
            expected.append((thetas[at, group, path[at]], chance * bound))
        for delivery, _ in (deliveries[store, path[:visit]] for visit in model.visits[store] if visit <= period):
            sent.constant += delivery.constant
            for cell, terms in delivery.slopes.items():
                sent.slopes[cell] = sent.slopes.get(cell, []) + terms
        stock = model.supplied[store, length - 1] - model.moments[1, range(length), path, store].sum()
        for (slope, intercept), (sign, edge) in product(
            model.utility.tolist(), zip((-1, 1), model.window, strict=True)
        ):
            if edge == np.inf or (slope == 0 and sign > 0):
                continue
            slope *= sign
            etas = {key: lp.free() for key in product(range(length), range(len(model.groups)))}
            for ((at, group), eta), way in product(etas.items(), (1.0, -1.0)):
                lp.require([(thetas[at, group, path[at]], 1.0), (eta, way)], low=0.0)
            piece = [*times(sent.constant, slope), (alpha, intercept), (excess, -abs(slope)), (gamma, -1.0)]
            for at, each in cells:
                (below, above, mad), s, pi = _reach(model, path, at, each), lp.variable(), pis[at, each, path[at]]
                r = [*times(sent.slopes.get((at, each), []), slope), (lambdas[at, each, path[at]], -1.0)]
                r += [(etas[at, group], -1 / mad) for group, (members, _) in enumerate(model.groups) if each in members]
                own = -slope * (each == store)
                lp.require([(s, 1.0), (pi, above), *times(r, -above)], low=own * above)
                lp.require([(s, 1.0), (pi, below), *times(r, below)], low=-own * below)
                piece.append((s, 1.0))
            lp.require(piece, high=-slope * (stock - edge))
    lp.require(expected, high=0.0)
    return alpha, excess
