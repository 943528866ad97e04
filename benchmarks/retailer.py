"""A made-up retailer for the agent's benchmarks: unlike SKUs in 15 stores, with sales that move its stock."""

import json
import os
import subprocess
import tempfile
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import redis

from benchmarks.catalogue import write_catalogue
from benchmarks.common import RESTOCK
from restock_connectors.schema.decisions import moves_goods

STORES, START = 15, date(2026, 3, 2)
WEEK = np.array([0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 0.8])
PER_CALL = 500  # entries that a client writes or reads at once


def event(kind: str, data: object) -> dict:
    return {"specversion": "1.0", "id": uuid.uuid4().hex, "source": "tills", "type": f"restock.{kind}", "data": data}


def as_events(kind: str, rows: list[dict], size: int) -> list[dict]:
    return [event(kind, rows[at] if size == 1 else rows[at : at + size]) for at in range(0, len(rows), size)]


def write(client: redis.Redis, stream: str, batch: list[dict]) -> bytes:
    for start in range(0, len(batch), PER_CALL):
        with client.pipeline(transaction=False) as call:
            for each in batch[start : start + PER_CALL]:
                call.xadd(stream, {"event": json.dumps(each)})
            last = call.execute()[-1]
    return last


def follow(client: redis.Redis, stream: str, cursor: bytes | str) -> Iterator[dict]:
    while True:
        for _, entries in client.xread({stream: cursor}, count=PER_CALL, block=1000):
            cursor = entries[-1][0]
            yield from (json.loads(fields[b"event"]) for _, fields in entries)


def end_of(client: redis.Redis, stream: str) -> bytes | str:
    return next((entry_id for entry_id, _ in client.xrevrange(stream, count=1)), "0-0")


def wait_until_applied(client: redis.Redis, entry_id: bytes) -> None:
    def position(text: bytes) -> list[int]:
        return [int(part) for part in text.split(b"-")]

    while position(client.xinfo_groups("restock:events")[0]["last-delivered-id"]) < position(entry_id):
        time.sleep(0.01)


def plan(client: redis.Redis, day: date, updates: Iterable[dict] = ()) -> list[dict]:
    """Send the updates and a request, and read up to the last decision."""
    cursor, request, published = end_of(client, "restock:decisions"), event("replan", {"date": str(day)}), []
    write(client, "restock:events", [*updates, request])
    for each in follow(client, "restock:decisions", cursor):
        published.append(each)
        if each.get("causationid") == request["id"]:
            break
    return published


class Retailer:
    """The catalogue of `benchmarks.catalogue`, with sales in place of its forecast."""

    def __init__(self, folder: Path, skus: int) -> None:
        write_catalogue(folder, skus, STORES)
        rates = pd.read_csv(folder / "forecast.csv")
        (folder / "forecast.csv").unlink()
        self.series = list(zip(rates["sku"], rates["location"], strict=True))
        self._rates, self._random = rates["mean"].to_numpy(), np.random.default_rng(1)
        lead_times = pd.read_csv(folder / "suppliers.csv").set_index("supplier")["lead_time"]
        self.stock = dict(zip(self.series, np.ceil(5 * self._rates).tolist(), strict=True))
        for sku, rate in rates.groupby("sku")["mean"].sum().items():
            self.stock[sku, "hub"] = round(rate * (lead_times[sku] + 3))
        self._arriving: dict[str, list[dict]] = defaultdict(list)
        pd.DataFrame(self.counts(START - timedelta(1))).to_csv(folder / "stock.csv", index=False)
        (folder / "restock.toml").write_text('receipts = "assumed"\nschedule = "off"\n')

    def _sold(self, day: date) -> list[int]:
        return self._random.poisson(self._rates * WEEK[day.weekday()]).tolist()

    def history(self, day: date) -> Iterator[str]:
        """A past day's sales as events' text, written by hand so that a year takes minutes."""
        rows = [
            f'{{"date":"{text}","sku":"{sku}","location":"{store}","quantity":{sold}}}'
            for text in [str(day)]
            for (sku, store), sold in zip(self.series, self._sold(day), strict=True)
        ]
        for at in range(0, len(rows), 2000):
            yield json.dumps(event("demand", [])).replace("[]", f"[{','.join(rows[at : at + 2000])}]")

    def trade(self, day: date, published: list[dict]) -> list[dict]:
        """Carry out a day's decisions, and return its sales."""
        for data in (each["data"] for each in published if moves_goods(each["type"])):
            self._arriving[max(data["due"], str(day))].append(data)
            if "source" in data:
                self.stock[data["sku"], data["source"]] -= data["quantity"]
        for data in self._arriving.pop(str(day), ()):
            self.stock[data["sku"], data["location"]] += data["quantity"]
        sales = []
        for (sku, store), sold in zip(self.series, self._sold(day), strict=True):
            self.stock[sku, store] -= sold
            sales.append({"date": str(day), "sku": sku, "location": store, "quantity": sold})
        return sales

    def counts(self, day: date) -> list[dict]:
        return [
            {"date": str(day), "sku": sku, "location": place, "on_hand": units}
            for (sku, place), units in self.stock.items()
        ]


class Meter:
    """All the agent's processes together, the server included. Shared pages count once."""

    def __init__(self, pid: int) -> None:
        self._up, self.peak = psutil.Process(pid), 0
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while self._up.is_running():
            self.look()
            time.sleep(2)

    def cpu_seconds(self) -> float:
        return sum(sum(each.cpu_times()[:2]) for each in self._up.children(recursive=True))

    def look(self) -> int:
        with suppress(psutil.Error):
            sizes = [each.memory_full_info() for each in (self._up, *self._up.children(recursive=True))]
            self.peak = max(self.peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        return self.peak


@contextmanager
def open_for_business(skus: int, **variables: str) -> Iterator[tuple[Retailer, redis.Redis, Meter]]:
    with tempfile.TemporaryDirectory() as name:
        retailer = Retailer(Path(name), skus)
        environment = os.environ | {"RESTOCK_HOME": f"{name}/home", "RESTOCK_REDIS_URL": ""} | variables
        command = [*RESTOCK, "up", name, "--port", "0", "--json"]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as up:
            try:
                client = redis.from_url(json.loads(up.stdout.readline())["redis_url"], protocol=2, socket_timeout=60)
                wait_until_applied(client, end_of(client, "restock:events"))
                yield retailer, client, Meter(up.pid)
            finally:
                up.terminate()


def load_history(client: redis.Redis, retailer: Retailer, days: int) -> None:
    """A day at a time, and never more than two ahead of the intake."""
    earlier = b"0-0"
    for ago in range(days, 0, -1):
        with client.pipeline(transaction=False) as call:
            for text in retailer.history(START - timedelta(ago)):
                call.xadd("restock:events", {"event": text})
            last = call.execute()[-1]
        wait_until_applied(client, earlier)
        earlier = last
    wait_until_applied(client, earlier)
