"""Data for one more day after the demo's four weeks, so that each console page has something to show."""

from datetime import date, timedelta

from restock.cli.demo.shop import STORES, WAREHOUSE, Shop, TableUpdates

INTRODUCTION = (
    "The console shows the morning after those four weeks. The depot has two new vans, and unusually large "
    "orders are held for approval. A workshop has bought all the brake pads, which is so unusual that the agent "
    "asks before it buys more. The supplier Linkmakers has closed for two weeks."
)
PLACES = {WAREHOUSE: (0, 0), "harbour": (-9, 6), "old-town": (-3, 9), "airport": (11, -3)}


def updates(shop: Shop, today: date) -> TableUpdates:
    stores = {name: {"source": WAREHOUSE, "lead_time": 1} for name in STORES}
    yield "settings", {"approval.times_usual": 4, "routing.horizon": 2}
    yield "locations", [{"location": name, "x": x, "y": y, **stores.get(name, {})} for name, (x, y) in PLACES.items()]
    yield "stocking", [{"sku": "inner-tube", "location": name, "min_stock": 20} for name in STORES]
    yield "vehicles", {"source": WAREHOUSE, "count": 2, "capacity": 80}
    yield (
        "disruptions",
        {"id": "strike", "supplier": "Linkmakers", "start": str(today), "end": str(today + timedelta(13))},
    )
    sold = sum(units for (sku, _), units in shop.stock.items() if sku == "brake-pad") + 30
    yield (
        "demand",
        {
            "date": str(today - timedelta(1)),
            "sku": "brake-pad",
            "location": "harbour",
            "id": "workshop",
            "quantity": sold,
        },
    )
