"""The facts behind a store's load."""

from restock_planner.reasons.route import LoadCause, LoadFacts
from restock_planner.replenishment.facts import inventory_position
from restock_planner.routing.shelf import Shelf
from restock_planner.routing.store_needs import SkuAtSource


def load_facts(sku: SkuAtSource, at: int, shelf: Shelf, visits: list[int], load: float, wanted: float) -> LoadFacts:
    periods, next_visit = sku.situation.periods, [*visits, shelf.periods][1]
    covered = next_visit + shelf.lag
    stock_left = shelf.idle[covered - 1] + load
    return LoadFacts(
        quantity=load,
        source=sku.situation.tree.names[sku.source],
        position=inventory_position(sku.needs, at),
        next_date=periods.start(next_visit),
        has_next_delivery=next_visit < shelf.periods,
        has_lead_time=shelf.lag > 0,
        interval=periods.span(covered),
        demand=shelf.demand.mean[:covered].sum(),
        demand_range=(shelf.demand.low[:covered].sum(), shelf.demand.high[:covered].sum()),
        stock_left=stock_left,
        wanted=wanted,
        window=(shelf.min_stock, shelf.max_stock),
        cause="centralised" if sku.is_centralised else _cause(shelf, load, wanted, stock_left),
    )


def _cause(shelf: Shelf, load: float, wanted: float, stock_left: float) -> LoadCause:
    if load + 1 <= wanted:
        return "rationed" if load + 1 > shelf.most_today else "no room"
    if load >= wanted + 1:
        return "cheaper at store" if shelf.holding_cost < 0 else "later routes full"
    if shelf.level is None:
        return "window"
    if stock_left < 0.5:
        return "demand"
    return "fixed" if shelf.level.is_fixed else "safety"
