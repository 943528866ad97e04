"""`restock backtest`: replay the sales history and compare restock with the baseline rules."""

import multiprocessing
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Any

from restock.cli import terminal
from restock.cli.folder_session import open_session
from restock.offline.backtest import Report, run_backtest
from restock.offline.backtest_window import window_of
from restock.reports import backtest as backtest_report
from restock.reports.pages import money
from restock_connectors.files import atomic_write
from restock_connectors.folder.planning_folder import Folder
from restock_connectors.schema import events
from restock_connectors.schema.settings import Settings
from restock_planner.common.formatting import roughly


def backtest(
    path: Path, start: str | None, end: str | None, page: Path | None, restore: bool, flags: list[str], as_json: bool
) -> None:
    if page:
        atomic_write.check_target(page, "--report", (".html", ".htm"), path)
    first, last = (
        day if day is None else events.plan_date(day, name) for day, name in ((start, "--from"), (end, "--to"))
    )
    periods, replayed = 0, multiprocessing.RawValue("q", 0)  # shared, so that forked processes can add to it

    def choose(folder: Folder, overrides: Settings) -> date:
        nonlocal periods
        window = window_of(folder, overrides, first, last, terminal.warn)
        periods = window.periods
        return window.start

    def track(results: Iterator[Any], total: int, what: str) -> Iterable[Any]:
        return terminal.tracked(results, total, what, lambda: replayed.value / periods)

    def count() -> None:
        replayed.value += 1

    session = open_session(path, flags, choose, track)
    report = run_backtest(session, periods, restore=restore, on_progress=count)
    if as_json:
        terminal.print_json(report)
    else:
        _show_backtest(report)
    if page:
        with atomic_write.saved(page) as file:
            file.write(backtest_report.page(report, path.resolve().name))
        if not as_json:
            terminal.say(f"Saved the report to {page}.")


def _show_backtest(report: Report) -> None:
    terminal.say(backtest_report.headline(report), "bold")
    terminal.say()
    columns = ["Policy", "Cost", "restock saves", "Fill rate", "Stock", "Best setting"]
    rows = (
        [
            each["name"],
            money(each["cost"]),
            "" if each["saving"] is None else f"{each['saving']:.1%}",
            f"{each['fill_rate']:.1%}",
            roughly(each["stock"]),
            each["setting"],
        ]
        for each in backtest_report.policies(report)
    )
    title = f"Mean per {report['period']}, {report['from']} to {report['to']}"
    terminal.show_table(title, columns, rows, numbers=columns[1:-1])
    terminal.say("Each rule has the setting that proved cheapest afterwards, which favours it.", "dim")
    for note in report["notes"]:
        terminal.say(note, "yellow")
