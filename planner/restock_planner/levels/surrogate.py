"""Rounds a tree to a summary, and builds the surrogate tree that is tuned in its place.

Tuning sees only the summary, so similar SKUs share its result, and a cached result equals a fresh one. Similar stores
are pooled, so that the daily drift of single forecasts leaves the summary as it is. A forecast that is learnt from
history is rounded further than one that is given, because its own error outweighs what rounding loses.

The `repr` of a summary is its cache key, so renaming a class or a field here discards cached levels.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.forecasting.outlook import Outlook
from restock_planner.model.delivery_days import EVERY_DAY, days_in
from restock_planner.model.master_data import Item, Location, Stocking
from restock_planner.model.network import Tree, build_tree
from restock_planner.model.settings import Policy
from restock_planner.model.sourcing import WEEKDAYS, PriceBreak, Sourcing, Supplier
from restock_planner.policy.lots import price_rows
from restock_planner.policy.protection_interval import ProtectionInterval
from restock_planner.policy.second_source import second_of

MOST_STORES = 48  # a larger pool is represented by fewer stores of the same size
ERRORS = np.array([0.03, 0.1, 0.25, 0.6])  # the classes of a forecast's error of level
CORRELATED, CORRELATION = 0.15, 0.35  # a correlation of at least the first is rounded to the second
COST_NAMES = ("holding", "waiting", "emergency", "expedite", "transfer", "shipping", "handling", "crossdock")


@dataclass(frozen=True, order=True)
class Kind:
    """Everything about a location except its demand. Costs are in the order of `COST_NAMES`, and -1 is blank."""

    times: tuple[int, int, int]  # of a delivery, an expedite and a transfer
    lead_time_sd: float
    costs: tuple[float, ...]
    emergency_share: float
    delivery_days: int
    pack_size: float


@dataclass(frozen=True)
class Group:
    """A warehouse, a store with a partner, or a pool of similar stores. `source` and `partner` index the groups."""

    source: int
    kind: Kind
    count: int
    share: float  # of the tree's demand
    spread: float  # the standard deviation of the logarithm of its stores' demand
    dispersion: float
    error: float  # of the forecast's level, relative to it
    partner: int = -1


@dataclass(frozen=True)
class Summary:
    groups: tuple[Group, ...]
    supplier: Supplier
    pack_size: float
    moq: float
    correlation: float
    policy: Policy
    # Costs are in units of the buying location's holding cost, and prices are shifted so that the lowest is 1.
    order_cost: float = 0.0
    prices: tuple[PriceBreak, ...] = ()
    second: Sourcing | None = None

    @property
    def is_learnt(self) -> bool:
        return any(group.error for group in self.groups)


def round_geometric(value: float, steps: float) -> float:
    """Round on a logarithmic scale that has `steps` steps in each doubling."""
    return round(float(2 ** (round(math.log2(value) * steps) / steps)), 9) if value > 1e-9 else 0.0


def summarise(protection: ProtectionInterval, policy: Policy) -> tuple[Summary, float]:
    """The tree's summary, and the mean demand per period that its surrogate should have."""
    tree, (mean, variance, level_sd) = protection.tree, protection.steady
    index = {name: at for at, name in enumerate(tree.names)}
    partner = [index.get(name or "", -1) for name in tree.partners]
    linked = {*partner, *(at for at, other in enumerate(partner) if other >= 0)}
    pools: dict[tuple[int, int, Kind], list[int]] = defaultdict(list)
    money = max(tree.holding_cost[0], 1e-4 * protection.shortage_cost[0], 1e-12)
    for at, kind in enumerate(_kinds(tree, money)):
        alone = at == 0 or tree.child_count[at] or at in linked
        pools[int(tree.source[at]), at if alone else len(tree), kind].append(at)

    ordered = [(kind, members) for (_, _, kind), members in sorted(pools.items())]
    group_of = {at: number for number, (_, members) in enumerate(ordered) for at in members} | {-1: -1}
    sellers, is_learnt = int((mean > 0).sum()), bool(level_sd.any())
    shrink = min(round(round_geometric(sellers, 2)) if is_learnt else sellers, MOST_STORES) / max(sellers, 1)
    groups = []
    for kind, members in ordered:
        rates, count = mean[members][mean[members] > 0], max(int(np.count_nonzero(mean[members])), 1)
        # A single pool's figures would round differently on most days, so a learnt forecast uses the whole tree's.
        typical = list(range(len(tree))) if is_learnt else members
        total, size = max(mean[typical].sum(), 1e-12), rates.sum() / count / mean.sum() * sellers
        groups.append(
            Group(
                source=group_of[int(tree.source[members[0]])],
                kind=kind,
                count=max(round(count * shrink), 1),
                share=count / sellers * round_geometric(size, 0.5)
                if is_learnt
                else round_geometric(rates.sum() / mean.sum(), 2),
                spread=_spread(mean[typical], 0.8 if is_learnt else 0.4),
                dispersion=round_geometric(variance[typical].sum() / total, 1 if is_learnt else 2),
                error=_error_class(level_sd[typical].sum() / total),
                partner=group_of[partner[members[0]]],
            )
        )
    shrink = sum(group.count for group in groups if group.share) / sellers if shrink != 1 else 1.0
    supplier = tree.sourcing.supplier or Supplier("", 0)
    supplier = replace(
        _timing(tree.sourcing, policy),
        lead_time_sd=tree.sourcing.lead_time_sd,
        disruption_notice=supplier.disruption_notice,
        disruption_end=supplier.disruption_end,
        disruption_rate=min(round_geometric(supplier.disruption_rate, 16), 1.0),
        disruption_length=round_geometric(protection.calendar.usual_closure, 16),
    )
    pack_size, moq = (round(round_geometric(size * shrink, 4)) for size in (tree.sourcing.pack_size, tree.sourcing.moq))
    terms = _buying_terms(tree, policy, money, shrink)
    policy = replace(policy, period="day", receipts="", lead_times="", ordering="", stale_after=None, guard="")
    policy = replace(policy, order_notice=0, holding_rate=None, least_saving=0.0)
    correlation = CORRELATION if sellers > 1 and protection.outlook.correlation >= CORRELATED else 0.0
    summary = Summary(tuple(groups), supplier, max(pack_size, 1), moq, correlation, policy, *terms)
    return summary, float(mean.sum()) * shrink


def _timing(sourcing: Sourcing, policy: Policy) -> Supplier:
    """Only when it takes orders, and when they arrive."""
    own, order_days = sourcing.without_holidays().supplier, sourcing.order_days if policy.period == "day" else WEEKDAYS
    return Supplier(
        "", sourcing.lead_time, order_days=order_days, working_lead_time=own.working_lead_time if own else None
    )


def _buying_terms(
    tree: Tree, policy: Policy, money: float, shrink: float
) -> tuple[float, tuple[PriceBreak, ...], Sourcing | None]:
    def units(quantity: float) -> float:
        return round(round_geometric(quantity * shrink, 4))

    def order_cost(source: Sourcing) -> float:
        return round_geometric(source.order_cost * shrink / money, 4) if tree.lot_holding_cost else 0.0

    rows, second = price_rows(tree.sourcing), None
    prices = [
        PriceBreak(units(least), 1 + round_geometric((cost - rows[-1, 1]) / money, 2)) for least, cost in rows.tolist()
    ]
    source = tree.second_source
    if source and (source.lead_time < tree.lead_time[0] or tree.sourcing.closure_rate or not tree.is_daily):
        is_routine, premium = second_of(tree, source)[0]["is_routine"], tree.premium_of(source) or 0.0
        second = Sourcing(
            "second",
            _timing(source, policy),
            pack_size=max(units(source.pack_size), 1),
            moq=units(source.moq),
            unit_cost=prices[0].unit_cost + round_geometric(premium / money, 4),
            order_cost=order_cost(source),
            priority=None if is_routine else 2,
        )
    # A level must not count on a source that is only there for when the regular one fails.
    return (
        order_cost(tree.sourcing),
        tuple(prices),
        second if second and (is_routine or tree.sourcing.closure_rate) else None,
    )


def _spread(mean: Floats, step: float) -> float:
    rates = mean[mean > 0]
    evenness = min(np.sqrt(rates).sum() ** 2 / (len(rates) * rates.sum()), 1.0) if len(rates) else 1.0
    return round(2 * math.sqrt(-math.log(evenness)) / step) * step


def _error_class(error: float) -> float:
    return float(ERRORS[np.abs(np.log(ERRORS / error)).argmin()]) if error > 1e-9 else 0.0


def _kinds(tree: Tree, money: float) -> list[Kind]:
    costs = np.array([getattr(tree, f"{name}_cost") for name in COST_NAMES]).T / max(money, 1e-12)
    costs[:, 0] = np.maximum(costs[:, 0], 1e-3)
    costs[0, 0] = 1.0
    with np.errstate(divide="ignore"):
        rounded = np.nan_to_num(np.round(2 ** (np.rint(np.log2(costs) * 16) / 16), 6), nan=-1.0)
    times = np.array([tree.lead_time, tree.expedite_time, tree.transfer_time]).T
    days = np.where(tree.waits_for_delivery, tree.delivery_days, EVERY_DAY)
    columns = (times, tree.lead_time_sd, rounded, np.round(tree.emergency_share, 2), days, tree.pack_size)
    return [
        Kind(tuple(time), spread, tuple(row), share, open_days, max(round_geometric(pack_size, 4), 1.0) // 1)
        for time, spread, row, share, open_days, pack_size in zip(*(column.tolist() for column in columns), strict=True)
    ]


def surrogate_of(summary: Summary, volume: float, horizon: int) -> tuple[Tree, Outlook]:
    """A tree with this summary, and a steady forecast of `volume` a period."""
    places, rows, demand = [], [], []
    for number, group in enumerate(summary.groups):
        kind = group.kind
        costs = {
            f"{'shortage' if name == 'waiting' else name}_cost": None if cost < 0 else cost
            for name, cost in zip(COST_NAMES, kind.costs, strict=True)
        }
        for member, size in enumerate(_sizes(group).tolist()):
            name, (lead_time, expedite_time, transfer_time) = f"{number} {member}", kind.times
            source, partner = (f"{other} 0" if other >= 0 else None for other in (group.source, group.partner))
            place = Location(name, source, lead_time, kind.lead_time_sd, expedite_time, partner, transfer_time)
            places.append(replace(place, delivery_days=days_in(kind.delivery_days)))
            rows.append(
                Stocking(name, active=True, pack_size=kind.pack_size, emergency_share=kind.emergency_share, **costs)
            )
            demand.append((size, size * group.dispersion, size * group.error))
    parts = np.array(demand).T * volume / sum(size for size, _, _ in demand)
    base, *breaks = summary.prices or [PriceBreak(0.0, 1.0)]
    sourcing = Sourcing("", summary.supplier, pack_size=summary.pack_size, moq=summary.moq, unit_cost=base.unit_cost)
    item = Item("", replace(sourcing, breaks=tuple(breaks), order_cost=summary.order_cost))
    mean, variance, level_sd = np.repeat(parts[:, :, None], horizon, axis=2)
    tree = replace(build_tree(item, places, rows), second_source=summary.second)
    return tree, Outlook.of(mean, variance, level_sd, summary.correlation)


def _sizes(group: Group) -> Floats:
    sizes = np.exp([group.spread * NormalDist().inv_cdf((rank + 0.5) / group.count) for rank in range(group.count)])
    return np.asarray(group.share * sizes / sizes.sum())
