"""Lowers a level where demand is about to fall, as after a promotion or at the end of a season.

A level weighs a shortage against one period of holding, since what is left over shortens the next order. After a peak
there is no next order to shorten, and leftovers are held until ordinary demand has used them up. A dynamic programme
finds what that costs: Karlin's (1960) for demand that varies, worked on the marginal cost of a unit.
"""

import numpy as np

from restock_planner.common.arrays import Flags, Floats
from restock_planner.common.demand_tables import WIDTH, chance_above, tabulate
from restock_planner.common.jit import compiled
from restock_planner.forecasting.outlook import weekly_totals
from restock_planner.model.settings import Policy
from restock_planner.policy.protection_interval import ProtectionInterval, fractile_of

FALL = 0.7  # unless a week's demand falls below this share of an earlier one's, leftovers change nothing
DOMINANT = 4.0
POINTS = 160
LONGEST_DAYS = 365  # that a leftover is held; by then its season has come round, or it is written off
LEAST_RISK = 1e-4


def demand_falls(protection: ProtectionInterval, policy: Policy) -> bool:
    """Whether it falls far enough to matter, for levels that weigh costs. A service level is kept whatever is left."""
    if not (policy.tunes_levels and protection.tree.priced):
        return False
    mean = protection.outlook.unconsumed.mean[:, : protection.outlook.foreseen]
    return bool(_falls(mean, int(protection.periods[0]), _week(policy)).any())


def past_the_peak(protection: ProtectionInterval, policy: Policy, levels: Floats) -> Floats:
    """`levels` weigh one period of holding. The result also weighs how long each location's leftovers will stay."""
    tree, outlook, week = protection.tree, protection.outlook, _week(policy)
    known = min(outlook.horizon, outlook.foreseen)
    lowered = levels.copy()
    for at in range(len(tree)):
        mean, variance, level_sd = _demand_at(protection, at, known)
        interval = int(protection.periods[at])
        if levels[at] <= 0 or not _falls(mean[None], interval, week)[0]:
            continue
        takes_orders = np.ones(known, bool)
        if at == 0:
            calendar, ahead = protection.calendar, np.arange(known) - protection.calendar.review_period
            takes_orders[1:] = ((ahead >= 0) & (ahead % calendar.order_gap == 0))[1:]
            interval -= calendar.review_period - 1
            risk = 1 - fractile_of(protection.shortage_cost[0], tree.holding_cost[0])
        else:  # its level shows what a unit there is worth against one at its source
            risk = max(_chance_above(protection.chances, at, levels[at]), LEAST_RISK)
        longest = LONGEST_DAYS * week // 7
        plain, best = _best_levels(mean, variance, level_sd, interval, takes_orders, risk, longest, policy.loses_sales)
        lowered[at] = max(levels[at] - round(plain - best), 0.0)
        if policy.loses_sales and len(tree) == 1 and len(protection.closure_chances) == 1 and interval > 1:
            # Where nearly all the risk is in a peak after the order arrives, later orders cannot make up for it.
            lead, spread = interval - 1, variance + level_sd**2
            if spread[lead : protection.periods[0]].sum() > DOMINANT * spread[:lead].sum():
                later = mean[lead:], variance[lead:], level_sd[lead:]
                on_arrival = _best_levels(*later, 1, takes_orders, risk, longest, True)[1]
                lowered[0] = min(lowered[0], round(mean[:lead].sum() + on_arrival))
    return lowered


def _week(policy: Policy) -> int:
    return 7 if policy.period == "day" else 1


def _falls(mean: Floats, interval: int, week: int) -> Flags:
    """For each row: whether a week after the interval has much less demand than one that starts in it."""
    if mean.shape[1] < interval + week:
        return np.zeros(len(mean), bool)
    weeks = weekly_totals(mean, week)
    return np.asarray(weeks[:, interval:].min(axis=1) < FALL * weeks[:, :interval].max(axis=1))


def _demand_at(protection: ProtectionInterval, at: int, count: int) -> tuple[Floats, Floats, Floats]:
    """By period, at and below a location. A nearer customer's demand is delayed, so that all intervals end together."""
    outlook, (above, below, _) = protection.outlook, protection.tree.paths
    rows, delays = below[above == at, None], protection.periods[at] - protection.path_periods[above == at, None]
    columns = np.arange(count) - delays
    mean, variance, level_sd = (
        part[rows, np.maximum(columns, 0)] * (columns >= 0)
        for part in (outlook.mean, outlook.variance, outlook.level_sd)
    )
    own, shared = (outlook.pooled(part.sum(axis=0), np.sqrt(part).sum(axis=0)) for part in (variance, level_sd**2))
    return mean.sum(axis=0), own, np.sqrt(shared)


@compiled
def _chance_above(tables: Floats, row: int, stock: float) -> float:
    return chance_above(tables, row, stock)


@compiled
def _best_levels(
    mean: Floats,
    variance: Floats,
    level_sd: Floats,
    interval: int,
    takes_orders: Flags,
    risk: float,
    longest: int,
    loses_sales: bool,
) -> tuple[float, float]:
    """Today's best level if leftovers cost nothing after the next order arrives, and if they cost what they do.

    Holding a unit for a period costs `risk`, and a shortage `1 - risk`.
    """
    last, tables = len(mean) - interval, np.zeros((2, WIDTH))
    first_order = 1
    while first_order <= last and not takes_orders[first_order]:
        first_order += 1
    covered = interval + first_order - 1
    top = mean[:covered].sum() + 6 * np.sqrt(variance[:covered].sum() + level_sd[:covered].sum() ** 2) + 1
    step = np.ceil(top / POINTS)
    stock = step * np.arange(int(top / step) + 2)
    found = np.zeros(2)
    for end in (first_order - 1, last):
        # The cost of one more unit at each inventory position, from this period on. `owed` is that below zero.
        cost, owed = np.zeros(len(stock)), 0.0
        for period in range(end, -1, -1):
            window = slice(period, period + interval)
            shared = level_sd[window].sum()
            tabulate(tables[0], mean[window].sum(), variance[window].sum() + shared**2)
            tabulate(tables[1], mean[period], variance[period] + level_sd[period] * shared)
            cost = _after_demand(cost, 0.0 if loses_sales else owed, tables, step)
            for point in range(len(stock)):
                short = chance_above(tables, 0, stock[point])
                cost[point] += risk - short
                if period == last and end > first_order:  # the forecast ends, and its last week stands for the rest
                    spare = max(stock[point] - mean[window].sum(), 0.0)
                    cost[point] += risk * (1 - short) * min(spare / max(mean[-7:].mean(), 1e-9), longest - last)
            owed += risk - 1
            if period and takes_orders[period]:  # a unit that would have been ordered anyway costs nothing more
                cost, owed = np.maximum(cost, 0.0), 0.0
        found[int(end >= first_order)] = _first_zero(stock, cost)
    return found[0], found[int(last >= first_order)]


@compiled
def _after_demand(cost: Floats, owed: float, tables: Floats, step: float) -> Floats:
    """The mean of `cost` once the demand in the second table has been taken off each position."""
    count = len(cost)
    chances, above = np.zeros(count), np.zeros(count)
    for point in range(count):
        # Demand is rounded to steps at random, so that a trickle keeps its mean.
        parts = int(min(step, 8)) if point else int(min(step, 64))
        for part in range(parts):
            above[point] += chance_above(tables, 1, step * (point + (part + 0.5) / parts) - 0.5) / parts
        chances[point] = (above[point - 1] if point else 1.0) - above[point]
    after = owed * above
    for taken in range(count):
        if chances[taken] > 1e-9:
            for point in range(taken, count):
                after[point] += chances[taken] * cost[point - taken]
    return after


@compiled
def _first_zero(stock: Floats, cost: Floats) -> float:
    for point in range(len(stock)):
        if cost[point] >= 0:
            if point == 0 or stock[1] == 1:
                return float(stock[point])
            return float(stock[point] - stock[1] * cost[point] / (cost[point] - cost[point - 1]))
    return float(stock[-1])
