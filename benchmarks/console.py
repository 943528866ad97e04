"""The console's pages and what-if at a retailer's size, beside a static file and the same SKUs' replan."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import httpx
import pandas as pd
import redis
from playwright.sync_api import sync_playwright

from benchmarks import retailer as shop
from benchmarks.catalogue import write_catalogue
from benchmarks.common import RESTOCK, machine, markdown

TOKEN, SKUS_PER_SUPPLIER, TRIES = "benchmark", 100, 20
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--no-proxy-server"]
PAGES = {
    "A static file, as the baseline": "/static/console.js",
    "Today": "/",
    "Today, searched and filtered": "/?q=sku-{number:02}&location=store-03",
    "All that needs attention": "/attention",
    "Approvals": "/approvals",
    "SKUs": "/skus",
    "One SKU, another each time": "/sku?code=sku-{number:02}07",
    "Disruptions": "/disruptions",
    "Routes": "/routes",
    "What-if": "/what-if",
    "Health": "/health",
    "Metrics": "/metrics",
}


def group_by_supplier(client: redis.Redis, skus: int) -> None:
    """Each hundred SKUs buy from the supplier of their first, and keep their own lead times."""
    with tempfile.TemporaryDirectory() as name:
        write_catalogue(Path(name), skus, shop.STORES)
        items, suppliers = (pd.read_csv(f"{name}/{table}.csv") for table in ("items", "suppliers"))
    items["supplier"] = items["sku"].to_numpy()[items.index // SKUS_PER_SUPPLIER * SKUS_PER_SUPPLIER]
    items["lead_time"] = suppliers["lead_time"]
    shop.write(client, "restock:events", [shop.event("items", items.to_dict("records"))])


def closure(supplier: str, day: date) -> dict:
    return shop.event(
        "disruptions", {"id": supplier, "supplier": supplier, "start": str(day), "end": str(day + timedelta(20))}
    )


def vans() -> list[dict]:
    places = [
        {
            "location": f"store-{number:02}",
            "source": "hub",
            "lead_time": 1,
            "x": number % 4 - 1.5,
            "y": number // 4 - 1.5,
        }
        for number in range(shop.STORES)
    ]
    return [
        shop.event("locations", [{"location": "hub", "x": 0, "y": 0}, *places]),
        shop.event("settings", {"routing.horizon": 1, "routing.seconds": 1}),
        shop.event("vehicles", {"source": "hub", "count": 4}),
    ]


def time_pages(url: str, pages: dict[str, str], skus: int) -> list[list[str]]:
    web = httpx.Client(base_url=url, headers={"authorization": f"Bearer {TOKEN}"}, trust_env=False, timeout=60)
    rows, chromium = [], shutil.which("chromium")
    if "Today" in pages:
        first = web.get("/sku?code=sku-0000").raise_for_status().elapsed.total_seconds()
        rows.append(["One SKU as the very first visit, which loads the planner", "-", f"{1000 * first:,.0f}", "-"])
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page() if chromium else None
        if tab:
            tab.goto(f"{url}/login?token={TOKEN}")
            tab.goto("about:blank")
        for name, path in pages.items():
            paths = [path.format(number=number % -(-skus // 100)) for number in range(TRIES)]
            served, loaded = [web.get(each).raise_for_status().elapsed.total_seconds() for each in paths], []
            for each in paths[:5] if tab else ():
                tab.goto(url + each)
                loaded.append(tab.evaluate("performance.getEntriesByType('navigation')[0].loadEventStart"))
                tab.goto("about:blank")
            figures = [1000 * statistics.median(served), 1000 * max(served), statistics.median(loaded or [0])]
            rows.append([name, *(f"{each:,.0f}" if each else "-" for each in figures)])
    return rows


def time_what_ifs(environment: dict[str, str], day: date) -> list[list[str]]:
    rows, until = [], ["--to", str(day + timedelta(20))]
    for name, flags in {
        "Close it for three weeks": ["--close", "sku-0000", *until],
        "Close it for three weeks, next week": [
            "--close",
            "sku-0000",
            "--from",
            str(day + timedelta(7)),
            "--to",
            str(day + timedelta(27)),
        ],
        "Halve its capacity for three weeks": ["--capacity", "sku-0000=50%", *until],
        "Raise demand by 20%": ["--demand", "120%"],
        "Set levels=newsvendor": ["--set", "levels=newsvendor"],
        "Set shortage=lost, which tunes every level anew": ["--set", "shortage=lost"],
    }.items():
        start, command = time.perf_counter(), [*RESTOCK, "what-if", "--supplier", "sku-0000", *flags, "--json"]
        report = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
        rows.append([name, f"{len(report['skus'])}", str(report["periods"]), f"{time.perf_counter() - start:.1f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skus", type=int, default=2000, help="200 or more")
    parser.add_argument("--history", type=int, default=365, help="days of sales before the first plan")
    parser.add_argument("--days", type=int, default=7, help="daily plans before the pages are timed")
    given, day = parser.parse_args(), shop.START
    with shop.open_for_business(given.skus, RESTOCK_TOKEN=TOKEN) as (retailer, client, meter):
        environment = os.environ | {"RESTOCK_REDIS_URL": f"unix://{client.get_connection_kwargs()['path']}"}
        group_by_supplier(client, given.skus)
        shop.load_history(client, retailer, given.history)
        published = shop.plan(client, day)
        for left in range(given.days - 1, -1, -1):
            updates = shop.as_events("demand", retailer.trade(day, published), 2000)
            updates += [shop.event("settings", {"approval.all": True}), shop.event("stock", {})] * (not left)
            published = shop.plan(client, day := day + timedelta(1), updates)
        start, cursor = time.perf_counter(), shop.end_of(client, "restock:decisions")
        shop.write(client, "restock:events", [request := closure("sku-0100", day)])
        next(
            each
            for each in shop.follow(client, "restock:decisions", cursor)
            if each.get("causationid") == request["id"]
        )
        replan = ["A real closure's replan, as the baseline", "100", "1", f"{time.perf_counter() - start:.1f}"]
        url = json.loads(subprocess.run([*RESTOCK, "status", "--json"], env=environment, capture_output=True).stdout)[
            "console_url"
        ]
        held = client.hlen("restock:state:proposals")
        print(
            f"{given.skus:,} SKUs in {shop.STORES} stores: {len(published):,} decisions, {held:,} held; {machine()}\n"
        )
        markdown(["What-if for one supplier", "SKUs", "Days", "Seconds"], [replan, *time_what_ifs(environment, day)])
        columns = ["Page", "Median, ms", "Slowest, ms", "Loaded in Chromium, median, ms"]
        markdown(columns, time_pages(url, {name: path for name, path in PAGES.items() if name != "Routes"}, given.skus))
        shop.plan(
            client, day + timedelta(1), [*shop.as_events("demand", retailer.trade(day, published), 2000), *vans()]
        )
        markdown(columns, time_pages(url, {"Routes, a day later and with vans": PAGES["Routes"]}, given.skus))
        print(f"Peak memory of all processes: {meter.look() / 1e6:,.0f} MB")


if __name__ == "__main__":
    main()
