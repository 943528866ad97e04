"""Supply that is due too late to count towards a computed level."""

from dataclasses import dataclass

import numpy as np

from restock_planner.common.arrays import Floats
from restock_planner.inventory.position import OpenSupply, Position
from restock_planner.model.periods import Periods
from restock_planner.policy.protection_interval import ProtectionInterval, with_safety

SOON_DAYS = 14


@dataclass(frozen=True)
class SupplyGaps:
    later: Floats  # at or below each location
    level: Floats  # what to raise the position to, without that supply
    most: Floats  # and what rounding to packs may not take it past
    first: dict[int, OpenSupply]


def soon(cover_periods: int, periods: Periods) -> int:
    """How far past its cover a location may buy to bridge a gap."""
    return max(cover_periods, periods.in_days(SOON_DAYS))


def gaps_of(protection: ProtectionInterval, positions: list[Position], levels: Floats, periods: Periods) -> SupplyGaps:
    """Order only the gap until later supply arrives, and no more than the forecast will soon use up."""
    tree = protection.tree
    later, aim, most = np.zeros(len(tree)), levels.copy(), np.full(len(tree), np.inf)
    first: dict[int, OpenSupply] = {}
    for start, position in enumerate(positions):
        for supply in position.open_supply:
            if supply.is_expedite_or_transfer and supply.period > tree.lead_time[start]:
                later[start] += supply.quantity  # a slow transfer must not hold up deliveries that would overtake it
            at = start
            while at >= 0 and supply.period >= protection.periods[at] and not supply.is_expedite_or_transfer:
                if np.isnan(tree.fixed_level[at]):
                    later[at] += supply.quantity
                    if at not in first or supply.due < first[at].due:
                        first[at] = supply
                at = int(tree.source[at])

    backlog = tree.echelon(np.array([max(-position.stock, 0.0) for position in positions]))
    held = tree.echelon(np.array([position.stock + position.on_order for position in positions]))
    reserve = tree.echelon(tree.min_stock)
    for at, supply in first.items():
        ahead = soon(int(protection.periods[at]), periods)
        until_it_comes = min(supply.period - tree.lead_time[at] - 1, protection.periods[at] + ahead)
        extra = np.array([until_it_comes, protection.periods[at] - tree.reach[at] + ahead])
        mean, variance = protection.beyond_lead_times(at, extra)
        bridge = min(levels[at], with_safety(mean[0], variance[0]) + reserve[at])
        aim[at] = max(levels[at] - later[at], min(bridge, np.floor(mean[1] + 1e-6) - backlog[at]))
        if held[at] >= levels[at]:  # only the gap is left to buy
            most[at] = max(aim[at], mean.max() - backlog[at])
    return SupplyGaps(later, aim, most, first)
