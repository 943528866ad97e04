"""The model in continuous quantities, with its path derivatives: infinitesimal perturbation analysis (IPA).

Location 0 is the warehouse and the rest are its stores, of which the paper has one. Levels are each location's
own, not echelon levels. A name that starts with `d_` is a derivative by the warehouse's level. The paper leaves out
its update equations and derivatives, so these are reconstructions.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from restock_planner.common.arrays import Floats, Ints, Records
from restock_planner.common.jit import compiled, kernel
from restock_planner.policy.nodes import CLAIM
from restock_planner.policy.rationing import FIXED_SHARE, LINEAR, NO_SHARE, PROPORTIONAL, RULES, divide, round_to_units
from restock_planner.simulation.supply_variation import MOMENTS, observe


@dataclass(frozen=True)
class TwoEchelonSystem:
    """One sample path. `demand` and `capacity` are by period and location."""

    demand: Floats
    capacity: Floats  # the most that the warehouse may order, or a store be sent
    lead_time: Ints  # the paper's: at least 1, and `lead_time` + 1 elsewhere in the planner
    rule: str
    external_share: float = 0.5
    warm_up: int = 0  # periods that count in no figure
    # The paper's customers wait for the rationing. If this is given they are served as they come, as in the agent,
    # and the rule weighs the stores against what the warehouse would keep for the next period.
    own_level: float | None = None
    rank: Floats | None = None  # of the stores, highest first, for the rules that fill claims in turn
    whole_units: bool = False  # round as the agent does; the path then has no derivatives


class Trace(NamedTuple):
    """By location and period, after the warm-up."""

    shortfall: Floats  # level less closing net inventory, which is free of the location's own level
    d_shortfall: Floats
    sent: Floats  # to each store, and at the warehouse ordered
    d_sent: Floats
    backorders: Floats  # by period, of the warehouse's own customers
    moments: Floats  # by location, of `sent`


def trace(system: TwoEchelonSystem, level: float) -> Trace:
    """Follow the path from a full warehouse. A store's level only shifts its net inventory, so none is needed."""
    periods, size = system.demand.shape
    claims = np.zeros(size, CLAIM)
    if system.rank is not None:
        claims["shortage_cost"][:-1] = system.rank
    paths, backorders, moments = np.zeros((4, size, periods)), np.zeros(periods), np.zeros((size, MOMENTS))
    share = float(system.external_share) if system.demand[:, 0].any() else NO_SHARE
    own_level = -1.0 if system.own_level is None else float(system.own_level)
    _simulate(
        system.demand, system.capacity, system.lead_time, float(level), RULES.index(system.rule), share, own_level,
        system.whole_units, system.warm_up, claims, paths, backorders, moments,
    )  # fmt: skip
    shortfall, d_shortfall, sent, d_sent = paths[:, :, system.warm_up :]
    return Trace(shortfall, d_shortfall, sent, d_sent, backorders[system.warm_up :], moments)


@compiled
def _simulate(
    demand: Floats,
    capacity: Floats,
    lead_time: Ints,
    level: float,
    rule: int,
    share: float,
    own_level: float,
    whole_units: bool,
    warm_up: int,
    claims: Records,
    paths: Floats,
    backorder_path: Floats,
    moments: Floats,
) -> None:
    shortfall, d_shortfall, sent, d_sent = paths[0], paths[1], paths[2], paths[3]
    size, stores = len(claims), len(claims) - 1
    unsent, d_unsent, short, d_short = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    d_claims, external = np.zeros(size), claims[stores]
    stock, d_stock, backorders, d_backorders = level, 1.0, 0.0, 0.0
    for today in range(len(demand)):
        total = 0.0
        for at in range(size):
            total += demand[today, at]
        unsent[0] += total
        sent[0, today] = min(unsent[0], capacity[today, 0])
        unsent[0] -= sent[0, today]
        arrived = sent[0, today - lead_time[0]] if today >= lead_time[0] else 0.0
        stock += arrived
        short[0] += total - arrived
        backorders += demand[today, 0]

        if own_level < 0:
            external.wanted, d_claims[stores] = backorders, d_backorders
        else:
            served, d_served = (backorders, d_backorders) if backorders < stock else (stock, d_stock)
            stock, d_stock = stock - served, d_stock - d_served
            backorders, d_backorders = backorders - served, d_backorders - d_served
            due = sent[0, today + 1 - lead_time[0]] if today + 1 >= lead_time[0] else 0.0
            external.wanted, d_claims[stores] = max(own_level - due, 0.0), 0.0
        for at in range(1, size):
            unsent[at] += demand[today, at]
            claims[at - 1].wanted = min(unsent[at], capacity[today, at])
            d_claims[at - 1] = d_unsent[at] if unsent[at] < capacity[today, at] else 0.0
        divide(claims, stores, max(stock, 0.0), rule, share)
        _differentiate(claims, d_claims, max(stock, 0.0), d_stock, rule, share)
        if whole_units:
            round_to_units(claims, size)

        if own_level < 0:
            stock, d_stock = stock - external.given, d_stock - d_claims[stores]
            backorders, d_backorders = backorders - external.given, d_backorders - d_claims[stores]
        for at in range(1, size):
            sent[at, today], d_sent[at, today] = claims[at - 1].given, d_claims[at - 1]
            stock, d_stock = stock - sent[at, today], d_stock - d_sent[at, today]
            unsent[at] -= sent[at, today]
            d_unsent[at] -= d_sent[at, today]
            short[at] += demand[today, at]
            if today >= lead_time[at]:
                short[at] -= sent[at, today - lead_time[at]]
                d_short[at] -= d_sent[at, today - lead_time[at]]
        backorder_path[today] = backorders
        for at in range(size):
            shortfall[at, today], d_shortfall[at, today] = short[at], d_short[at]
            if today >= warm_up:
                observe(moments, at, sent[at, today])


@kernel
def _differentiate(claims: Records, slopes: Floats, stock: float, d_stock: float, rule: int, share: float) -> None:
    """Turn `slopes` from the derivatives of the claims into those of the awards, along the rule's active branch."""
    count = len(claims)
    if rule == FIXED_SHARE and share != NO_SHARE:
        count -= 1
        if claims[count].given < claims[count].wanted:
            slopes[count] = share * d_stock
        stock, d_stock = (1 - share) * stock, (1 - share) * d_stock
    wanted = d_wanted = 0.0
    for at in range(count):
        wanted += claims[at].wanted
        d_wanted += slopes[at]
    if wanted <= stock:
        return
    if rule in (FIXED_SHARE, PROPORTIONAL):
        for at in range(count):
            slopes[at] = (d_stock * claims[at].wanted + stock * slopes[at] - claims[at].given * d_wanted) / wanted
        return
    # Under the other rules, the claims that are partly filled share equally what the rest leave of a change.
    partial = 0
    for at in range(count):
        is_full = claims[at].given >= claims[at].wanted
        if not is_full and (rule != LINEAR or claims[at].given <= 0):
            slopes[at] = 0.0
        d_stock -= slopes[at]
        partial += 0 < claims[at].given < claims[at].wanted
    for at in range(count):
        if 0 < claims[at].given < claims[at].wanted:
            slopes[at] += d_stock / partial
