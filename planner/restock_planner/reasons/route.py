"""Why a vehicle drives its route, and why a store gets its load."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from restock_planner.common.formatting import about, amount, counted, some_of
from restock_planner.common.unit import Unit
from restock_planner.reasons.facts import sentences
from restock_planner.reasons.position import InventoryPosition

LoadCause = Literal[
    "centralised", "rationed", "no room", "cheaper at store", "later routes full", "window", "fixed", "safety", "demand"
]


def stock_window(min_stock: float, max_stock: float, unit: Unit) -> str:
    if max_stock < math.inf:
        return f"between {unit.amount(min_stock)} and {unit.amount(max_stock)}"
    return f"at {unit.amount(min_stock)} or more"


@dataclass(frozen=True, slots=True)
class LoadFacts:
    """An allocation that goes on a vehicle."""

    quantity: float
    source: str
    position: InventoryPosition
    next_date: date  # of its next delivery, or else the end of the horizon
    has_next_delivery: bool
    has_lead_time: bool
    interval: str  # until that delivery can arrive
    demand: float
    demand_range: tuple[float, float]
    stock_left: float
    wanted: float  # were there no limit on vehicles or stock
    window: tuple[float, float]
    cause: LoadCause

    def in_words(self, unit: Unit) -> str:
        following = "Its next delivery leaves on" if self.has_next_delivery else "It has no other delivery before"
        until = "that could arrive" if self.has_lead_time else "then"
        return sentences(
            f"Send {unit.amount(self.quantity)}: {self.position.in_words(unit)}. {following} {self.next_date}.",
            f"Demand in the {self.interval} until {until} is forecast at {unit.about(self.demand)}, which leaves "
            f"{unit.about(self.stock_left)} in stock.",
            self._why(unit),
        )

    def _why(self, unit: Unit) -> str:
        needs, early = (
            f"It needs {unit.about(self.wanted)}",
            f"{unit.about(self.quantity - self.wanted)} of these units go early",
        )
        low, high = map(unit.about, self.demand_range)
        window = stock_window(*self.window, unit)
        return {
            "centralised": "It gets no more than its backorders while stock is held at the warehouse.",
            "rationed": f"{needs}, but this is its share of the stock at {self.source}.",
            "no room": f"{needs}, but this is all that the vehicle and the stock at {self.source} allow.",
            "cheaper at store": f"{early}, because they cost less to hold there than at {self.source}.",
            "later routes full": f"{early}, because the later routes are full.",
            "window": f"That best keeps its closing stock {window}, for demand of {low} to {high}.",
            "fixed": "That is what its fixed level in the stocking table leaves.",
            "safety": self._safety(unit),
            "demand": "",
        }[self.cause]

    def _safety(self, unit: Unit) -> str:
        if not (min_stock := self.window[0]):
            return "That is its safety stock."
        more = " and safety stock" if self.stock_left >= min_stock + 1 else ""
        return f"That is its min_stock of {unit.amount(min_stock)}{more}."


@dataclass(frozen=True, slots=True)
class RouteFacts:
    vehicle: int
    source: str
    stores: list[str]
    load: float
    capacity: float
    distance: float
    budget: float  # the distance that all the source's vehicles may drive
    objective: str
    horizon: str  # such as "7 days"

    def in_words(self, unit: Unit) -> str:
        capacity = f" Its capacity is {unit.amount(self.capacity)}." if self.capacity < math.inf else ""
        budget = f", out of a budget of {amount(self.budget)} for all vehicles" if self.budget < math.inf else ""
        aim = "cost the least in distance and holding, while stock stays within each store's limits"
        if self.objective == "service":
            aim = "best keep stock within each store's limits, with the least driving that does so"
        return (
            f"Vehicle {self.vehicle} takes a load of {unit.about(self.load)} from {self.source} to "
            f"{counted(len(self.stores), 'store')}: {some_of(self.stores)}.{capacity} It drives a distance of "
            f"{about(self.distance)}{budget}. Over the next {self.horizon}, these visits {aim}."
        )
