"""The agent at a retailer's size: intake, first plan, daily cycle, urgent alert and memory, beside a bare client."""

import argparse
import gc
import os
import statistics
import time
from datetime import date, timedelta
from itertools import islice

import redis

from benchmarks import retailer as shop
from benchmarks.common import machine, markdown

SCRATCH = "bench:bare"
KINDS = {
    "history": ("state:sales:*", "state:counts:*"),
    "deliveries": ("state:sku:*", "state:archive:*", "state:supply-skus*", "state:receipt-skus*"),
    "decisions stream": ("decisions",),
    "events stream and marks": ("events", "state:seen"),
}


def bare(client: redis.Redis, *batches: list[dict]) -> float:
    """Seconds to write the same events and read them back, on the same server, with nothing decided."""
    start = time.perf_counter()
    for batch in batches:
        cursor = shop.end_of(client, SCRATCH)
        shop.write(client, SCRATCH, batch)
        list(islice(shop.follow(client, SCRATCH, cursor), len(batch)))
    seconds = time.perf_counter() - start
    client.delete(SCRATCH)
    return seconds


def alert_delays(client: redis.Redis, day: date, supplier: str, tries: int = 5) -> list[float]:
    """Seconds from a closure to its alert, for those sent while a full plan ran."""
    cursor, request, delays = shop.end_of(client, "restock:decisions"), shop.event("replan", {"date": str(day)}), []
    shop.write(client, "restock:events", [request])
    published = shop.follow(client, "restock:decisions", cursor)
    while not client.exists("restock:state:plan"):
        time.sleep(0.01)
    for number in range(tries):
        start = time.perf_counter()
        closure = {"id": f"strike-{number}", "supplier": supplier, "start": str(day), "end": str(day + timedelta(5))}
        shop.write(client, "restock:events", [shop.event("disruptions", closure)])
        for each in published:
            if each.get("causationid") == request["id"]:
                return delays
            if each["data"].get("disruption") == closure["id"]:
                break
        delays.append(time.perf_counter() - start)
    next(each for each in published if each.get("causationid") == request["id"])
    return delays


def stored_bytes(client: redis.Redis, patterns: tuple[str, ...]) -> int:
    with client.pipeline(transaction=False) as call:
        for key in {key for pattern in patterns for key in client.scan_iter(f"restock:{pattern}", 5000)}:
            call.memory_usage(key, samples=0)
        return sum(filter(None, call.execute()))


def measure(skus: int, given: argparse.Namespace) -> dict[str, str]:
    with shop.open_for_business(skus) as (retailer, client, meter):
        series, start = len(retailer.series), time.perf_counter()
        shop.load_history(client, retailer, given.history)
        found = {"History in, rows a second": f"{series * given.history / (time.perf_counter() - start):,.0f}"}
        effort, start = meter.cpu_seconds(), time.perf_counter()
        published = shop.plan(client, shop.START)
        found["First plan, tuning included, s"] = f"{time.perf_counter() - start:.1f}"
        found["First plan, the agent's CPU, s"] = f"{meter.cpu_seconds() - effort:.0f}"
        print(skus, found, flush=True)
        day = shop.START
        for size in given.rows_per_event:
            cycles, baselines, efforts, counts = [], [], [], []
            for _ in range(given.days):
                updates = shop.as_events("demand", retailer.trade(day, published), size)
                updates += shop.as_events("stock", retailer.counts(day), size) if given.counts else []
                day += timedelta(1)
                effort, start = meter.cpu_seconds(), time.perf_counter()
                published = shop.plan(client, day, updates)
                cycles.append(time.perf_counter() - start)
                efforts.append(meter.cpu_seconds() - effort)
                baselines.append(bare(client, updates, published))
                counts.append(len(published))
                print(
                    f"{day}: {cycles[-1]:.2f} s, bare {baselines[-1]:.2f} s, load {os.getloadavg()[0]:.1f}", flush=True
                )
            rows = retailer.trade(day, published)
            updates, start = shop.as_events("demand", rows, size), time.perf_counter()
            shop.wait_until_applied(client, shop.write(client, "restock:events", updates))
            rate = len(rows) / (time.perf_counter() - start)
            day += timedelta(1)
            published = shop.plan(client, day)
            cycle, baseline = statistics.median(cycles[-5:]), statistics.median(baselines[-5:])
            found |= {
                f"{size:,} per event: intake, rows a second": f"{rate:,.0f}",
                f"{size:,} per event: daily cycle, s": f"{cycle:.1f}",
                f"{size:,} per event: the agent's CPU, s": f"{statistics.median(efforts[-5:]):.1f}",
                f"{size:,} per event: bare client, s": f"{baseline:.2f}",
                f"{size:,} per event: times the bare client": f"{cycle / baseline:.1f}",
            }
        found["Decisions a day"] = f"{statistics.median(counts):,.0f}"
        delays = alert_delays(client, day, retailer.series[0][0])
        found["Alert during a full plan, slowest, s"] = f"{max(delays):.2f} (of {len(delays)})" if delays else "-"
        found["Peak memory, all processes, MB"] = f"{meter.look() / 1e6:,.0f}"
        found["Server's data at the end, MB"] = f"{client.info('memory')['used_memory'] / 1e6:,.0f}"
        found |= {
            f"Bytes a series: {kind}": f"{stored_bytes(client, keys) / series:,.0f}" for kind, keys in KINDS.items()
        }
        found["Load average at the end"] = f"{os.getloadavg()[0]:.1f}"
        assert not client.xlen("restock:rejected")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skus", type=int, nargs="+", default=[2000])
    parser.add_argument("--history", type=int, default=365, help="days of sales before the first plan")
    parser.add_argument("--days", type=int, default=3, help="daily cycles; the median of the last five is given")
    parser.add_argument("--rows-per-event", type=int, nargs="+", default=[1, 2000])
    parser.add_argument("--counts", action="store_true", help="also send each night's stock counts")
    given = parser.parse_args()
    gc.disable()  # collecting would slow the bare client, which flatters the agent
    results = [measure(skus, given) for skus in given.skus]
    print(f"\nUnlike SKUs in {shop.STORES} stores, with {given.history} days of history; {machine()}")
    rows = [[name, *(found[name] for found in results)] for name in results[0]]
    markdown(["SKUs", *(f"{skus:,}" for skus in given.skus)], rows)


if __name__ == "__main__":
    main()
