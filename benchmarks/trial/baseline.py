"""A plain order-up-to rule that is told the truth: the stock, the odds of demand and of supply, and announced closures.

It is not told the draws themselves, nor that demand will end before it has.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from benchmarks.trial.world import AHEAD, BUYER, HUB_HOLDING, Item, World

# A lost sale costs once and needs no refill, so it weighs less than a backorder: by the days protected, to this power.
LOST_POWER = 0.6
NETWORK_HOLDING = 0.75  # of a store's holding cost: safety stock lies partly at the hub


class Action(NamedTuple):
    kind: str  # order, allocation, expedite or transfer
    item: Item
    pieces: int
    place: int = BUYER
    source: int = BUYER


def decide(world: World, day: int) -> Iterator[Action]:
    """Each action must be carried out before the next is taken."""
    for item in world.items:
        shops = [place for place in world.shops if item.ends.get(place, math.inf) > day]
        if _expedites(world):
            for place in (place for place in world.shops if world.next_delivery(place, day) == day):
                due = sum(each.quantity for each in item.coming if each.place == place and each.arrives <= day)
                if (pieces := min(item.backlog[place] - item.stock[place] - due, item.stock[BUYER])) > 0:
                    yield Action("expedite", item, pieces, place)
        if shops and world.setting.is_network:
            yield from _allocations(world, item, shops, day)
        if shops and not world.is_closed(day) and (pieces := _order(world, item, shops, day)) > 0:
            yield Action("order", item, pieces)


def _expedites(world: World) -> bool:
    """It clears backorders, where that costs less than letting them wait for a normal delivery."""
    return not world.setting.loses_sales and (world.expediting or math.inf) < world.store_lead_time


def _allocations(world: World, item: Item, shops: list[int], day: int) -> Iterator[Action]:
    """Each store is raised to its level. If the hub has too little, a case goes where it is likeliest to be needed."""
    arrives = day + world.store_lead_time
    wanted: list[tuple[float, int]] = []
    for place in (place for place in shops if world.next_delivery(place, arrives) == arrives):
        days, use = world.next_delivery(place, arrives + 1) - day, _use(item, [place], day)
        shortage = _shortage(world, item, days)
        holding = item.holding * (day + days - arrives)
        enough = _cdf(round(use[:days].sum(), 1), item.dispersion)
        arrivals = [(each.arrives - day, each.likely) for each in item.coming if each.place == place]
        position = round(_position(world, item.stock[place] - item.backlog[place], arrivals, use[: arrives - day]))
        level = int(np.searchsorted(enough, (shortage + HUB_HOLDING * holding) / (shortage + holding)))
        level = max(level - item.case // 3, min(level, 1))  # a whole case overshoots
        wanted += [(enough[held] if held >= 0 else held, place) for held in range(position, level, item.case)]
    given = [place for _, place in sorted(wanted)[: math.ceil(item.stock[BUYER] / item.case)]]
    for place in sorted(set(given)):
        yield Action("allocation", item, given.count(place) * item.case, place)


def _order(world: World, item: Item, shops: list[int], day: int) -> int:
    use, onward = _use(item, shops, day), world.store_lead_time + 1 if world.setting.is_network else 0
    delay = round(float(np.dot(world.terms.delays, range(len(world.terms.delays)))))
    reaches = day + item.lead_time + delay + onward + 1
    waits = [world.next_delivery(place, reaches) - reaches for place in shops]
    onward += round(np.average(waits, weights=item.mean[shops, day : day + AHEAD].sum(axis=1)))
    lead = item.lead_time + delay + onward
    # The days until each lot can be sold.
    arrivals = [
        (max(each.due + delay - day, 0) + onward if each.place == BUYER else each.arrives - day, each.likely)
        for each in item.coming
        if each.place in (BUYER, *shops)
    ]
    if onward:
        arrivals.append((onward - 1, item.stock[BUYER]))
    stock = sum(item.stock[place] - item.backlog[place] for place in shops)
    if onward:
        stock -= sum(_surplus(item, place, day, lead + 1) for place in shops) + len(shops) * (item.case - 1) / 2
    share = world.terms.fill * world.arriving_share
    need = _level(world, item, shops, day, onward, lead) - _position(world, stock, arrivals, use[:lead])
    return math.ceil((need - 0.499) / share / item.pack) * item.pack


def _surplus(item: Item, place: int, day: int, days: int) -> float:
    """Stock that a store is very unlikely to sell within the protection interval is of no use to the others."""
    mean = _use(item, [place], day)[:days].sum()
    return max(item.stock[place] - mean - 2 * math.sqrt(mean * item.dispersion) - item.case, 0.0)


def _level(world: World, item: Item, shops: list[int], day: int, onward: int, lead: int) -> int:
    """The newsvendor quantile of demand over the protection interval, allowing for what whole packs add."""
    used = np.cumsum(_use(item, shops, day))
    reopens = [each.last + 1 for each in world.closures if each.announced <= day and each.first == day + 1]
    gap = max(reopens, default=day + 1) - day
    # Orders may overtake each other, so what matters is how many are overdue at once (Robinson, Bradley and Thomas).
    overdue = np.ones(1)
    for chance in 1 - np.cumsum(world.terms.delays)[:-1]:
        overdue = np.convolve(overdue, [1 - chance, chance])
    # Stores cannot share stock over their own lead time, so there their spreads add up (Eppen and Schrage).
    own = [item.mean[place, day + lead + 1 - onward : day + lead + 1].sum() for place in shops]
    unpooled = sum(map(math.sqrt, own)) ** 2 - sum(own)
    parts = []
    for extra, chance in enumerate(np.convolve(overdue, np.full(gap, 1 / gap))):
        if chance > 1e-4:
            mean = round(used[item.lead_time + onward + extra], 1)
            parts.append((chance, _cdf(mean, round(item.dispersion * (1 + unpooled / max(mean, 0.1)), 2))))
    size = max(len(each) for _, each in parts) + item.pack
    enough = sum(chance * np.concatenate([each, np.ones(size - len(each))]) for chance, each in parts)
    enough = np.convolve(enough, np.full(item.pack, 1 / item.pack), "valid")
    shortage = _shortage(world, item, lead + 1)
    holding = item.holding * (NETWORK_HOLDING if onward else 1)
    return int(np.searchsorted(enough, shortage / (shortage + holding)))


def _use(item: Item, places: list[int], day: int) -> np.ndarray:
    """The mean of what leaves these shelves, for each day from today."""
    return item.mean[places, day : day + AHEAD].sum(axis=0) * (1 + item.shrinkage)


def _shortage(world: World, item: Item, days: int) -> float:
    return item.shortage / days**LOST_POWER if world.setting.loses_sales else item.shortage


def _position(world: World, stock: float, arrivals: list[tuple[int, float]], use: np.ndarray) -> float:
    """Stock and open supply. Sales that will be lost before new goods can come need no goods, so they are added."""
    position = stock + sum(pieces for _, pieces in arrivals)
    if not world.setting.loses_sales:
        return position
    change = -use
    for days, pieces in arrivals:
        if days < len(use):
            change[days] += pieces
    return position + max(0.0, -(stock + np.cumsum(change).min()))


@lru_cache(maxsize=20_000)
def _cdf(mean: float, dispersion: float) -> np.ndarray:
    """Of the negative binomial distribution. A sum of days with one dispersion has that dispersion too."""
    if mean <= 0:
        return np.ones(1)
    shape, pieces = mean / (dispersion - 1), np.arange(int(mean + 8 * math.sqrt(mean * dispersion) + 10))
    steps = np.log((shape + pieces) / (pieces + 1) * (1 - 1 / dispersion))
    return np.cumsum(np.exp(np.concatenate([[0.0], np.cumsum(steps)]) - shape * math.log(dispersion)))
