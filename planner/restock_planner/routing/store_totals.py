"""Adds up each store's shelves into the `VisitProblem` that the search works on."""

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.routing.fleet import Fleet
from restock_planner.routing.service_violation_index import EXCESS_PRICE
from restock_planner.routing.shelf import DUST, Shelf
from restock_planner.routing.visit_intervals import IntervalTables, by_stretch
from restock_planner.routing.visit_schedule import VisitProblem

PACKING = 0.95  # of the vehicles' room; whole stores seldom fill the rest


def shares_of(shelves: list[Shelf], tables: list[IntervalTables], stocks: Floats) -> Floats:
    """Each shelf's share of scarce stock, by period. All shelves of a SKU get enough to last until the same period."""
    skus, totals = np.array([shelf.sku for shelf in shelves]), np.array([table.total[1:] for table in tables])
    shares = np.full((len(skus), stocks.shape[1]), np.inf)
    for sku, stock in enumerate(stocks):
        mine = np.flatnonzero(skus == sku)
        so_far = np.array([shelves[at].most_today if shelves[at].is_rationed else 0.0 for at in mine])
        for period in np.flatnonzero(np.isfinite(stock)).tolist():
            needs = np.maximum.accumulate(np.maximum(totals[mine, period, period:].T, so_far))
            if (needed := needs.sum(axis=1))[-1] <= stock[period] + DUST:
                so_far = needs[1]
                continue
            needs[0] *= min(stock[period] / max(needed[0], DUST), 1.0)
            reach = np.interp(stock[period], needs.sum(axis=1) + 1e-9 * np.arange(len(needs)), range(len(needs)))
            whole = min(int(reach), len(needs) - 2)
            shares[mine, period] = needs[whole] + (reach - whole) * (needs[whole + 1] - needs[whole])
            so_far = np.minimum(shares[mine, period], needs[1])
    shares[:, 0] = np.minimum(shares[:, 0], [shelf.most_today for shelf in shelves])
    return shares


def within_vehicles(shelves: list[Shelf], shares: Floats, fleet: Fleet) -> Floats:
    """Share out vehicle capacity like scarce stock, where it cannot even keep the stores at their `min_stock`.

    The search then sees that each further visit shortens a shortage.
    """
    stores, sizes = np.array([each.store for each in shelves]), np.array([[each.size] for each in shelves])
    capacity = np.where(fleet.vehicles > 0, fleet.capacity, 0.0)
    shares = np.where(sizes * [[each.pack_size] for each in shelves] > capacity.max() + DUST, 0.0, shares)
    lacking = np.clip([each.lacking for each in shelves], 0.0, shares)
    by_store = np.zeros((stores.max() + 1, len(capacity)))
    np.add.at(by_store, stores, sizes * lacking)
    own = np.minimum(np.cumsum(capacity) / np.maximum(by_store, DUST), 1.0)
    room, needed = np.cumsum(capacity * fleet.vehicles), (own * by_store).sum(axis=0)
    fits = own[stores] * np.minimum(room / np.maximum(needed, DUST), 1.0)
    return np.where((fits < 1 - DUST) & (sizes > 0) & (room > 0), fits * lacking, shares)


def problem_of(
    shelves: list[Shelf], tables: list[IntervalTables], shares: Floats, distances: Floats, fleet: Fleet, *, adapts: bool
) -> VisitProblem:
    """`adapts` is whether later loads make up for what demand turns out to be."""
    stores, periods = len(distances) - 1, len(fleet.vehicles)
    service, money, total, least = np.zeros((4, stores, periods + 1, periods + 1))
    rise, room = np.zeros((stores, periods + 1)), np.zeros((stores, periods))
    (holding, volume), is_open = np.zeros((2, stores)), np.ones((stores, periods), bool)
    for shelf, table, most in zip(shelves, tables, shares, strict=True):
        at, sent = shelf.store, np.minimum(table.total, np.append(0.0, most)[:, None])
        is_open[at, list(shelf.closed)] = False
        service[at] += table.service
        money[at] += table.money
        total[at] += shelf.size * sent
        least[at] += shelf.size * np.clip(by_stretch(shelf.lacking[None]), 0.0, sent)
        rise[at, 1:] += shelf.size * np.cumsum(shelf.demand.above[:periods]) * (adapts and shelf.level is None)
        # Sending early must not spoil the index, nor go past what the horizon can use where there is no limit.
        safe = shelf.room - (shelf.demand.below[: shelf.lag + 1].sum() if shelf.level is None else 0.0)
        room[at] += shelf.size * np.maximum(np.minimum(np.where(np.isfinite(safe), safe, sent.max()), most), 0.0)
        holding[at] += shelf.holding_cost * (sent.max() + DUST)
        volume[at] += shelf.size * (sent.max() + DUST)
    holding = np.divide(holding, volume, out=np.zeros(stores), where=volume > 0)
    _trim_reserves(total, least, rise, fleet)
    fleet = _useful(fleet, stores, (total.max(axis=(1, 2)) + rise[:, -1] + room[:, -1] * (holding < 0)).sum())
    overload_price = EXCESS_PRICE / 4 / max(float(np.mean([shelf.size for shelf in shelves])), 1e-9)
    order = np.argsort(holding, kind="stable")
    distances = np.ascontiguousarray(distances)  # another layout would compile the whole search again
    return VisitProblem(distances, fleet, service, money, total, rise, room, holding, order, overload_price, is_open)


def _trim_reserves(total: Floats, least: Floats, rise: Floats, fleet: Fleet) -> None:
    """Where the vehicles cannot carry everyone's safety stock, it gives way, so that no store is skipped for it."""
    days = np.arange(len(fleet.vehicles))
    room = np.cumsum(np.where(fleet.vehicles > 0, fleet.capacity, 0.0) * fleet.vehicles)
    must, wanted = (table[:, days + 1, days + 1].sum(axis=0) for table in (least, total))
    reserves, is_driven = np.maximum(wanted - must, 0.0), fleet.vehicles > 0
    rises = rise[:, :-1].sum(axis=0)
    is_tight = is_driven & (wanted + rises > room + DUST)
    free = np.where(is_tight, PACKING * room - must, np.inf)
    rise *= np.clip((free - reserves) / np.maximum(rises, DUST), 0.0, 1.0)[1:].min(initial=1.0)
    alone = np.cumsum(np.where(fleet.vehicles > 0, fleet.capacity, 0.0))[:, None]  # a store gets one vehicle a period
    total[:, 1:] = np.minimum(total[:, 1:], np.maximum(least[:, 1:], alone))
    total[:, 1:] -= (1 - np.clip(free / np.maximum(reserves, DUST), 0.0, 1.0))[:, None] * (total - least)[:, 1:]


def _useful(fleet: Fleet, stores: int, most_load: float) -> Fleet:
    """Leave out vehicles that cannot help. With room for everything, one vehicle drives no further than several."""
    most = np.minimum(np.ceil(2 * most_load / fleet.capacity) + 1, stores)
    return fleet._replace(
        vehicles=np.minimum(fleet.vehicles, most).astype(np.int64), price=np.maximum(fleet.price, 1e-9)
    )
