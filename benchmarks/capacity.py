"""The four ordering policies: against the exact optimum on seasonal demand, and on a folder's real demand."""

import argparse
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import restock
from benchmarks.common import machine, markdown
from restock_planner.common.arrays import Floats

ORDERINGS = ("best", "peak-shaving", "set-level", "days-of-sales")
CYCLE, START, SPAN = 14, date(2026, 3, 2), 1200
WAVE = 2 * np.pi * np.arange(CYCLE) / CYCLE


def optimum(mean: Floats, sd: Floats, base: Floats, shortage_cost: float, premium: float) -> float:
    """The least cost a period, by value iteration that tries every order. Holding costs 1, with no lead time."""
    positions, units = np.arange(-SPAN // 3, SPAN), np.arange(400)
    chances = [
        stats.nbinom.pmf(units, m * m / (s * s - m), m / s**2)
        if s * s > m
        else np.diff(stats.norm.cdf(units + 0.5, m, s), prepend=0)
        for m, s in zip(mean, sd, strict=True)
    ]
    orders, left = positions - positions[:, None], positions[:, None] - units
    value, gain = np.zeros(len(positions)), 0.0
    for _ in range(25):
        for period in reversed(range(CYCLE)):
            after = (np.maximum(left, -shortage_cost * left) + value[np.maximum(left - positions[0], 0)]) @ chances[
                period
            ]
            value = np.where(orders >= 0, after + premium * np.maximum(orders - base[period], 0), np.inf).min(axis=1)
        gain, value = value[SPAN // 3], value - value[SPAN // 3]
    return float(gain / CYCLE)


def seasonal(case: tuple[float, int, tuple[float, float]]) -> list[float]:
    """Each policy's simulated cost, over the optimum."""
    spread, usual_base, (shortage_cost, premium) = case
    mean, base = 100 * (1 + 0.3 * np.sin(WAVE)), np.rint(usual_base * (1 + 0.4 * np.sin(2 * WAVE + 2)))
    days = [str(START + timedelta(days=day)) for day in range(CYCLE)]
    tables: dict[str, Any] = {
        "suppliers": {"supplier": ["plant"], "lead_time": 0},
        "items": {"sku": ["A"], "supplier": "plant", "holding_cost": 1, "shortage_cost": shortage_cost},
        "forecast": {"date": days, "sku": "A", "location": "shop", "mean": mean, "sd": spread * mean},
        "capacity": {"date": days, "sku": "A", "base": base, "premium": premium},
    }
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    report = restock.simulate(frames, periods=4_000_000, compare=[{"ordering": name} for name in ORDERINGS[1:]])
    least = optimum(mean, spread * mean, base, shortage_cost, premium)
    return [each["cost"] / least - 1 for each in (report, *report["comparisons"])]


def on_history(folder: Path, ordering: str) -> list[str]:
    """The last year, with each SKU's base at its mean demand in that year, and a premium of 4 days' holding."""
    frames = {file.name.split(".")[0]: pd.read_csv(file, dtype={"sku": str}) for file in folder.glob("*.csv*")}
    daily = frames["demand"].pivot_table("quantity", "date", "sku", aggfunc="sum").tail(364).mean()
    holding = frames["items"].set_index("sku")["holding_cost"]
    frames["capacity"] = pd.DataFrame({"base": daily.round(), "premium": 4 * holding}).rename_axis("sku").reset_index()
    with warnings.catch_warnings(action="ignore"):
        report = restock.backtest(frames, settings={"ordering": ordering})
    rule = report["comparisons"][0]
    figures = [f"{report[name]:,.1f}" for name in ("cost", "holding", "premium")]
    return [f"`{ordering}`", *figures, f"{report['fill_rate']:.1%}", f"{rule['cost']:,.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    folder = parser.parse_args().folder
    print(machine())
    with ProcessPoolExecutor() as pool:
        above = np.array(list(pool.map(seasonal, itertools.product((0.1, 0.3), (100, 110), ((9, 4), (19, 10))))))
        rows = [
            [f"`{name}`", f"{each.mean():.2%}", f"{each.max():.2%}"]
            for name, each in zip(ORDERINGS, above.T, strict=True)
        ]
        markdown(["`ordering`", "Above the optimum, mean", "Worst"], rows)
        if folder:
            columns = ["`ordering`", "Cost", "Holding", "Premium", "Fill rate", "The best usual rule"]
            markdown(columns, list(pool.map(partial(on_history, folder), ORDERINGS)))


if __name__ == "__main__":
    main()
