"""Why a store gets its load, in the planner's words."""

from restock_planner.common.formatting import about, amount
from restock_planner.routing.shelf import Shelf
from restock_planner.routing.store_needs import Stocked


def window_of(shelf: Shelf) -> str:
    low = amount(shelf.min_stock)
    return f"between {low} and {amount(shelf.max_stock)}" if shelf.max_stock < float("inf") else f"at {low} or more"


def for_load(stocked: Stocked, at: int, shelf: Shelf, visits: list[int], load: float, wanted: float) -> str:
    periods, end = stocked.situation.periods, [*visits, shelf.periods][1]
    covered, held = end + shelf.lag, stocked.needs.nodes["position"][at]
    following = "its next delivery leaves on" if end < shelf.periods else "it has no other delivery before"
    until = "that could arrive" if shelf.lag else "then"
    return (
        f"Send {amount(load)}: {stocked.situation.tree.names[at]} holds {amount(held)}, open supply included, and "
        f"{following} {periods.start(end)}. Demand in the {periods.span(covered)} until {until} is forecast at "
        f"{about(shelf.demand.mean[:covered].sum())}, which leaves {about(shelf.idle[covered - 1] + load)}. "
        + _why(stocked, shelf, covered, load, wanted)
    ).rstrip()


def _why(stocked: Stocked, shelf: Shelf, covered: int, load: float, wanted: float) -> str:
    source = stocked.situation.tree.names[stocked.source]
    if stocked.is_held_back:
        return "It gets no more than its backlog while stock is held back."
    if load + 1 <= wanted:
        if load + 1 > shelf.most_today:
            return f"It wants {about(wanted)}, but this is its share of the stock at {source}."
        return f"It wants {about(wanted)}, but this is what the vehicle and the stock at {source} allow."
    if load >= wanted + 1:
        if shelf.holding_cost < 0:
            return f"{about(load - wanted)} go early, since it holds them more cheaply than {source}."
        return f"{about(load - wanted)} go early, since the later routes are full."
    if shelf.level is None:
        low, high = (about(bound[:covered].sum()) for bound in (shelf.demand.low, shelf.demand.high))
        return f"That best keeps its closing stock {window_of(shelf)}, for demand of {low} to {high}."
    if shelf.idle[covered - 1] + load < 0.5:
        return ""
    if shelf.level.is_fixed:
        return "That is what its level in stocking leaves."
    return "That is its min_stock and safety stock."
