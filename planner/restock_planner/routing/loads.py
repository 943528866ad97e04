"""What each visit brings, once the tours are known."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting.scenarios import chances_of
from restock_planner.model.settings import Routing
from restock_planner.routing import scenario_lp, service_violation_index
from restock_planner.routing.ambiguity_set import moments_of
from restock_planner.routing.delivery_rules import DeliveryRule, affine_rule, target_rule
from restock_planner.routing.fleet import Fleet
from restock_planner.routing.lp import LinearProgramme, LinearTerms, times, value_of
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.visit_intervals import IntervalTables, demand_paths_of
from restock_planner.routing.visit_schedule import Tours

MOST_JOINT_ROWS = 60_000  # about ten seconds of solving; beyond it, affine rules are not chosen together


@dataclass(frozen=True)
class Deliveries:
    """The deliveries to one shelf, by period."""

    loads: Floats  # expected
    largest: Floats
    alpha: float
    excess: float
    scale: float

    @property
    def svi(self) -> float:
        return np.inf if self.excess > 10 * service_violation_index.TOLERANCE * self.scale else self.alpha

    @property
    def priced(self) -> float:
        return service_violation_index.priced(self.alpha, self.excess, self.scale)


def target_totals(table: IntervalTables, visits: list[int]) -> Floats:
    """The cumulative quantity that should have been sent by each period."""
    targets = np.zeros(len(table.total) - 1)
    for first, end in pairwise([*visits, len(targets)]):
        targets[first] = table.total[first + 1, end]
    return np.maximum.accumulate(targets)


def followed(shelf: Shelf, routing: Routing, visits: list[int], loads: Floats, spare: Floats) -> Floats:
    """The rows of `service_violation_index.follow` for these loads, under the worst case."""
    given, results = demand_paths_of(shelf, replace(routing, approach="svi-r")), np.zeros((6, len(loads)))
    allowed = np.full(len(loads), -1.0)
    allowed[visits] = 0.0 if routing.approach == "mvp" and shelf.level is None else spare[visits]
    service_violation_index.follow(
        given, shelf.demand.below, shelf.demand.above, np.ascontiguousarray(loads), allowed, results
    )
    return results


def _topping_up(shelf: Shelf, routing: Routing, visits: list[int], loads: Floats, spare: Floats) -> Deliveries:
    alphas, excesses, growth, *_ = followed(shelf, routing, visits, loads, spare)
    scale = max(float(shelf.demand.high.max()), 1.0)
    return Deliveries(loads, loads + growth * (shelf.level is None), alphas.sum(), excesses.sum(), scale)


def _has_rule(shelf: Shelf, routing: Routing) -> bool:
    return shelf.level is None and routing.approach.startswith("svi")


def deliveries_alone(shelf: Shelf, table: IntervalTables, routing: Routing, visits: list[int]) -> Deliveries:
    """The best deliveries if no other shelf shared the vehicles or the source's stock."""
    loads = np.diff(target_totals(table, visits), prepend=0.0)
    simple = _topping_up(shelf, routing, visits, loads, np.full(shelf.periods, np.inf))
    if not _has_rule(shelf, routing) or not visits:
        return simple
    bound = sum(table.service[first + 1, end] for first, end in pairwise([-1, *visits, shelf.periods]))
    uses_worst_case = routing.approach == "svi-r" or (routing.approach == "svi-rs" and not shelf.demand.scenarios)
    makes_up_all = np.allclose((simple.largest - loads).sum(), shelf.demand.above[: visits[-1]].sum())
    if uses_worst_case and simple.svi <= bound * makes_up_all + 10 * DUST:
        return simple  # raising it to each stretch's own best level cannot be beaten
    if routing.approach == "svi-rs" and shelf.demand.scenarios:
        return _by_scenario(shelf, routing, visits, {}) or simple
    lp = LinearProgramme()
    rule = affine_rule(lp, shelf, demand_paths_of(shelf, routing), visits, routing.approach == "svi-ou")
    values, _ = lp.solve()
    return replace(simple, excess=simple.scale) if values is None else _read(rule, values, simple)


def scenario_model(
    shelf: Shelf, routing: Routing, visits: list[int], largest: dict[int, float]
) -> scenario_lp.ScenarioModel:
    demand, moments = shelf.demand, moments_of(shelf.demand.scenarios)
    return scenario_lp.ScenarioModel(
        visits=[visits],
        moments=np.broadcast_to(moments[:, None, :, None], (4, len(demand.mean), len(demand.scenarios), 1)),
        chances=chances_of(demand.scenarios),
        supplied=(shelf.idle + np.cumsum(demand.mean))[None],
        window=(shelf.min_stock, shelf.max_stock),
        utility=service_violation_index.utility_of(routing.utility),
        lag=shelf.lag,
        largest=largest | {0: min(largest.get(0, np.inf), shelf.most_today)},
    )


def _by_scenario(shelf: Shelf, routing: Routing, visits: list[int], largest: dict[int, float]) -> Deliveries | None:
    if (result := scenario_lp.solve(scenario_model(shelf, routing, visits, largest))) is None:
        return None
    scale = max(float(shelf.demand.high.max()), 1.0)
    return Deliveries(result.loads[0], result.largest[0], result.alpha, result.excess, scale)


def _read(rule: DeliveryRule, values: Floats, like: Deliveries) -> Deliveries:
    loads, largest = np.zeros((2, len(like.loads)))
    for period in rule.loads:
        loads[period], largest[period] = (value_of(each[period], values) for each in (rule.loads, rule.largest))
    alpha, excess = (float(values[each].sum()) for each in (rule.alphas, rule.excesses))
    return Deliveries(np.maximum(loads, 0.0), np.maximum(largest, 0.0), alpha, excess, like.scale)


@dataclass(frozen=True)
class LoadLimits:
    """The vehicles and the source's stock, which the shelves share."""

    fleet: Fleet
    tours: Tours
    stock: Floats  # by SKU and period: the most that the source can have sent

    def routes(self, shelves: list[Shelf]) -> list[tuple[int, list[int]]]:
        """Each route's period, and the shelves on it."""
        at_store = defaultdict(list)
        for at, shelf in enumerate(shelves):
            at_store[shelf.store].append(at)
        return [
            (period, [at for store in tour for at in at_store[store]])
            for period, day in enumerate(self.tours)
            for tour in day
        ]

    def allow(self, shelves: list[Shelf], wanted: list[Deliveries]) -> bool:
        sent = np.zeros_like(self.stock)
        np.add.at(sent, [shelf.sku for shelf in shelves], np.cumsum([each.loads for each in wanted], axis=1))
        return bool((sent <= self.stock + DUST).all()) and all(
            sum(shelves[at].size * wanted[at].largest[period] for at in carried) <= self.fleet.capacity[period] + DUST
            for period, carried in self.routes(shelves)
        )


def deliveries_together(
    shelves: list[Shelf], wanted: list[Deliveries], visits: list[list[int]], limits: LoadLimits, routing: Routing
) -> list[Deliveries]:
    """The best deliveries within the limits. `wanted` are those of each shelf alone, and `visits` by store."""
    is_cut = any(each.loads[0] > shelf.most_today + DUST for shelf, each in zip(shelves, wanted, strict=True))
    if limits.allow(shelves, wanted) and not is_cut and all(shelf.holding_cost >= 0 for shelf in shelves):
        return wanted
    by_scenario = [
        _has_rule(each, routing) and routing.approach == "svi-rs" and each.demand.scenarios for each in shelves
    ]
    given = {
        at: demand_paths_of(shelf, routing)
        for at, shelf in enumerate(shelves)
        if _has_rule(shelf, routing) and not by_scenario[at]
    }
    is_small = (
        sum(4 * each.deviation.size + len(each.deviation) ** 2 // 2 for each in given.values()) <= MOST_JOINT_ROWS
    )
    for with_rules in (given if is_small else {}, {}):
        rules, values = _solve(shelves, wanted, visits, limits, with_rules, routing.approach == "svi-ou")
        if values is not None:
            break
    else:
        raise ArithmeticError("The solver found no vehicle loads, though sending nothing is always feasible.")
    found = [_read(rule, values, like) for rule, like in zip(rules, wanted, strict=True)]
    # Where no rule was chosen, a delivery can grow by its share of what its vehicle has free.
    spare = np.zeros((len(shelves), len(limits.tours)))
    for period, carried in limits.routes(shelves):
        free = limits.fleet.capacity[period] - sum(shelves[at].size * found[at].largest[period] for at in carried)
        rises = np.array([shelves[at].demand.above[:period].sum() * (at not in with_rules) for at in carried]) + 1e-12
        spare[carried, period] = max(free, 0.0) * rises / max(rises @ [shelves[at].size for at in carried], 1e-300)
    for at, shelf in enumerate(shelves):
        if at not in with_rules:
            found[at] = _topping_up(shelf, routing, visits[shelf.store], found[at].loads, spare[at])
    refined = found.copy()
    for at in (at for at, each in enumerate(by_scenario) if each):
        days = visits[shelves[at].store]
        largest = {period: found[at].loads[period] + spare[at, period] for period in days}
        refined[at] = _by_scenario(shelves[at], routing, days, largest) or found[at]
    return refined if limits.allow(shelves, refined) else found


def _solve(
    shelves: list[Shelf],
    wanted: list[Deliveries],
    visits: list[list[int]],
    limits: LoadLimits,
    given: dict[int, service_violation_index.DemandPaths],
    one_level: bool,
) -> tuple[list[DeliveryRule], Floats | None]:
    dearest = max(max(abs(each.holding_cost), each.level.shortage_cost if each.level else 0.0) for each in shelves)
    lp, money = LinearProgramme(), 0.1 / max(dearest, 1e-12)
    costliest = max(each.level.shortage_cost if each.level else 0.0 for each in shelves)
    rules = [
        affine_rule(lp, shelf, given[at], visits[shelf.store], one_level)
        if at in given
        else target_rule(lp, shelf, visits[shelf.store], np.cumsum(wanted[at].loads), money, costliest)
        for at, shelf in enumerate(shelves)
    ]
    for period, carried in limits.routes(shelves):
        if limits.fleet.capacity[period] < np.inf:
            load = [term for at in carried for term in times(rules[at].largest[period], shelves[at].size)]
            lp.require(load, high=limits.fleet.capacity[period])
    sent: dict[tuple[int, int], LinearTerms] = defaultdict(list)
    for shelf, rule in zip(shelves, rules, strict=True):
        total = lp.variable(low=shelf.most_today) if shelf.is_rationed else None
        for period in np.flatnonzero(np.isfinite(limits.stock[shelf.sku])).tolist():
            if period in rule.totals and shelf.is_rationed:
                lp.require([(total := lp.variable(low=shelf.most_today), 1.0), (rule.totals[period], -1.0)], low=0.0)
            elif period in rule.totals:
                total = rule.totals[period]
            if total is not None:
                sent[shelf.sku, period].append((total, 1.0))
    for key, terms in sent.items():
        lp.require(terms, high=limits.stock[key])
    return rules, lp.solve()[0]
