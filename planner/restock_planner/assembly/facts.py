"""The facts behind what is made or ordered for a bill of materials."""

import math

from restock_planner.assembly.site import Site
from restock_planner.assembly.stage_levels import PAPERS_METHOD
from restock_planner.reasons.level import FixedLevel, LevelFacts, LevelWithOrders, StageLevel
from restock_planner.reasons.position import StageNeedFacts
from restock_planner.replenishment.facts import inventory_position
from restock_planner.replenishment.needs import Needs


def products_of(site: Site, at: int) -> list[str]:
    """Those that the item goes straight into."""
    return [each.name for each, units in zip(site.members, site.plant.quantities[:, at], strict=True) if units]


def need_facts(site: Site, at: int, needs: Needs, echelon_position: float, need: float) -> StageNeedFacts:
    return StageNeedFacts(inventory_position(needs, 0), products_of(site, at), echelon_position, site.levels[at], need)


def level_facts(site: Site, at: int) -> LevelFacts:
    member, stage = site.members[at], site.plant.stages[at]
    tree = member.situation.tree
    if not math.isnan(member.fixed_level):
        return FixedLevel(member.fixed_level > tree.fixed_level[0])
    bottleneck = site.bottleneck_of(at) if stage.demand and len(site.members) > 1 else None
    level = StageLevel(
        demand=site.plant.mean_demand[at],
        period=member.situation.periods.unit,
        is_sold=bool(stage.demand),
        service_level=None if stage.risk is None else 1 - stage.risk,
        products=products_of(site, at),
        method=site.method if site.method == PAPERS_METHOD else None,
        bottleneck=bottleneck,
        is_own_bottleneck=bottleneck == member.name,
        min_stock=tree.min_stock[0],
    )
    return LevelWithOrders(level, orders) if (orders := site.orders_for(at)) else level
