"""`restock forecast`: show or save the demand forecast."""

import json
import sys
from datetime import date
from pathlib import Path

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.offline.backtest_window import warn_of_gaps
from restock.offline.forecast import FIGURES, Forecast, checked_quantiles, columns_for, forecasts, rows_of
from restock.offline.simulate import day_after_the_data
from restock_connectors.files import atomic_write
from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema.settings import Settings
from restock_planner.common.errors import BadInput
from restock_planner.common.formatting import counted, exact, roughly
from restock_planner.model.periods import Periods


def forecast(
    path: Path,
    day: str | None,
    count: int | None,
    skus: list[str],
    asked: list[str],
    output: Path | None,
    flags: list[str],
    as_json: bool,
) -> None:
    if output:
        atomic_write.check_target(output, "--output", (".csv",), path)
    columns = columns_for(quantiles := checked_quantiles(asked, "--quantile"))
    choose_date = date_chooser(day, day_after_the_data)

    def choose(folder: Folder, overrides: Settings) -> date | None:
        warn_of_gaps(folder, terminal.warn)
        chosen, first = choose_date(folder, overrides), min(folder.rows("demand").column("date").used(), default="")
        if chosen and str(chosen) <= first:
            terminal.warn(f"The sales start on {first}, so a forecast from {chosen} has no history to learn from.")
        return chosen

    session = open_session(path, flags, choose)
    dates, found = forecasts(session, count, skus, quantiles)
    if not (made := list(found)):
        raise BadInput("There is nothing to forecast. Add demand.csv, with the columns date, sku, location, quantity.")
    rows = (row for each in made for row in rows_of(dates, each, columns))
    if output:
        saved = atomic_write.save_csv(output, columns, rows)
        if as_json:
            terminal.print_json({"file": str(output), "rows": saved})
        else:
            terminal.say(f"Saved {counted(saved, 'row')} to {output}.")
    elif as_json:
        sys.stdout.writelines(("," if number else "[") + json.dumps(row) for number, row in enumerate(rows))
        print("]")
    else:
        (_show_each_period if skus else _show_totals)(dates, made, Periods.of(session.shared), quantiles)


def _cells(figures: list[float], ranges: int) -> list[str]:
    """The mean, and then the quantiles that were asked for, or else so many ranges."""
    mean, _, *bounds = figures
    asked = [exact(each) for each in figures[len(FIGURES) :]]
    return [
        roughly(mean),
        *(asked or [f"{exact(low)} to {exact(high)}" for low, high in (bounds[:2], bounds[2:4])][:ranges]),
    ]


def _headings(quantiles: list[float], ranges: int, end: str = "") -> list[str]:
    return [f"{each}{end}" for each in [f"q {each!r}" for each in quantiles] or ["80%", "95%"][:ranges]]


def _show_totals(dates: list[str], made: list[Forecast], periods: Periods, quantiles: list[float]) -> None:
    first, whole, width = _headings(quantiles, 1), _headings(quantiles, 2, " "), len(FIGURES) + len(quantiles)
    columns = ["SKU", "Location", f"First {periods.unit}", *first, periods.span(len(dates)), *whole]
    rows = (
        [each.sku, location, *_cells(figures[0][:width], 1), *_cells(figures[-1][width:], 2)]
        for each in made
        for location, figures in zip(each.locations, each.figures.tolist(), strict=True)
    )
    terminal.show_table(f"Demand from {dates[0]}", columns, rows, numbers=columns[2:])
    what = "its quantiles" if quantiles else "the range that demand falls in with 80% or 95% probability"
    terminal.say(
        f"Each mean is followed by {what}. --sku shows one SKU for each {periods.unit}, and --output saves all rows.",
        "dim",
    )


def _show_each_period(dates: list[str], made: list[Forecast], periods: Periods, quantiles: list[float]) -> None:
    columns = ["Date", "Mean", *_headings(quantiles, 2), "Cumulative", *_headings(quantiles, 1, " "), "Basis"]
    width = len(FIGURES) + len(quantiles)
    for each in made:
        for location, figures, is_given in zip(each.locations, each.figures.tolist(), each.is_given, strict=True):
            rows = (
                [
                    f"{day} {date.fromisoformat(day):%a}" if periods.days == 1 else day,
                    *_cells(values[:width], 2),
                    *_cells(values[width:], 1),
                    "given" if given else "sales",
                ]
                for day, values, given in zip(dates, figures, is_given, strict=True)
            )
            terminal.show_table(terminal.printable(f"{each.sku} at {location}"), columns, rows, numbers=columns[1:-1])
