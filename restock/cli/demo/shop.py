"""The demo's business: a bicycle-parts chain that sends events and carries out decisions, as an ERP would."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from restock_connectors.schema.decisions import moves_goods
from restock_connectors.schema.events import Event
from restock_connectors.schema.tables import Row

STORES = {"harbour": 1.3, "old-town": 1.0, "airport": 0.7}  # how busy each is
WAREHOUSE = "depot"
RATES = {"brake-pad": 0.5, "inner-tube": 14.0, "chain": 5.0}  # sales a day at an average store
WEEK = (0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 0.8)
HISTORY_DAYS = 84
PROMOTED, LIFT = "chain", 2.5
PROMOTIONS = {"winter": range(-42, -35), "spring": range(21, 26)}  # days from the start

_ITEM_COLUMNS = (
    "sku",
    "description",
    "unit_cost",
    "price",
    "supplier",
    "holding_cost",
    "shortage_cost",
    "expedite_cost",
    "pack_size",
)
_ITEMS = (
    ("brake-pad", "Disc brake pads, pair", 18.0, 29.9, "Ridge Works", 0.1, 4.0, 0.5, 10),
    ("inner-tube", "Inner tube, 28 inch", 2.4, 5.9, "Ridge Works", 0.01, 0.3, 1.5, 50),
    ("chain", "Chain, 11-speed", 11.5, 22.9, "Linkmakers", 0.04, 1.0, 1.5, 20),
)

TableUpdates = Iterator[tuple[str, list[Row] | Row]]


@dataclass
class Shop:
    start: date
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(7))
    stock: Counter[tuple[str, str]] = field(default_factory=Counter)  # negative stock is backorders
    on_the_way: list[Event] = field(default_factory=list)
    demanded: int = 0
    served: int = 0  # from the shelf, on the day

    def opening_tables(self) -> TableUpdates:
        yield (
            "suppliers",
            [
                {"supplier": "Ridge Works", "lead_time": 4, "disruption_rate": 0.02, "disruption_length": 7},
                {"supplier": "Linkmakers", "lead_time": 3, "order_days": "mon thu"},
                {"supplier": "Quick Spares", "lead_time": 2},
            ],
        )
        stores: list[Row] = [{"location": store, "source": WAREHOUSE, "lead_time": 1} for store in STORES]
        yield "locations", [{"location": WAREHOUSE}, *stores]
        yield "items", [dict(zip(_ITEM_COLUMNS, item, strict=True)) for item in _ITEMS]
        yield "sourcing", {"sku": "inner-tube", "supplier": "Quick Spares", "unit_cost": 2.7, "pack_size": 25}
        yield "promotions", [self._promotion(name, days) for name, days in PROMOTIONS.items()]
        past = (self.start - timedelta(days=ago) for ago in range(HISTORY_DAYS, 0, -1))
        yield "demand", [row for day in past for row in self._sales(day)]
        for sku, rate in RATES.items():
            self.stock[sku, WAREHOUSE] = round(18 * rate)
            self.stock.update({(sku, store): round(3 * rate * size) for store, size in STORES.items()})
        counted = str(self.start - timedelta(days=1))
        yield (
            "stock",
            [
                {"date": counted, "sku": sku, "location": place, "on_hand": units}
                for (sku, place), units in self.stock.items()
            ],
        )

    def carry_out(self, published: list[Event]) -> None:
        for event in published:
            if moves_goods(event["type"]):
                self.on_the_way.append(event)
                if "source" in (data := event["data"]):
                    self.stock[data["sku"], data["source"]] -= data["quantity"]

    def trade(self, day: date) -> TableUpdates:
        """One day's deliveries, then its sales."""
        arrived = [event for event in self.on_the_way if event["data"]["due"] <= str(day)]
        self.on_the_way = [event for event in self.on_the_way if event not in arrived]
        for event in arrived:
            self.stock[event["data"]["sku"], event["data"]["location"]] += event["data"]["quantity"]
        yield (
            "receipts",
            [
                {
                    "id": f"receipt-{event['id']}",
                    "date": str(day),
                    "supply": event["id"],
                    "quantity": event["data"]["quantity"],
                }
                for event in arrived
            ],
        )
        sales = self._sales(day)
        for row in sales:
            shelf = (row["sku"], row["location"])
            self.demanded += row["quantity"]
            self.served += min(row["quantity"], max(self.stock[shelf], 0))
            self.stock[shelf] -= row["quantity"]
        yield "demand", sales

    @property
    def on_hand(self) -> int:
        return sum(units for units in self.stock.values() if units > 0)

    @property
    def backorders(self) -> int:
        return -sum(units for units in self.stock.values() if units < 0)

    def _promotion(self, name: str, days: range) -> Row:
        start, end = (str(self.start + timedelta(offset)) for offset in (days[0], days[-1]))
        return {"id": name, "sku": PROMOTED, "start": start, "end": end, "discount": 0.2}

    def _sales(self, day: date) -> list[Row]:
        is_on = any((day - self.start).days in days for days in PROMOTIONS.values())
        return [
            {"date": str(day), "sku": sku, "location": store, "quantity": int(self.random.poisson(mean))}
            for sku, rate in RATES.items()
            for store, size in STORES.items()
            for mean in [rate * size * WEEK[day.weekday()] * (LIFT if is_on and sku == PROMOTED else 1.0)]
        ]
