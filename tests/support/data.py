"""Small inputs, built as restock's own tables."""

import csv
import json
from datetime import date, timedelta

import numpy as np

MONDAY = date(2026, 3, 2)


def day(offset=0):
    return str(MONDAY + timedelta(days=offset))


def shop(*, on_hand=0, level=None, lead_time=2, item=None, supplier=None, stocking=None, **tables):
    """One SKU at one location, counted last night."""
    return {
        "suppliers": [{"supplier": "plant", "lead_time": lead_time, **(supplier or {})}],
        "items": [{"sku": "A", "supplier": "plant", "holding_cost": 1, "shortage_cost": 10, **(item or {})}],
        "stocking": [{"sku": "A", "location": "shop", "level": level, **(stocking or {})}],
        "stock": [count("shop", on_hand)],
        **tables,
    }


def network(stock, levels, *, rate=None, lead_time=3, store_lead_time=1, item=None, **tables):
    """One SKU at `hub` and at a store for each other name in `stock`."""
    stores = [name for name in stock if name != "hub"]
    costs = {"holding_cost": 1, "shortage_cost": 10, "expedite_cost": 15}
    return {
        "suppliers": [{"supplier": "plant", "lead_time": lead_time}],
        "locations": [{"location": "hub"}]
        + [{"location": name, "source": "hub", "lead_time": store_lead_time} for name in stores],
        "items": [{"sku": "A", "supplier": "plant", **costs, **(item or {})}],
        "stocking": [{"sku": "A", "location": name, "level": levels.get(name)} for name in stock],
        "stock": [count(name, units) for name, units in stock.items()],
        "forecast": [{"sku": "A", "location": name, "mean": rate} for name in stores if rate is not None],
        **tables,
    }


def count(location, on_hand, offset=-1, **more):
    return {"date": day(offset), "sku": "A", "location": location, "on_hand": on_hand, **more}


def sale(location, quantity, offset, **more):
    return {"date": day(offset), "sku": "A", "location": location, "quantity": quantity, **more}


def supply(name, quantity, offset, location="shop", **more):
    return {"id": name, "sku": "A", "location": location, "quantity": quantity, "due": day(offset), **more}


def customer_order(quantity, offset, name="SO-7", location="shop"):
    return {"id": name, "sku": "A", "location": location, "quantity": quantity, "due": day(offset)}


def receipt(of, quantity, offset, name=None):
    return {"id": name or f"receipt-{of}", "date": day(offset), "supply": of, "quantity": quantity}


def steady(mean, location="shop", **more):
    return [{"sku": "A", "location": location, "mean": mean, **more}]


def closure(start, end, name="strike"):
    return {"id": name, "supplier": "plant", "start": day(start), "end": None if end is None else day(end)}


def promotion(start, end, name=None, **more):
    return {"id": name or f"offer{start}", "sku": "A", "start": day(start), "end": day(end), **more}


def random_business(seed, skus=3):
    """A tree of any shape, with every kind of limit, some history and awkward stock."""
    random = np.random.default_rng(seed)

    def maybe(value, chance=0.3):
        return value if random.random() < chance else None

    def upto(high):
        return int(random.integers(high + 1))

    places = [f"place-{number}" for number in range(1 + upto(6))]
    tables = {name: [] for name in ("items", "stocking", "stock", "demand", "supply")}
    tables["suppliers"] = [
        {"supplier": "plant", "lead_time": upto(4), "order_days": maybe("mon thu"), "disruption_rate": maybe(0.02)}
    ]
    tables["locations"] = [{"location": places[0]}] + [
        {"location": name, "source": places[upto(at)], "lead_time": upto(3), "expedite_time": maybe(1)}
        for at, name in enumerate(places[1:])
    ]
    for sku in map(str, range(skus)):
        costs = {"holding_cost": 1, "shortage_cost": maybe(2 + upto(20), 0.8), "expedite_cost": maybe(upto(20), 0.7)}
        tables["items"].append({"sku": sku, "supplier": "plant", "pack_size": maybe(6), "moq": maybe(20), **costs})
        for place in places:
            where, rate = {"sku": sku, "location": place}, random.choice([0, 0.3, 4, 15])
            limits = {"level": maybe(upto(60)), "min_stock": maybe(upto(8)), "max_stock": maybe(10 + upto(90))}
            tables["stocking"].append(where | limits)
            tables["stock"].append(where | {"date": day(-1), "on_hand": upto(60) - 10})
            tables["demand"] += [
                where | {"date": day(-ago), "quantity": int(random.poisson(rate))} for ago in range(1, 22)
            ]
        if random.random() < 0.4:
            tables["supply"].append(supply(f"po-{sku}", upto(200), upto(30), places[0], sku=sku))
    if random.random() < 0.6:
        start = upto(6)
        tables["disruptions"] = [closure(start, maybe(start + upto(6), 0.8))]
    return tables


def write_folder(path, tables, **settings):
    path.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if rows:
            with (path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
    lines = [f"{name} = {json.dumps(value)}\n" for name, value in ({"schedule": "off"} | settings).items()]
    (path / "restock.toml").write_text("".join(lines))
    return path


def of_kind(published, kind):
    return [event["data"] for event in published if event["type"] == f"restock.{kind}"]


def quantities(published, kind):
    totals = {}
    for data in of_kind(published, kind):
        totals[data["location"]] = totals.get(data["location"], 0) + data["quantity"]
    return totals


def ordered(published):
    return sum(quantities(published, "order").values())


def alert_kinds(published):
    return [data["kind"] for data in of_kind(published, "alert")]
