"""The business's ERP: what it tells restock of the world, in the contract's tables."""

from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from benchmarks.trial.world import BUYER, START, Item, Shipment, World

Row = dict[str, Any]
FIRST_DATE = date(2026, 3, 2) - timedelta(START)
STOCKTAKE_EVERY = 30
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Event(NamedTuple):
    table: str
    rows: list[Row]


def date_of(day: int) -> str:
    return str(FIRST_DATE + timedelta(day))


class Erp:
    def __init__(self, world: World, name: str, random: np.random.Generator) -> None:
        self.world, self.tag = world, f"({name})"  # every code starts with the tag, so businesses can share an agent
        self.supplier = f"{self.tag}mill"
        self.reports_zeros, self.counts_books = (bool(each) for each in random.integers(2, size=2))
        self.count_every = int(random.choice([1, 7]))
        self.count_day, self.stocktake_day = int(random.integers(6)), int(random.integers(STOCKTAKE_EVERY))
        self.is_ever_counted = True  # after the history, by a stocktake or a recount
        self.unit = 1.0  # one piece, in the ERP's unit of measure
        self.recounts: set[tuple[int, str, int]] = set()  # day, SKU and place
        self.posted: list[Event] = []
        self.numbers: dict[str, str] = {}  # the ERP's own number for a decision that it has restated

    @property
    def habits(self) -> str:
        counts = f"{'daily' if self.count_every == 1 else 'weekly'} {'book' if self.counts_books else 'shelf'} counts"
        return counts + (", zero rows" if self.reports_zeros else "")

    def sku(self, item: Item) -> str:
        return self.tag + item.name

    def location(self, place: int) -> str:
        return self.tag + self.world.places[place]

    def at(self, item: Item, place: int) -> Row:
        return {"sku": self.sku(item), "location": self.location(place)}

    def amount(self, pieces: float) -> float:
        return round(pieces * self.unit, 9)

    def post(self, table: str, *rows: Row) -> None:
        """Add an event to tonight's report."""
        self.posted.append(Event(table, list(rows)))

    def master_data(self) -> list[Event]:
        world = self.world
        # restock charges no shortage for a backorder that the next morning's expedite clears. This business does.
        night = 0 if world.setting.loses_sales else 1
        items = [
            {
                "sku": self.sku(item),
                "supplier": self.supplier,
                "lead_time": item.lead_time,
                "pack_size": self.amount(item.pack),
                "holding_cost": item.holding / self.unit,
                "shortage_cost": item.shortage / self.unit,
            }
            | ({"transfer_cost": world.transfers[0] * item.holding / self.unit} if world.transfers else {})
            | ({"expedite_cost": (world.expediting + night) * item.shortage / self.unit} if world.expediting else {})
            for item in world.items
        ]
        stocking = [
            self.at(item, place)
            | {"holding_cost": world.holding(item, place) / self.unit}
            | ({"pack_size": self.amount(item.case)} if item.case > 1 and place != BUYER else {})
            for item in world.items
            for place in range(len(world.places))
        ]
        return [
            Event("suppliers", [{"supplier": self.supplier, "lead_time": 3}]),
            Event("locations", [self.location_row(place) for place in range(len(world.places))]),
            Event("items", items),
            Event("stocking", stocking),
        ]

    def location_row(self, place: int) -> Row:
        supplied = {"source": self.location(BUYER), "lead_time": self.world.store_lead_time}
        if self.world.transfers:
            supplied["transfer_time"] = self.world.transfers[1]
        if days := self.world.delivery_days.get(place):
            supplied["delivery_days"] = " ".join(WEEKDAYS[day] for day in days)
        return {"location": self.location(place)} | (supplied if place != BUYER else {})

    def supply_row(self, item: Item, shipment: Shipment) -> Row:
        dates = {"sent": date_of(shipment.sent), "due": date_of(shipment.due)}
        row = {"id": shipment.id, **self.at(item, shipment.place), "quantity": self.amount(shipment.asked), **dates}
        return row | ({} if shipment.source is None else {"source": self.location(shipment.source)})

    def restate(self, item: Item, shipment: Shipment) -> None:
        """Say what became of one of restock's decisions."""
        number = self.numbers[shipment.id] = f"ERP-{shipment.id}"
        self.post("supply", self.supply_row(item, shipment) | {"id": number, "decision": shipment.id})

    def receipt_row(self, item: Item, shipment: Shipment, pieces: int, day: int, kind: str = "in") -> Row:
        supply = self.numbers.get(shipment.id, shipment.id)
        row = {"id": f"{self.sku(item)}-{kind}-{shipment.id}", "date": date_of(day), "supply": supply}
        return row | {"quantity": self.amount(pieces)}

    def report(self, day: int) -> list[Event]:
        """The night's events."""
        receipts, sales, counts = [], [], []
        for item in self.world.items:
            receipts += [self.receipt_row(item, each, each.quantity, day) for each in item.arrived]
            for place, sold in enumerate(item.sold):
                row = {"date": date_of(day), **self.at(item, place)}
                if sold or (self.reports_zeros and place in self.world.shops):
                    sales.append(row | {"quantity": self.amount(sold)})
                if count := self._count(item, place, day):
                    counts.append(row | count)
        posted, self.posted = self.posted, []
        return [*posted, Event("receipts", receipts), Event("demand", sales), Event("stock", counts)]

    def _count(self, item: Item, place: int, day: int) -> Row | None:
        is_routine = self.count_every == 1 or day % self.count_every == self.count_day
        is_stocktake = day % STOCKTAKE_EVERY == self.stocktake_day or day == START - 1
        is_looked_at = (
            is_stocktake or (day, item.name, place) in self.recounts or (is_routine and not self.counts_books)
        )
        if is_looked_at and (self.is_ever_counted or day < START):
            item.unbooked[place] = 0
        elif not is_routine:
            return None
        count = {"on_hand": self.amount(item.stock[place] + item.unbooked[place])}
        return count | ({"backlog": self.amount(item.backlog[place])} if item.backlog[place] else {})
