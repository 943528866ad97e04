"""Whether this version decides as another does: `./run bench same_decisions DATA OTHER`.

OTHER is the path of that version's `restock` command. Both agents get the same events for several periods, and each
decision's id, type and data must be equal, but for the reason.
"""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import RESTOCK, markdown, running_agent
from restock_connectors.schema.decisions import moves_goods
from tests.support.data import closure, day, write_folder

Row = dict[str, Any]


def full_network() -> dict[str, list[Row]]:
    """Bikes made of bought parts, and lamps, for three stores. The capacity and the van are tight."""
    random, stores = np.random.default_rng(0), {"east": (20, 0), "north": (0, 30), "west": (-25, 5)}
    sold, costs = {"bike": 2, "wheel": 1, "lamp": 4}, {"holding_cost": 1, "shortage_cost": 20, "expedite_cost": 8}
    places = [(sku, store) for sku in sold for store in stores]
    return {
        "suppliers": [{"supplier": "plant", "lead_time": 2}],
        "locations": [{"location": "hub", "x": 0, "y": 0}]
        + [{"location": name, "source": "hub", "lead_time": 1, "x": x, "y": y} for name, (x, y) in stores.items()],
        "items": [{"sku": "bike", "lead_time": 1, **costs}]
        + [{"sku": sku, "supplier": "plant", **costs} for sku in ("wheel", "frame", "lamp")],
        "bom": [{"sku": "bike", "component": part, "quantity": units} for part, units in (("wheel", 2), ("frame", 1))],
        "capacity": [{"supplier": "plant", "base": 40, "premium": 2, "limit": 60}],
        "vehicles": [{"source": "hub", "count": 1, "capacity": 45, "budget": 130}],
        "disruptions": [closure(4, 8)],
        "stock": [{"date": day(-1), "sku": sku, "location": "hub", "on_hand": 25} for sku in (*sold, "frame")]
        + [{"date": day(-1), "sku": sku, "location": store, "on_hand": 5} for sku, store in places],
        "demand": [
            {"date": day(-ago), "sku": sku, "location": store, "quantity": int(random.poisson(sold[sku]))}
            for sku, store in places
            for ago in range(1, 43)
        ],
    }


def closed_loop(command: list[str], folder: Path, periods: int) -> Iterator[Row]:
    """What is decided arrives when it is due, and the folder's last sales happen again."""
    history = pd.read_csv(next(folder.glob("demand.csv*")), dtype=str, keep_default_na=False)
    dates = sorted(history["date"].unique())
    last = date.fromisoformat(dates[-1])
    step, coming = last - date.fromisoformat(dates[-2]), list[Row]()
    with running_agent(folder, command=command) as (_, environment):

        def run(*arguments: object) -> list[Row]:
            words = [*command, *map(str, arguments), "--json"]
            output = subprocess.run(words, env=environment, check=True, capture_output=True, text=True).stdout
            return [json.loads(line) for line in output.splitlines()]

        for period in range(1, periods + 1):
            today = str(last + period * step)
            coming += [event for event in run("replan", "--date", today) if moves_goods(event["type"])]
            due = [event for event in coming if event["data"]["due"] == today and step == timedelta(1)]
            receipts = [
                {"id": f"in-{each['id']}", "date": today, "supply": each["id"], "quantity": each["data"]["quantity"]}
                for each in due
            ]
            sales = history[history["date"] == dates[period - periods - 1]].assign(date=today).to_dict("records")
            with tempfile.TemporaryDirectory() as news:
                run("load", write_folder(Path(news), {"receipts": receipts, "demand": sales}))
        run("replan", "--date", last + (periods + 1) * step)
        for event in run("tail", "--from-start", "--no-follow"):
            event["data"].pop("reason", None)
            yield {name: event[name] for name in ("id", "type", "data")}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=Path)
    parser.add_argument("other")
    given, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        folders = {given.data / "bakery": 7, given.data / "fresh": 2, given.data / "vn2": 3}
        for folder, periods in (folders | {write_folder(Path(scratch, "full network"), full_network()): 14}).items():
            ours, theirs = (
                {
                    event["id"]: event
                    for event in closed_loop(command, folder, periods)
                    if event["type"] != "restock.plan"
                }
                for command in (RESTOCK, [given.other])
            )
            kinds = Counter(event["type"].removeprefix("restock.") for event in theirs.values())
            differ = sum(ours.get(name) != theirs.get(name) for name in ours.keys() | theirs.keys())
            rows.append([folder.name, str(periods + 1), f"{len(theirs):,}", ", ".join(sorted(kinds)), f"{differ:,}"])
    markdown(["Folder", "Plans", "Decisions", "Types", "Different"], rows)


if __name__ == "__main__":
    main()
