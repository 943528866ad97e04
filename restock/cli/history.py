"""`forecast` and `backtest`."""

import json
import multiprocessing
import sys
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Any

from restock.cli import screen
from restock.cli.plan import given_date, opened
from restock.offline import backtest as backtesting
from restock.offline import forecast as forecasting
from restock.offline import simulate
from restock.offline.backtest_window import warn_of_gaps, window_of
from restock.offline.forecast import Forecast
from restock.reports import backtest as words
from restock.reports.pages import money
from restock_connectors.files import atomic_write
from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema import events
from restock_connectors.schema.settings import Settings
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import about, amount, counted
from restock_planner.model.periods import Periods


def forecast(
    path: Path,
    day: str | None,
    count: int | None,
    skus: list[str],
    output: Path | None,
    flags: list[str],
    as_json: bool,
) -> None:
    if output:
        atomic_write.check_target(output, "--output", (".csv",), path)
    choose_date = given_date(day, simulate.day_after_the_data)

    def choose(folder: Folder, overrides: Settings) -> date | None:
        warn_of_gaps(folder, screen.warn)
        chosen, first = choose_date(folder, overrides), min((row["date"] for row in folder.rows("demand")), default="")
        if chosen and str(chosen) <= first:
            screen.warn(f"The sales start on {first}, so a forecast from {chosen} has none to learn from.")
        return chosen

    offline = opened(path, flags, choose)
    dates, found = forecasting.forecasts(offline, count, skus)
    if not (made := list(found)):
        raise BadInput("There is nothing to forecast. Add demand.csv, with the columns date, sku, location, quantity.")
    rows = (row for each in made for row in forecasting.rows_of(dates, each))
    if output:
        saved = atomic_write.save_csv(output, forecasting.COLUMNS, rows)
        if as_json:
            screen.print_json({"file": str(output), "rows": saved})
        else:
            screen.say(f"Saved {counted(saved, 'row')} to {output}.")
    elif as_json:
        sys.stdout.writelines(("," if number else "[") + json.dumps(row) for number, row in enumerate(rows))
        print("]")
    else:
        (_show_each_period if skus else _show_totals)(dates, made, Periods.of(offline.shared))


def _ranges(figures: list[float]) -> list[str]:
    mean, _, *bounds = figures
    return [about(mean), *(f"{amount(low)} to {amount(high)}" for low, high in (bounds[:2], bounds[2:]))]


def _show_totals(dates: list[str], made: list[Forecast], periods: Periods) -> None:
    columns = ["SKU", "Location", f"First {periods.unit}", "80%", periods.span(len(dates)), "80% ", "95% "]
    rows = (
        [each.sku, location, *_ranges(figures[0][:6])[:2], *_ranges(figures[-1][6:])]
        for each in made
        for location, figures in zip(each.locations, each.figures.tolist(), strict=True)
    )
    screen.show_table(f"Demand from {dates[0]}", columns, rows, numbers=columns[2:])
    screen.say(f"Means, with intervals. --sku shows each {periods.unit}, and --output saves them all.", "dim")


def _show_each_period(dates: list[str], made: list[Forecast], periods: Periods) -> None:
    columns = ["Date", "Mean", "80%", "95%", "So far", "80% ", "Basis"]
    for each in made:
        for location, figures, is_given in zip(each.locations, each.figures.tolist(), each.is_given, strict=True):
            rows = (
                [
                    f"{day} {date.fromisoformat(day):%a}" if periods.days == 1 else day,
                    *_ranges(values[:6]),
                    *_ranges(values[6:])[:2],
                    "given" if given else "sales",
                ]
                for day, values, given in zip(dates, figures, is_given, strict=True)
            )
            screen.show_table(screen.printable(f"{each.sku} at {location}"), columns, rows, numbers=columns[1:-1])


def backtest(
    path: Path, start: str | None, end: str | None, page: Path | None, restore: bool, flags: list[str], as_json: bool
) -> None:
    if page:
        atomic_write.check_target(page, "--report", (".html", ".htm"), path)
    first, last = (
        day if day is None else events.plan_date(day, name) for day, name in ((start, "--from"), (end, "--to"))
    )
    periods, replayed = 0, multiprocessing.RawValue("q", 0)  # forked children count into it too

    def choose(folder: Folder, overrides: Settings) -> date:
        nonlocal periods
        window = window_of(folder, overrides, first, last, screen.warn)
        periods = window.periods
        return window.start

    def track(results: Iterator[Any], total: int, what: str) -> Iterable[Any]:
        return screen.tracked(results, total, what, lambda: replayed.value / periods)

    def count() -> None:
        replayed.value += 1

    offline = opened(path, flags, choose, track)
    report = backtesting.backtest(offline, periods, restore=restore, on_progress=count)
    if as_json:
        screen.print_json(report)
    else:
        _show_backtest(report)
    if page:
        with atomic_write.saved(page) as file:
            file.write(words.page(report, path.resolve().name))
        if not as_json:
            screen.say(f"Saved the report to {page}.")


def _show_backtest(report: backtesting.Report) -> None:
    screen.say(words.headline(report), "bold")
    screen.say()
    columns = ["Policy", "Cost", "restock saves", "Fill rate", "Stock", "Best setting, in hindsight"]
    rows = (
        [
            each["name"],
            money(each["cost"]),
            "" if each["saving"] is None else f"{each['saving']:.1%}",
            f"{each['fill_rate']:.1%}",
            about(each["stock"]),
            each["setting"],
        ]
        for each in words.policies(report)
    )
    title = f"An average {report['period']}, {report['from']} to {report['to']}"
    screen.show_table(title, columns, rows, numbers=columns[1:-1])
    for note in report["notes"]:
        screen.say(note, "yellow")
