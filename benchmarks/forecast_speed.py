"""Fitting 30,000 generated daily series of two years on all cores, beside plain smoothing in pandas."""

import argparse
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from benchmarks.common import machine, markdown
from restock_connectors.state import read
from restock_connectors.state.draft import Draft
from restock_planner.common.arrays import Floats, Records
from restock_planner.forecasting.catalogue_patterns import learn_patterns
from restock_planner.forecasting.forecaster import Forecaster
from restock_planner.model.plan_inputs import Memory, Sku
from restock_planner.model.transactions import COUNT, SALE
from restock_worker.runtime.processes import cores

TODAY, DAYS, AHEAD = date(2026, 3, 2), 730, 28


def catalogue(skus: int, stores: int) -> Iterator[tuple[Records, Records]]:
    """Each SKU's sales, as a worker reads them, and the rates of the weeks ahead."""
    random, days = np.random.default_rng(0), np.arange(-DAYS, AHEAD)
    shape = np.array([0.8, 0.8, 0.9, 1, 1.2, 1.5, 0.8])[days % 7] * (1 + 0.4 * np.sin(2 * np.pi * days / 365.25))
    for _ in range(skus):
        rates, sales = random.lognormal(1, 1.2, (stores, 1)) * shape, np.zeros((stores, DAYS), SALE)
        sales["location"], sales["day"] = np.arange(stores)[:, None], TODAY.toordinal() + days[:DAYS]
        sales["in_stock"] = random.random(sales.shape) > 0.05
        sales["quantity"] = random.poisson(rates[:, :DAYS] * sales["in_stock"])
        yield sales.ravel(), rates[:, DAYS:]


def measure(skus: int, stores: int) -> tuple[Floats, Floats, float]:
    """Seconds and errors of both methods, and peak memory. As in the agent, each process learns the patterns."""
    names, no_counts = [str(store) for store in range(stores)], np.zeros(0, COUNT)
    shared = replace(
        read.shared_for(Draft(), TODAY, {}),
        location_names=names,
        reported_until=dict.fromkeys(names, TODAY.toordinal()),
    )
    start = time.perf_counter()
    patterns = learn_patterns(((sales, no_counts, []) for sales, _ in catalogue(skus, stores)), shared)
    shared, seconds = replace(shared, patterns=lambda: patterns), np.array([time.perf_counter() - start, 0.0])
    errors, total = np.zeros(2), 0.0
    for sales, rates in catalogue(skus, stores):
        start = time.perf_counter()
        sku = Sku("", None, [], no_counts, sales, [], [], [], [], Memory())
        ours = Forecaster(sku, names, shared).outlook(names, AHEAD).mean
        middle = time.perf_counter()
        known = np.where(sales["in_stock"], sales["quantity"], np.nan).reshape(stores, DAYS)
        plain = pd.DataFrame(known.T).ewm(alpha=0.1).mean().to_numpy()[-1, :, None]
        seconds += middle - start, time.perf_counter() - middle
        errors += np.abs(ours - rates).sum(), np.abs(plain - rates).sum()
        total += rates.sum()
    return seconds, errors / total, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=30_000)
    series = parser.parse_args().series
    measure(2, 2)  # compiles
    print(machine())
    columns = ["SKUs by stores", "restock, s", "Its error", "pandas, s", "Its error", "Peak RSS, MB"]
    rows = []
    for stores in (30, 1):
        with ProcessPoolExecutor(cores()) as pool:
            seconds, errors, peaks = zip(
                *pool.map(measure, [series // stores // cores()] * cores(), [stores] * cores()), strict=True
            )
        pairs = zip(np.max(seconds, axis=0), np.mean(errors, axis=0), strict=True)
        figures = [text for each, error in pairs for text in (f"{each:.1f}", f"{error:.1%}")]
        rows.append([f"{series // stores:,} by {stores}", *figures, f"{sum(peaks):,.0f}"])
    markdown(columns, rows)


if __name__ == "__main__":
    main()
