"""`restock forecast`: show or save the demand forecast."""

import json
import sys
from datetime import date
from pathlib import Path

from restock.cli import terminal
from restock.cli.folder_session import date_chooser, open_session
from restock.offline.backtest_window import warn_of_gaps
from restock.offline.forecast import COLUMNS, Forecast, forecasts, rows_of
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
    output: Path | None,
    flags: list[str],
    as_json: bool,
) -> None:
    if output:
        atomic_write.check_target(output, "--output", (".csv",), path)
    choose_date = date_chooser(day, day_after_the_data)

    def choose(folder: Folder, overrides: Settings) -> date | None:
        warn_of_gaps(folder, terminal.warn)
        chosen, first = choose_date(folder, overrides), min((row["date"] for row in folder.rows("demand")), default="")
        if chosen and str(chosen) <= first:
            terminal.warn(f"The sales start on {first}, so a forecast from {chosen} has no history to learn from.")
        return chosen

    session = open_session(path, flags, choose)
    dates, found = forecasts(session, count, skus)
    if not (made := list(found)):
        raise BadInput("There is nothing to forecast. Add demand.csv, with the columns date, sku, location, quantity.")
    rows = (row for each in made for row in rows_of(dates, each))
    if output:
        saved = atomic_write.save_csv(output, COLUMNS, rows)
        if as_json:
            terminal.print_json({"file": str(output), "rows": saved})
        else:
            terminal.say(f"Saved {counted(saved, 'row')} to {output}.")
    elif as_json:
        sys.stdout.writelines(("," if number else "[") + json.dumps(row) for number, row in enumerate(rows))
        print("]")
    else:
        (_show_each_period if skus else _show_totals)(dates, made, Periods.of(session.shared))


def _ranges(figures: list[float]) -> list[str]:
    mean, _, *bounds = figures
    return [roughly(mean), *(f"{exact(low)} to {exact(high)}" for low, high in (bounds[:2], bounds[2:]))]


def _show_totals(dates: list[str], made: list[Forecast], periods: Periods) -> None:
    columns = ["SKU", "Location", f"First {periods.unit}", "80%", periods.span(len(dates)), "80% ", "95% "]
    rows = (
        [each.sku, location, *_ranges(figures[0][:6])[:2], *_ranges(figures[-1][6:])]
        for each in made
        for location, figures in zip(each.locations, each.figures.tolist(), strict=True)
    )
    terminal.show_table(f"Demand from {dates[0]}", columns, rows, numbers=columns[2:])
    terminal.say(
        "Each mean is followed by the range that demand falls in with 80% or 95% probability. --sku shows one "
        f"SKU for each {periods.unit}, and --output saves all the rows.",
        "dim",
    )


def _show_each_period(dates: list[str], made: list[Forecast], periods: Periods) -> None:
    columns = ["Date", "Mean", "80%", "95%", "Cumulative", "80% ", "Basis"]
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
            terminal.show_table(terminal.printable(f"{each.sku} at {location}"), columns, rows, numbers=columns[1:-1])
