"""The trees of locations in which one SKU is planned, with their costs and limits."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from restock_planner.common.arrays import Flags, Floats, Ints
from restock_planner.common.errors import CannotPlan
from restock_planner.model.capacity import pools_of, usual_limit
from restock_planner.model.closed_locations import closed_locations
from restock_planner.model.delivery_days import EVERY_DAY, mask_of
from restock_planner.model.master_data import Item, Location, Stocking
from restock_planner.model.money import DAYS_IN_YEAR, USUAL_HOLDING_RATE
from restock_planner.model.periods import Periods
from restock_planner.model.plan_inputs import Shared, Sku
from restock_planner.model.sources import UNKNOWN_USAGE, Usage, every_source, obstacle, sources_of
from restock_planner.model.sourcing import WEEKDAYS, Sourcing

NO_END = 10**6  # periods


@dataclass(frozen=True)
class Tree:
    """A buying location (the root, at index 0) and all the locations that it supplies, for one SKU.

    The buying location is the one that buys from the supplier. Arrays are by location, siblings are adjacent, and NaN
    stands for a blank. A location's echelon is the location and all below it.

    A closed location is cut off from its source. It is the root of a tree that buys nothing, so that its stock counts
    only for the open locations below it.
    """

    item: Item
    names: list[str]
    source: Ints
    lead_time: Ints
    lead_time_sd: Floats
    expedite_time: Ints
    partners: list[str | None]
    transfer_time: Ints
    holding_cost: Floats
    waiting_cost: Floats  # the shortage cost of normal demand
    emergency_cost: Floats
    emergency_share: Floats
    expedite_cost: Floats
    transfer_cost: Floats
    shipping_cost: Floats
    handling_cost: Floats
    crossdock_cost: Floats
    priced: bool  # False where the costs only stand in for the item's service level
    fixed_level: Floats
    min_stock: Floats
    max_stock: Floats
    is_active: Flags  # False at a closed location
    has_shortage_cost: Flags
    pack_size: Floats  # of allocations to it
    delivery_days: Ints  # as `mask_of` gives them
    is_on_routes: Flags  # whether its source has vehicles
    root_source: str | None  # the one that a closed location is cut off from
    usual_capacity: float = np.inf  # the supplier's hard limit, in units per average period
    lot_holding_cost: float = 0.0  # what lots are weighed against; 0 if neither a holding cost nor a price is known
    is_holding_assumed: bool = False  # whether that is `USUAL_HOLDING_RATE` of the price
    other_sources: tuple[Sourcing, ...] = ()  # besides the regular one, in the order in which they are tried
    second_source: Sourcing | None = None  # the one of those that levels and simulations count on

    def __len__(self) -> int:
        return len(self.names)

    @property
    def sourcing(self) -> Sourcing:
        return self.item.sourcing

    @property
    def sources(self) -> tuple[Sourcing, ...]:
        return self.sourcing, *self.other_sources

    @property
    def orders_in_lots(self) -> bool:
        has_breaks = self.sourcing.breaks and self.sourcing.unit_cost is not None
        return bool((self.sourcing.order_cost or has_breaks) and self.lot_holding_cost)

    @property
    def has_buying_terms(self) -> bool:
        return bool(self.sourcing.order_cost or self.sourcing.breaks or self.other_sources or self.second_source)

    def premium_of(self, source: Sourcing) -> float | None:
        """What a unit from another source costs more. None where a price is missing."""
        price, usual = (each.unit_cost_of(each.whole_lot(0)) for each in (source, self.sourcing))
        return max(price - usual, 0.0) if price and usual else None

    @property
    def longest_closure_covered(self) -> int:
        """In periods. For the rest of a closure, buying from the second source costs less than holding stock."""
        if not (self.priced and (second := self.second_source)) or (premium := self.premium_of(second)) is None:
            return NO_END
        slower = max(second.lead_time - int(self.lead_time[0]), 0)
        return slower + int(min(premium / max(self.holding_cost[0], 1e-12), NO_END))

    @property
    def is_daily(self) -> bool:
        """Whether orders and deliveries are alike on every weekday."""
        is_daily = all(
            each.supplier is None or each.supplier.is_daily for each in (self.sourcing, self.second_source) if each
        )
        return is_daily and not self.has_delivery_days.any()

    @property
    def has_fixed_network_level(self) -> bool:
        return not np.isnan(self.fixed_level[0])

    @property
    def is_replenished(self) -> bool:
        """False where the item is not purchasable or the root is closed, so that the stock only runs down."""
        return self.sourcing.purchasable

    @cached_property
    def shortage_cost(self) -> Floats:
        return self.waiting_cost + self.emergency_share * (self.emergency_cost - self.waiting_cost)

    @cached_property
    def child_count(self) -> Ints:
        return np.bincount(self.source[1:], minlength=len(self))

    @cached_property
    def paths(self) -> tuple[Ints, Ints, Ints]:
        """Three arrays that pair each location with each one at or below it: the upper, the lower and the periods.

        The periods are those of the lower location's demand that the upper one's order-up-to level must cover. Every
        hop adds its lead time and one period, since stock moves on the morning after it arrives.
        """
        below = above = np.arange(len(self))
        periods = self.lead_time + 1
        parts = []
        while len(above):
            parts.append((above, below, periods))
            goes_on = above > 0
            above, below = self.source[above[goes_on]], below[goes_on]
            periods = periods[goes_on] + self.lead_time[above] + 1
        upper, lower, covered = (np.concatenate(column) for column in zip(*parts, strict=True))
        return upper, lower, covered

    @cached_property
    def root_paths(self) -> Ints:
        """For each location, the index of the path from the root to it."""
        from_root = np.flatnonzero(self.paths[0] == 0)
        return np.asarray(from_root[np.argsort(self.paths[1][from_root])])

    @cached_property
    def has_delivery_days(self) -> Flags:
        return np.asarray(self.delivery_days != EVERY_DAY)

    @cached_property
    def waits_for_delivery(self) -> Flags:
        """Where levels must allow for delivery days. Routes do that themselves, and so do the root's order days."""
        return np.asarray(self.has_delivery_days & ~self.is_on_routes & (self.source >= 0))

    @cached_property
    def reach(self) -> Ints:
        """Each location's longest protection interval, if it can order in every period."""
        above, _, periods = self.paths
        longest = np.zeros(len(self), np.int64)
        np.maximum.at(longest, above, periods)
        return longest

    @cached_property
    def depth(self) -> Ints:
        return np.bincount(self.paths[1]) - 1

    @property
    def tiers(self) -> int:
        return int(self.depth.max()) + 1

    def echelon(self, values: Floats) -> Floats:
        """Sum a value over each location and all below it."""
        above, below, _ = self.paths
        return np.bincount(above, values[below], len(self)).astype(np.float64)

    def at_and_below(self, at: int) -> Ints:
        return np.asarray(self.paths[1][self.paths[0] == at])

    def children_sum(self, values: Floats) -> Floats:
        return np.bincount(self.source[1:], values[1:], len(self)).astype(np.float64)

    def may_expedite(self) -> Flags:
        """Which locations can receive an expedite. One that is no faster than a normal delivery is never used."""
        faster = (self.expedite_time == 0) | (self.expedite_time < self.lead_time)
        return np.asarray((self.source >= 0) & ~np.isnan(self.expedite_cost) & faster)


def trees_of(sku: Sku, shared: Shared, usage: Mapping[str, Usage] | None = None) -> tuple[list[Tree], list[str]]:
    """The SKU's trees, and the locations left out because the `locations` table cannot place them.

    Trees that are replenished come first. `usage` is by buying location, for choosing its regular source.
    """
    named = _named_locations(sku, shared)
    if not named:
        return [], []
    item = sku.item
    if item is None:
        raise CannotPlan("it has no row in items. Add one that names its supplier")
    listed = [each for each in every_source(item) if each.supplier_name] if item.sourcing.purchasable else []
    if listed and all(map(obstacle, listed)):
        raise CannotPlan(obstacle(listed[0]))

    # Where some locations have a source, an unlisted one is more likely a typing error than a new buying location.
    has_sources = any(place.source for place in shared.locations.values())
    children: dict[str | None, set[str]] = {}
    unplaced, closed = [], closed_locations(sku, shared)
    for name in named:
        upstream = _upstream(name, shared.locations) if has_sources else [name]
        if upstream is None:
            unplaced.append(name)
            continue
        for child, source in zip(upstream, [*upstream[1:], None], strict=True):
            children.setdefault(None if child in closed else source, set()).add(child)
    stocking = {row.location: row for row in sku.stocking}
    trees, is_daily = [], shared.policy.period == "day"
    for root in sorted(children.get(None, ()), key=lambda name: (name in closed, name)):
        names = [root]
        for name in names:
            names.extend(sorted(children.get(name, ())))
        places = [shared.locations.get(name) or Location(name) for name in names]
        places = places if is_daily else [replace(place, delivery_days=WEEKDAYS) for place in places]
        sources = sources_of(item, root, shared.date, (usage or {}).get(root, UNKNOWN_USAGE))
        regular, *others = [_on_calendar(each, places[0], shared) for each in sources] or [
            item.sourcing.without_supplier()
        ]
        rows = [stocking.get(name) or Stocking(name) for name in names]
        if root in closed:
            places[0] = replace(places[0], partner=None, active=False)
        if root in closed or not item.sourcing.purchasable:
            regular, others = regular.stopped(), []
            rows[0] = replace(rows[0], level=0.0, min_stock=None, max_stock=None)
        own = replace(item, sourcing=regular)
        tree = build_tree(own, places, rows, shared.transport().vehicles if len(names) > 1 else ())
        order_share = len(own.sourcing.order_days) / 7 if is_daily else 1.0
        capacity = order_share * usual_limit(own, shared.capacities())
        if not tree.lot_holding_cost and regular.unit_cost:
            assumed = USUAL_HOLDING_RATE * regular.unit_cost * (1 if is_daily else 7) / DAYS_IN_YEAR
            tree = replace(tree, lot_holding_cost=assumed, is_holding_assumed=True)
        second = _second_source(own, others, shared) if others else None
        trees.append(replace(tree, usual_capacity=capacity, other_sources=tuple(others), second_source=second))
    return trees, unplaced


def _second_source(item: Item, others: list[Sourcing], shared: Shared) -> Sourcing | None:
    """One with no limit, that is open when needed. If the regular one never closes, a faster is of most use."""
    ahead = [row for row in shared.disruptions if (row.end or shared.date) >= shared.date]
    soon = shared.date + timedelta((item.sourcing.lead_time + 1) * Periods.of(shared).days)
    needed = [
        (shared.date, soon),
        *((row.start, row.end) for row in ahead if row.supplier == item.sourcing.supplier_name),
    ]
    closed = {
        row.supplier
        for row in ahead
        for start, end in needed
        if row.start <= (end or date.max) and (row.end or start) >= start
    }
    sure = [
        each
        for each in others
        if each.supplier_name not in closed and not pools_of(item, shared.capacities(), each.supplier_name)
    ]
    faster = [each for each in sure if each.lead_time < item.sourcing.lead_time]
    return next((each.bearing(1.0) for each in (sure if item.sourcing.closure_rate else faster or sure)), None)


def _on_calendar(source: Sourcing, place: Location, shared: Shared) -> Sourcing:
    if shared.policy.period == "day" and source.supplier and len(source.supplier.working_days) < len(WEEKDAYS):
        source = source.on_calendar(shared.holidays().days_off)
    return source.arriving_on(place.delivery_days)


def _named_locations(sku: Sku, shared: Shared) -> list[str]:
    codes = np.union1d(sku.counts["location"], sku.sales["location"])
    names = {shared.location_names[code] for code in codes.tolist()}
    names.update(row.location for rows in (sku.stocking, sku.forecasts) for row in rows)
    names.update(each.source for each in sku.shipments if each.used_in and each.source)
    # Goods on their way to a store belong to its network, even before the store has a count.
    names.update(row.location for row in sku.supply if row.quantity)
    names.update(row.location for row in sku.customer_orders if row.quantity)
    for other in sku.predecessors or ([sku.like] if sku.like and not names else []):
        names.update(set(_named_locations(other, shared)) - closed_locations(other, shared))
    return sorted(names)


def _upstream(name: str, locations: Mapping[str, Location]) -> list[str] | None:
    """The location, its source, that one's source and so on. None if one of them is not in `locations`."""
    upstream = [name]
    while (place := locations.get(upstream[-1])) is not None:
        if place.source is None:
            return upstream
        if len(upstream) > len(locations):
            raise CannotPlan(f"the sources above {name} form a cycle. In locations, leave one source blank")
        upstream.append(place.source)
    return None


def _floats(values: Iterable[float | None], default: float | None = None) -> Floats:
    return np.array([default if value is None else value for value in values], np.float64)


def build_tree(item: Item, places: list[Location], rows: list[Stocking], with_vehicles: Container[str] = ()) -> Tree:
    """Build a tree from locations and their `stocking` rows, both given in the tree's order."""

    def cost(name: str, default: float | Floats = np.nan) -> Floats:
        given = _floats((getattr(row, name) for row in rows), getattr(item, name))
        return np.where(np.isnan(given), default, given)

    names = [place.location for place in places]
    index = {name: at for at, name in enumerate(names)}
    source = np.array([-1, *(index[place.source or ""] for place in places[1:])], np.int64)
    lead_time = np.array([place.lead_time for place in places], np.int64)
    lead_time_sd = _floats(place.lead_time_sd for place in places)
    lead_time[0], lead_time_sd[0] = item.sourcing.lead_time, item.sourcing.lead_time_sd

    holding, shortage = cost("holding_cost"), cost("shortage_cost")
    is_store = np.bincount(source[1:], minlength=len(names)) == 0
    priced = not np.isnan(holding + shortage)[is_store].any()
    known = holding[~np.isnan(holding)]
    holding[np.isnan(holding)] = known.min() if len(known) else 1.0
    odds = item.service_level / (1 - item.service_level)
    stand_in = shortage[is_store].mean() if priced else np.where(holding > 0, holding, 1.0) * odds
    return Tree(
        item=item,
        names=names,
        source=source,
        lead_time=lead_time,
        lead_time_sd=lead_time_sd,
        expedite_time=np.array([place.expedite_time for place in places], np.int64),
        partners=[place.partner for place in places],
        transfer_time=np.array(
            [place.expedite_time if place.transfer_time is None else place.transfer_time for place in places], np.int64
        ),
        holding_cost=holding,
        waiting_cost=cost("shortage_cost", stand_in),
        emergency_cost=cost("emergency_cost", cost("shortage_cost", stand_in)),
        emergency_share=cost("emergency_share", 1.0),
        expedite_cost=cost("expedite_cost"),
        transfer_cost=cost("transfer_cost", 0.0),
        shipping_cost=cost("shipping_cost", 0.0),
        handling_cost=cost("handling_cost", 0.0),
        crossdock_cost=cost("crossdock_cost", cost("handling_cost", 0.0)),
        priced=priced,
        fixed_level=_floats(row.level for row in rows),
        min_stock=_floats((row.min_stock for row in rows), 0.0),
        max_stock=_floats((row.max_stock for row in rows), np.inf),
        is_active=np.array([place.active for place in places]),
        has_shortage_cost=priced | ~np.isnan(shortage),
        pack_size=np.maximum(_floats((1.0, *(row.pack_size for row in rows[1:])), 1.0), 1.0),
        delivery_days=np.array([mask_of(place.delivery_days) for place in places], np.int64),
        is_on_routes=np.array([False, *(place.source in with_vehicles for place in places[1:])]),
        root_source=places[0].source,
        lot_holding_cost=float(holding[0]) if len(known) else 0.0,
    )
