"""A month of a folder's real sales through the running agent, with two vans: `vans FOLDER [CAPACITY ...]`.

The folder's last 30 days are held back and sent night by night, and its stock is moved to the night before them.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections import Counter
from pathlib import Path

import pandas as pd
import redis

from benchmarks.common import RESTOCK, machine, markdown, running_agent
from restock_connectors.schema.decisions import moves_goods

DAYS, VANS = 30, 2
TEXT = {"sku": str, "location": str}


def held_back(original: Path, folder: Path, capacity: float | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Writes the folder as it stood a month earlier. Returns that month's sales, and the stock before it."""
    for name in ("items", "locations", "suppliers"):
        shutil.copyfile(original / f"{name}.csv", folder / f"{name}.csv")
    demand = pd.read_csv(next(original.glob("demand.csv*")), dtype=TEXT)
    eve = sorted(demand.date.unique())[-DAYS - 1]
    demand[demand.date <= eve].to_csv(folder / "demand.csv", index=False)
    stock = pd.read_csv(original / "stock.csv", dtype=TEXT).assign(date=eve)
    stock.to_csv(folder / "stock.csv", index=False)
    if capacity:
        source = pd.read_csv(original / "locations.csv").source.dropna().iloc[0]
        (folder / "vehicles.csv").write_text(f"source,count,capacity\n{source},{VANS},{capacity}\n")
    return demand[demand.date > eve], stock


def checked(published: list[dict], capacity: float) -> list[dict]:
    """One date's routes. It fails unless every load fits, and every allocation is on exactly one of them."""
    routes = [event["data"] for event in published if event["type"] == "restock.route"]
    allocations = {event["id"]: event["data"] for event in published if event["type"] == "restock.allocation"}
    stops = [stop for route in routes for stop in route["stops"]]
    assert sorted(name for stop in stops for name in stop["decisions"]) == sorted(allocations)
    assert len(routes) <= VANS and all(sum(stop["load"] for stop in route["stops"]) <= capacity for route in routes)
    for stop in stops:
        assert {allocations[name]["location"] for name in stop["decisions"]} == {stop["location"]}
        assert sum(allocations[name]["quantity"] for name in stop["decisions"]) == stop["load"]
    return routes


def month(original: Path, capacity: float | None) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        sales, opening = held_back(original, Path(folder), capacity)
        with running_agent(Path(folder), "--set", "receipts=assumed") as (_, environment):
            status = subprocess.run([*RESTOCK, "status", "--json"], env=environment, capture_output=True, check=True)
            client, seconds = redis.from_url(json.loads(status.stdout)["redis_url"]), []
            for day, sold in sales.groupby("date"):
                started = time.perf_counter()
                subprocess.run([*RESTOCK, "replan", "--date", day], env=environment, capture_output=True, check=True)
                seconds.append(time.perf_counter() - started)
                event = {"specversion": "1.0", "id": str(uuid.uuid4()), "source": "till", "type": "restock.demand"}
                client.xadd("restock:events", {"event": json.dumps(event | {"data": sold.to_dict("records")})})
            published = [json.loads(fields[b"event"]) for _, fields in client.xrange("restock:decisions")]
    stock = Counter({(row.sku, row.location): row.on_hand for row in opening.itertuples()})
    moves = [event for event in published if moves_goods(event["type"])]
    routes, filled, held = [], 0.0, 0.0
    for day, sold in sales.groupby("date"):
        routes += checked([each for each in published if each["data"]["date"] == day], capacity) if capacity else []
        for move in (event["data"] for event in moves):
            stock[move["sku"], move["location"]] += move["quantity"] * (move["due"] == day)
            stock[move["sku"], move.get("source")] -= move["quantity"] * (move["date"] == day and "source" in move)
        for row in sold.itertuples():
            filled += min(max(stock[row.sku, row.location], 0), row.quantity)
            stock[row.sku, row.location] -= row.quantity
        held += sum(max(units, 0) for units in stock.values())
    visits = {
        (each["data"]["date"], each["data"]["location"]) for each in moves if each["type"] == "restock.allocation"
    }
    return [
        f"{VANS} of {capacity:,.0f}" if capacity else "Baseline: no limit",
        f"{len(visits):,}",
        f"{len(routes)}, {sum(route['distance'] for route in routes):,.0f}" if capacity else "",
        f"{filled / sales.quantity.sum():.1%}",
        f"{held / DAYS:,.0f}",
        f"{sum(seconds) / DAYS:.1f}",
    ]


def main(folder: str, *capacities: str) -> None:
    rows = [month(Path(folder), capacity) for capacity in (None, *map(float, capacities or (8000, 5000)))]
    print(machine(), end="\n\n")
    markdown(["Vans", "Deliveries", "Routes, distance", "Fill rate", "Units on hand", "Seconds a plan"], rows)
    print("Every load fits, and every allocation is on exactly one route.")


if __name__ == "__main__":
    main(*sys.argv[1:])
