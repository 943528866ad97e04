"""A shelf's deliveries on given visits, as part of a linear programme."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.routing.lp import LinearProgramme, LinearTerms, times
from restock_planner.routing.service_violation_index import EXCESS_PRICE, DemandPaths
from restock_planner.routing.shelf import Shelf

THRIFT = 1e-5  # of all loads with the same index, the least are sent


@dataclass
class DeliveryRule:
    """The variables and terms of one shelf's deliveries in a linear programme, by visit."""

    totals: dict[int, int] = field(default_factory=dict)  # the variable for the expected total sent
    loads: dict[int, LinearTerms] = field(default_factory=dict)  # expected
    largest: dict[int, LinearTerms] = field(default_factory=dict)  # under any demand
    made_up: dict[int, dict[int, int]] = field(default_factory=dict)  # the share so far of each period's deviation
    alphas: list[int] = field(default_factory=list)
    excesses: list[int] = field(default_factory=list)

    def add_visit(self, lp: LinearProgramme, shelf: Shelf, period: int, total: int) -> LinearTerms:
        load = [(total, 1.0), *((earlier, -1.0) for earlier in list(self.totals.values())[-1:])]
        self.totals[period], self.loads[period], self.largest[period] = total, load, load
        if period == 0 and shelf.most_today < np.inf:
            lp.require(load, high=shelf.most_today)
        return load


def affine_rule(
    lp: LinearProgramme, shelf: Shelf, given: DemandPaths, visits: list[int], one_level: bool = False
) -> DeliveryRule:
    """Each delivery makes up for a share of each earlier period's deviation, and minimises the index over `given`.

    With the worst-case paths this is the paper's Proposition 1 for one store. `one_level` is its order-up-to policy.
    """
    rule, below, above = DeliveryRule(), shelf.demand.below, shelf.demand.above
    deviations, made_up = np.diff(given.deviation, axis=0), dict[int, int]()
    sent: list[LinearTerms] = [[] for _ in given.chances]
    level = lp.free()
    for period in range(shelf.periods):
        if period in visits:
            load, before = rule.add_visit(lp, shelf, period, lp.variable(THRIFT)), made_up
            made_up = {each: lp.variable(low=float(one_level), high=1.0) for each in range(period) if below[each]}
            rule.made_up[period] = made_up
            for each in before:
                lp.require([(made_up[each], 1.0), (before[each], -1.0)], low=0.0)
            shares = [(each, variable, 1.0) for each, variable in made_up.items()]
            shares += [(each, variable, -1.0) for each, variable in before.items()]
            lp.require(load + [(variable, -sign * below[each]) for each, variable, sign in shares], low=0.0)
            rule.largest[period] = load + [(variable, sign * above[each]) for each, variable, sign in shares]
            if one_level:
                held = shelf.idle[period + shelf.lag] + shelf.demand.mean[period : period + shelf.lag + 1].sum()
                lp.require([(level, 1.0), (rule.totals[period], -1.0)], low=held, high=held)
            for path in range(len(sent)):
                sent[path] = [(lp.free(), 1.0)]
                terms = [(variable, deviations[each, path]) for each, variable in made_up.items()]
                lp.require([(rule.totals[period], 1.0), *terms, *times(sent[path], -1.0)], low=0.0, high=0.0)
        stocks = shelf.idle[period + shelf.lag] - given.deviation[period + shelf.lag + 1]
        _bound_index(lp, rule, given, stocks, sent)
    return rule


def _bound_index(
    lp: LinearProgramme, rule: DeliveryRule, given: DemandPaths, stocks: Floats, sent: list[LinearTerms]
) -> None:
    alpha, excess, utilities = lp.variable(1.0), lp.variable(EXCESS_PRICE), [lp.free() for _ in stocks]
    rule.alphas.append(alpha)
    rule.excesses.append(excess)
    lp.require(zip(utilities, given.chances.tolist(), strict=True), high=0.0)
    for utility, stock, terms in zip(utilities, stocks.tolist(), sent, strict=True):
        for slope, intercept in given.utility.tolist():
            piece = [(utility, 1.0), (alpha, -intercept), (excess, slope)]
            lp.require(piece + times(terms, slope), low=slope * (given.min_stock - stock))
            if slope and given.max_stock < np.inf:
                lp.require(piece + times(terms, -slope), low=slope * (stock - given.max_stock))


def target_rule(
    lp: LinearProgramme, shelf: Shelf, visits: list[int], targets: Floats, money: float, costliest: float
) -> DeliveryRule:
    """Deliveries that bring expected stock to `min_stock` first, then reach the cumulative `targets`, at least cost.

    `money` scales costs to well below a unit of the index, and `costliest` is the highest shortage cost of any shelf.
    """
    rule = DeliveryRule()
    dearness = shelf.level.shortage_cost * money if shelf.level else 0.1
    price = EXCESS_PRICE * (max(shelf.level.shortage_cost / costliest, 0.02) if shelf.level and costliest else 1.0)
    for first, end in pairwise([*visits, shelf.periods]):
        holding = (shelf.holding_cost * money + THRIFT) * (end - first)
        total = lp.variable(holding, high=shelf.room[first] if shelf.level else max(shelf.room[first], targets[first]))
        lp.require(rule.add_visit(lp, shelf, first, total), low=0.0)
        # Prices rise with the shortfall, so that stores share it.
        lacking = np.minimum(shelf.lacking[first:end], targets[first]).tolist()
        steps = [*((each, price) for each in lacking), (lacking[0] // 2, price / 20)]
        enough = 0.2 * dearness + 2 * max(holding, THRIFT) + max(shelf.holding_cost * money, 0.0) * shelf.periods
        steps += [(targets[first], enough), ((targets[first] + lacking[-1]) // 2, enough)] * bool(
            targets[first] > lacking[-1]
        )
        for wanted, cost in steps:
            if wanted > 0:
                lp.require([(total, 1.0), (lp.variable(cost), 1.0)], low=wanted)
    return rule
