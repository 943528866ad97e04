"""What a folder's promotions and holidays are worth: a backtest's cost, and the pinball loss of weekly totals."""

import argparse
import subprocess
import tempfile
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.common import machine, markdown
from restock.offline.backtest import run_backtest
from restock.offline.session import PlanningSession
from restock_connectors.folder.planning_folder import Folder, read_folder
from restock_connectors.schema import settings
from restock_planner.analysis.backtest.replay import with_announced_promotions
from restock_planner.common.arrays import Floats
from restock_planner.common.demand_tables import at_risks
from restock_planner.context.forecasts import sellers_of
from restock_planner.forecasting.forecaster import Forecaster
from restock_planner.forecasting.history import history_of
from restock_planner.model.plan_inputs import Shared, Sku

QUANTILES = np.array([0.5, 0.9])


def records(session: PlanningSession, after: Shared, length: int) -> Floats:
    """By series and day: sales, time in stock, whether promoted, the discount, and whether it is a holiday."""
    first = after.date.toordinal() - length

    def of(sku: Sku) -> Floats:
        names = sellers_of(sku, after)
        history, grid = history_of(sku.sales, sku.counts, names, after), np.zeros((5, len(names), length))
        own = min(length, history.sales.shape[1])
        grid[:2, :, -own:] = history.sales[:, -own:], history.exposure[:, -own:]
        for row, name in enumerate(names):
            for each in (each for each in sku.promotions if each.location in (None, name)):
                days = slice(max(each.start.toordinal() - first, 0), max(each.end.toordinal() + 1 - first, 0))
                grid[2, row, days], grid[3, row, days] = 1.0, each.discount or 0.0
            grid[4, row] = np.isin(
                first + np.arange(length), after.holidays().days(after.holidays().calendar_for(name))[0]
            )
        return grid

    return np.concatenate(list(session.read_each(of, session.skus)), axis=1)


def quantiles_of(session: PlanningSession, mornings: list[Shared]) -> Floats:
    """Of the next seven days' demand, by morning, quantile and series."""

    def of(sku: Sku) -> Floats:
        names, found = sellers_of(sku, session.shared), []
        for shared in mornings:
            forecaster = Forecaster(with_announced_promotions(sku, shared), names, shared)
            forecaster.is_for_stock = False
            outlook = forecaster.outlook(names, 7)
            found.append(at_risks(outlook.total_mean[:, 7], outlook.total_variance[:, 7], (1 - QUANTILES).tolist()))
        return np.array(found)

    return np.concatenate(list(session.read_each(of, session.skus)), axis=2)


def losses(forecasts: Floats, grid: Floats, origins: list[int]) -> list[str]:
    """Forecasts are scaled to the time in stock, and count where that was at least half."""
    weeks = np.array([grid[:2, :, origin : origin + 7].sum(axis=2) for origin in origins])
    miss = weeks[:, :1] - np.maximum(forecasts, 0.0) * weeks[:, 1:] / 7
    loss = np.maximum(QUANTILES[:, None] * miss, (QUANTILES[:, None] - 1) * miss)
    return [f"{loss[:, at][weeks[:, 1] >= 3.5].mean():.2f}" for at in range(len(QUANTILES))]


def peers(python: str, grid: Floats, origins: list[int]) -> dict[str, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        given, found = f"{folder}/given.npz", f"{folder}/found.npz"
        np.savez(given, sales=grid[0], exposure=grid[1], known=grid[2:], origins=origins)
        subprocess.run([python, "-I", Path(__file__).with_name("forecast_peers.py"), given, found], check=True)
        return dict(np.load(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("start", type=date.fromisoformat)
    parser.add_argument("end", type=date.fromisoformat)
    parser.add_argument("--country")
    parser.add_argument("--restore-demand", action="store_true")
    parser.add_argument("--measure", choices=["cost", "loss", "both"], default="both")
    parser.add_argument("--peers", metavar="PYTHON", help="an interpreter that has statsforecast and lightgbm")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="replay only every Nth SKU")
    parser.add_argument("--processes", type=int, default=1)
    given = parser.parse_args()
    print(machine())
    whole, days = read_folder(given.folder, print), (given.end - given.start).days + 1
    plain = Folder(
        {name: each for name, each in whole.sheets.items() if name not in ("promotions", "holidays")}, whole.settings
    )
    length = (given.end - date.fromisoformat(min(row["date"] for row in whole.rows("demand")))).days + 1
    origins, costs, accuracy = list(range(length - days, length - 6, 7)), [], []
    tuned: dict[str, list[float]] = {}
    for name, folder, country in (("with", whole, given.country), ("without", plain, None)):
        overrides = settings.checked({"country": country}, "--country")
        session = PlanningSession(folder, given.start, overrides, warn=print, cache=tuned, processes=given.processes)
        session.skus = session.skus[:: given.every]
        if given.measure != "loss":
            report = run_backtest(session, days, restore=given.restore_demand)
            rule = report["comparisons"][0]
            figures = f"{report['cost']:,.1f}", f"{report['fill_rate']:.1%}", rule["rule"], f"{rule['cost']:,.1f}"
            costs.append([name, *figures, f"{report['saving']:.1%}"])
        if given.measure != "cost":
            *mornings, after = session.shared_by_period(days + 1)
            if name == "with":
                grid = records(session, after, length)
            accuracy.append([f"restock, {name}", *losses(quantiles_of(session, mornings[:-6:7]), grid, origins)])
    if costs:
        markdown(["restock", "Cost a day", "Fill rate", "Best rule", "Its cost", "restock saves"], costs)
    if accuracy:
        others = peers(given.peers, grid, origins) if given.peers else {}
        accuracy += [[name, *losses(forecasts, grid, origins)] for name, forecasts in others.items()]
        markdown(["Forecast", *(f"Pinball loss at {each}" for each in QUANTILES)], accuracy)


if __name__ == "__main__":
    main()
