"""A folder's backtest beside the usual rules, timed, and how often the forecast's intervals held in that window."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.common import RESTOCK, machine, markdown
from restock.offline.session import PlanningSession
from restock.reports.backtest import policies
from restock_connectors.folder.planning_folder import read_folder
from restock_planner.common.arrays import Floats
from restock_planner.common.demand_tables import intervals
from restock_planner.context.situation import Situation
from restock_planner.forecasting.forecaster import Forecaster
from restock_planner.forecasting.history import history_of
from restock_planner.model.plan_inputs import Sku
from restock_worker.runtime.processes import cores

LENGTHS = (1, 7)  # periods


def costs(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as home:  # so that no tuned level is cached
        start = time.perf_counter()
        command, environment = [*RESTOCK, "backtest", "--json", *arguments], os.environ | {"RESTOCK_HOME": home}
        report = json.loads(subprocess.run(command, env=environment, check=True, capture_output=True).stdout)
    print(f"restock backtest {' '.join(arguments)}: {time.perf_counter() - start:.1f} s")
    rows = [
        [
            each["name"],
            each["setting"],
            f"{each['cost']:,.0f}",
            f"{each['saving']:.1%}" if each["setting"] else "",
            f"{each['fill_rate']:.1%}",
            f"{each['stock']:,.0f}",
        ]
        for each in policies(report)
    ]
    markdown(["Policy", "Best setting", "Cost", "restock saves", "Fill rate", "Stock"], rows)
    return int(report["periods"])


def coverage(folder: Path, start: date, periods: int) -> None:
    """Forecasts are scaled to the time in stock, and count where that was at least half."""
    offline = PlanningSession(read_folder(folder, print), start, {}, warn=print, processes=cores())
    *mornings, after = offline.shared_by_period(periods + 1)

    def hits(sku: Sku, situations: list[Situation]) -> Floats:
        names, counts = [name for situation in situations for name in situation.tree.names], np.zeros((len(LENGTHS), 5))
        truth = history_of(sku.sales, sku.counts, names, after)
        for period, shared in enumerate(mornings):
            outlook = Forecaster(sku, names, shared).outlook(names, max(LENGTHS))
            for row, length in zip(counts, LENGTHS, strict=True):
                if period + length <= periods:
                    sales, share = (part[:, period - periods :][:, :length] for part in (truth.sales, truth.exposure))
                    mean, variance, level_sd = (
                        (part[:, :length] * share).sum(axis=1)
                        for part in (outlook.mean, outlook.variance, outlook.level_sd)
                    )
                    counted, sold = share.mean(axis=1) >= 0.5, sales.sum(axis=1)
                    low_80, high_80, low_95, high_95 = intervals(mean, variance + level_sd**2, (0.8, 0.95))
                    held = [(low_80 <= sold) & (sold <= high_80), (low_95 <= sold) & (sold <= high_95)]
                    row += np.array([counted, *held, sold < low_95, sold > high_95])[:, counted].sum(axis=1)
        return counts

    counts = np.sum([each for _, each in offline.sku_by_sku(hits, is_long=True)], axis=0)
    rows = [
        [str(length), f"{row[0]:,.0f}", *map("{:.1%}".format, row[1:] / row[0])]
        for length, row in zip(LENGTHS, counts, strict=True)
    ]
    markdown(["Periods", "Forecasts", "80% held", "95% held", "Below 95%", "Above 95%"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("start")
    parser.add_argument("end")
    parser.add_argument("--restore-demand", action="store_true", help="also replay the restored demand")
    given = parser.parse_args()
    print(machine())
    arguments = [str(given.folder), "--from", given.start, "--to", given.end]
    subprocess.run([*RESTOCK, "backtest", *arguments[:-1], given.start], check=True, capture_output=True)  # compiles
    periods = costs(arguments)
    if given.restore_demand:
        costs([*arguments, "--restore-demand"])
    coverage(given.folder, date.fromisoformat(given.start), periods)


if __name__ == "__main__":
    main()
